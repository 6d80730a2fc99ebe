//! Sparse Gaussian elimination modulo a prime, one vector at a time.

use super::prime::Prime;
use crate::budget::{Halt, Work, limits};

/// The nonzero entries of a vector, each with its place.
pub type Sparse = Vec<(u32, u64)>;

/// The accumulator is scanned only in the blocks of this many cells that were written.
const BLOCK: usize = 32;

/// An independent vector less earlier pivots, scaled so that its last entry is 1.
struct Pivot {
    /// The entries before the last.
    tail: Sparse,
    subtracted: Sparse,
    scale: u64,
}

/// The span of some vectors. The independent ones are numbered in the order of their arrival.
pub struct Span {
    prime: Prime,
    pivots: Vec<Pivot>,
    pivot_at: Vec<Option<u32>>,
    stored: usize,
    cells: Vec<u128>,
    written: Vec<bool>,
}

/// A vector of the span, as a combination of its pivots.
pub struct Dependent(Sparse);

impl Span {
    pub fn new(prime: Prime, dimension: usize) -> Self {
        let blocks = dimension.div_ceil(BLOCK);
        let (cells, written) = (vec![0; blocks * BLOCK], vec![false; blocks]);
        Self { prime, pivots: Vec::new(), pivot_at: vec![None; dimension], stored: 0, cells, written }
    }

    pub fn prime(&self) -> Prime {
        self.prime
    }

    pub fn dimension(&self) -> usize {
        self.pivot_at.len()
    }

    /// Adds a vector, unless it is in the span already.
    pub fn insert(&mut self, vector: &[(u32, u64)], work: &mut Work) -> Result<Option<Dependent>, Halt> {
        let (subtracted, mut tail) = self.eliminate(vector, work)?;
        if tail.is_empty() {
            return Ok(Some(Dependent(subtracted)));
        }
        self.stored += tail.len() + subtracted.len();
        if self.stored > limits::MATRIX_ENTRIES {
            return Err(Halt::Spent);
        }
        let (place, lead) = tail.remove(0);
        let scale = self.prime.inverse(lead);
        tail.iter_mut().for_each(|(_, value)| *value = self.prime.mul(*value, scale));
        self.pivot_at[place as usize] = Some(self.pivots.len() as u32);
        self.pivots.push(Pivot { tail, subtracted, scale });
        Ok(None)
    }

    /// The coefficients that make a vector from the independent ones, if it is in the span.
    pub fn solve(&mut self, vector: &[(u32, u64)], work: &mut Work) -> Result<Option<Sparse>, Halt> {
        let (subtracted, rest) = self.eliminate(vector, work)?;
        rest.is_empty().then(|| self.coefficients(&Dependent(subtracted), work)).transpose()
    }

    /// The coefficients that make a vector from the independent ones.
    pub fn coefficients(&self, vector: &Dependent, work: &mut Work) -> Result<Sparse, Halt> {
        let prime = self.prime;
        let mut sums = vec![0; vector.0.iter().map(|&(index, _)| index as usize + 1).max().unwrap_or(0)];
        vector.0.iter().for_each(|&(index, value)| sums[index as usize] = value.into());
        work.spend(sums.len())?;
        let mut coefficients = Vec::new();
        for index in (0..sums.len()).rev() {
            let (pivot, value) = (&self.pivots[index], prime.reduce(sums[index]));
            if value != 0 {
                work.spend(pivot.subtracted.len() + 10)?;
                let value = prime.mul(value, pivot.scale);
                let negated = prime.neg(value);
                for &(earlier, factor) in &pivot.subtracted {
                    prime.accumulate(&mut sums[earlier as usize], negated, factor);
                }
                coefficients.push((index as u32, value));
            }
        }
        Ok(coefficients)
    }

    /// Cancels the last entry while a pivot can. Returns the multiples taken, and the rest from
    /// its last entry to its first. Leaving the other entries alone keeps the pivots sparse.
    fn eliminate(&mut self, vector: &[(u32, u64)], work: &mut Work) -> Result<(Sparse, Sparse), Halt> {
        let prime = self.prime;
        let (cells, written) = (&mut self.cells[..], &mut self.written[..]);
        for &(place, value) in vector {
            cells[place as usize] = value.into();
            written[place as usize / BLOCK] = true;
        }
        let (mut subtracted, mut rest, mut cost) = (Vec::new(), Vec::new(), 200 + written.len());
        for block in (0..written.len()).rev() {
            if !written[block] {
                continue;
            }
            cost += 2 * BLOCK;
            for place in (block * BLOCK..(block + 1) * BLOCK).rev() {
                let value = if cells[place] == 0 { 0 } else { prime.reduce(std::mem::take(&mut cells[place])) };
                if value == 0 {
                    continue;
                }
                let Some(index) = self.pivot_at[place].filter(|_| rest.is_empty()) else {
                    rest.push((place as u32, value));
                    continue;
                };
                let (tail, negated) = (&self.pivots[index as usize].tail, prime.neg(value));
                for &(lower, factor) in tail {
                    prime.accumulate(&mut cells[lower as usize], negated, factor);
                    written[lower as usize / BLOCK] = true;
                }
                cost += tail.len();
                subtracted.push((index, value));
            }
            written[block] = false;
        }
        work.spend(cost + 5 * rest.len())?;
        Ok((subtracted, rest))
    }
}
