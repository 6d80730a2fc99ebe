//! The first phase of the simplex method, in floating point or exactly.

use num_traits::{FromPrimitive, Signed};

use crate::algebra::{Rational, number};
use crate::budget::{Halt, Work};

pub trait Scalar: Clone + PartialOrd + Signed + FromPrimitive {
    /// How many updates of an entry take a microsecond.
    const SPEED: usize;
    /// How many entries fit in some fifty megabytes.
    const ENTRIES: usize;

    fn is_usable_pivot(&self) -> bool;
    /// How many updates one with this number counts for.
    fn cost(&self) -> usize;
    fn times(&self, other: &Self) -> Self;
    fn subtract(&mut self, other: Self);
}

impl Scalar for f64 {
    const SPEED: usize = 400;
    const ENTRIES: usize = 6_000_000;

    fn is_usable_pivot(&self) -> bool {
        *self > 1e-9
    }

    fn cost(&self) -> usize {
        1
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    /// What is left of a cancellation is noise, and would spoil the sparsity.
    fn subtract(&mut self, other: Self) {
        let difference = *self - other;
        *self = if difference.abs() < 1e-11 * other.abs() { 0.0 } else { difference };
    }
}

impl Scalar for Rational {
    const SPEED: usize = 1;
    const ENTRIES: usize = 400_000;

    fn is_usable_pivot(&self) -> bool {
        self.is_positive()
    }

    fn cost(&self) -> usize {
        (1 + number::bits(self) as usize / 64).pow(2)
    }

    fn times(&self, other: &Self) -> Self {
        number::mul(self, other)
    }

    fn subtract(&mut self, other: Self) {
        *self = number::add(self, &-other);
    }
}

/// The entries of a column other than zero, by row.
pub type Sparse<T> = Vec<(usize, T)>;

pub enum Solution<T> {
    /// The weights of the basic columns, none of them negative.
    Weights(Vec<(usize, T)>),
    /// There are none. If asked for, a row vector shows it: its first entry is positive, and its
    /// product with no column is.
    Prices(Vec<T>),
}

/// Combines the columns to the first unit vector. Earlier columns win ties.
pub fn simplex<T: Scalar>(
    columns: &[Sparse<T>],
    height: usize,
    priced: bool,
    work: &mut Work,
) -> Result<Solution<T>, Halt> {
    let count = columns.len();
    // After the columns come a unit matrix if prices are wanted, the right-hand side, and a
    // perturbation of it that breaks its many ties.
    let right = count + if priced { height } else { 0 };
    if height * right > T::ENTRIES {
        return Err(Halt::Spent);
    }
    work.spend(Work::MICRO * (height * right / (4 * T::SPEED)))?;
    let mut rows = vec![vec![T::zero(); right + 2]; height + 1];
    for (j, column) in columns.iter().enumerate() {
        for (i, entry) in column {
            rows[*i][j] = entry.clone();
            rows[height][j].subtract(-entry.clone());
        }
    }
    for (i, row) in rows[..height].iter_mut().enumerate() {
        row[right + 1] = T::from_usize(1000 + (i * i * 7919 + i * 31) % 997).unwrap_or_else(T::one);
        if priced {
            row[count + i] = T::one();
        }
    }
    (rows[0][right], rows[height][right]) = (T::one(), T::one());
    let mut basis = vec![None; height];
    while rows[height][right].is_usable_pivot() {
        let gains = rows[height][..count].iter().enumerate().filter(|(_, gain)| gain.is_usable_pivot());
        let Some((entering, _)) = gains.reduce(|best, next| if next.1 > best.1 { next } else { best }) else {
            return Ok(Solution::Prices(rows[height][count..right].iter().map(|g| g.clone() + T::one()).collect()));
        };
        let limits = rows[..height].iter().enumerate().filter(|(_, row)| row[entering].is_usable_pivot());
        let limits = limits.map(|(i, row)| {
            let inverse = T::one() / row[entering].clone();
            ((row[right].times(&inverse), row[right + 1].times(&inverse)), i)
        });
        match limits.reduce(|best, next| if next.0 < best.0 { next } else { best }) {
            Some((_, leaving)) => {
                let updates = pivot(&mut rows, leaving, entering);
                work.spend(Work::MICRO * (1 + updates / T::SPEED + (right + height) / 200))?;
                basis[leaving] = Some(entering);
            }
            // The gain was rounding error.
            None => rows[height][entering] = T::zero(),
        }
    }
    Ok(Solution::Weights(basis.iter().zip(&rows).filter_map(|(j, row)| Some(((*j)?, row[right].clone()))).collect()))
}

/// Makes a column a unit vector, and counts the updates.
fn pivot<T: Scalar>(rows: &mut [Vec<T>], leaving: usize, entering: usize) -> usize {
    let inverse = T::one() / rows[leaving][entering].clone();
    let top = rows[leaving].iter().enumerate().filter(|(_, entry)| !entry.is_zero());
    let top: Sparse<T> = top.map(|(j, entry)| (j, entry.times(&inverse))).collect();
    let (mut updates, cost) = (0, top.iter().map(|(_, entry)| entry.cost()).sum::<usize>());
    for (i, row) in rows.iter_mut().enumerate().filter(|(_, row)| !row[entering].is_zero()) {
        let factor = row[entering].clone();
        for (j, entry) in &top {
            if i == leaving { row[*j] = entry.clone() } else { row[*j].subtract(factor.times(entry)) }
        }
        updates += cost;
    }
    updates
}
