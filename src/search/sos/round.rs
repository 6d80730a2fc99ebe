//! From an estimate to an exact solution with short numbers.
//!
//! Every unknown is rounded, the pivots of the system are corrected so that it holds exactly, and
//! the margin keeps the corrected Gram matrices positive semidefinite.

use std::collections::BTreeMap;

use num_traits::{One, Zero};

use super::dense::Dense;
use super::float::{exact, power_of_two, snap};
use super::program::{Estimate, NOISE, Program, Role, Solution};
use super::squares::{Gram, length};
use super::system::{System, Unknown};
use crate::algebra::{Rational, number};
use crate::search::simulate::approximate;
use crate::search::{Budget, Stop};

/// Up to this size it is worth trying to round a matrix entry by entry.
const SMALL: usize = 8;

/// The coarsest rounding that works.
pub fn solution(
    program: &Program,
    system: &System,
    estimate: &Estimate,
    budget: &Budget,
) -> Result<Option<Solution>, Stop> {
    if estimate.margin < NOISE / 1e3 {
        return Ok(None);
    }
    let Some(elimination) = Elimination::new(system, budget)? else { return Ok(None) };
    let adjustable = |&k: &usize| program.blocks[k].role == Role::Strict && system.absorbing[k] == [false];
    let value = |block: usize| estimate.grams[block][(0, 0)];
    let anchor = (0..program.blocks.len()).filter(adjustable).max_by(|&a, &b| value(a).total_cmp(&value(b)));
    let anchor = anchor.filter(|&block| value(block) > estimate.margin / 100.0);
    let rounding =
        Rounding { program, system, estimate, elimination, anchor, scale: anchor.map_or(1.0, |k| 1.0 / value(k)) };
    let slack = || program.blocks.iter().filter(|block| block.role == Role::Slack).map(|block| block.basis.len());
    let mut found = Vec::new();
    for small in [1, SMALL] {
        if small == 1 || slack().any(|size| (2..=SMALL).contains(&size)) {
            for level in -1..7 {
                budget.check()?;
                if let Some(solution) = rounding.attempt(estimate.margin * rounding.scale / 4f64.powi(level), small) {
                    found.push(solution);
                    break;
                }
            }
        }
    }
    Ok(found.into_iter().min_by_key(|solution| solution.squares.iter().map(|squares| length(squares)).sum::<u64>()))
}

struct Rounding<'a> {
    program: &'a Program,
    system: &'a System,
    estimate: &'a Estimate,
    elimination: Elimination,
    /// The strict block that becomes exactly 1 when the estimate is multiplied by `scale`.
    anchor: Option<usize>,
    scale: f64,
}

impl Rounding<'_> {
    /// Rounds with errors of about `error`; blocks up to the size `small` entry by entry.
    fn attempt(&self, error: f64, small: usize) -> Option<Solution> {
        let mut grams: Vec<Gram> = (0..self.program.blocks.len()).map(|block| self.gram(block, error, small)).collect();
        let mut frees = vec![Rational::zero(); self.program.frees.len()];
        let mut residual = vec![Rational::zero(); self.system.rows];
        for column in &self.system.columns {
            let value = match column.unknown {
                Unknown::Free(index) => {
                    let height = column.entries.iter().map(|(_, c)| approximate(c).abs()).fold(0.0, f64::max);
                    frees[index] = snap(self.estimate.frees[index] * self.scale, power_of_two(error / height));
                    frees[index].clone()
                }
                Unknown::Gram { block, i, j } => grams[block].entry(i, j),
            };
            for (row, coefficient) in column.entries.iter().filter(|_| !value.is_zero()) {
                residual[*row] = number::add(&residual[*row], &number::mul(coefficient, &value));
            }
        }
        for (&(_, column), excess) in self.system.pivots.iter().zip(self.elimination.solve(residual)?) {
            match self.system.columns[column].unknown {
                Unknown::Free(index) => frees[index] -= excess,
                Unknown::Gram { block, i, j } => grams[block].add(i, j, &-excess),
            }
        }
        let blocks = &self.program.blocks;
        let rests: Vec<_> = grams.iter().map(Gram::rest_as_squares).collect::<Option<_>>()?;
        let squares: Vec<_> =
            grams.iter().zip(rests).zip(blocks).map(|((g, rest), b)| g.squares(rest, &b.basis)).collect();
        let strict =
            blocks.iter().zip(&squares).any(|(block, squares)| block.role == Role::Strict && !squares.is_empty());
        strict.then_some(Solution { squares, frees })
    }

    fn gram(&self, block: usize, error: f64, small: usize) -> Gram {
        let (estimate, absorbing) = (&self.estimate.grams[block], &self.system.absorbing[block]);
        let size = estimate.size();
        let matrix = Dense::from_fn(size, |i, j| estimate[(i, j)] * self.scale);
        let margin = |i: usize, j: usize| if i == j && absorbing[i] { self.estimate.margin * self.scale } else { 0.0 };
        let mut gram;
        if self.anchor == Some(block) {
            gram = Gram::new(size);
            gram.add(0, 0, &Rational::one());
        } else if size == 1 || (size <= small && absorbing.iter().all(|absorbing| *absorbing)) {
            gram = Gram::new(size);
            for j in 0..size {
                (0..=j).for_each(|i| gram.add(i, j, &snap(matrix[(i, j)] + margin(i, j), power_of_two(error))));
            }
        } else {
            let largest = (0..size).map(|i| matrix[(i, i)]).fold(error, f64::max);
            let step = power_of_two(error / largest.sqrt());
            let whole =
                |(_, vector): (usize, Vec<f64>)| vector.iter().map(|entry| (entry / step).round() as i64).collect();
            gram = Gram::with_factors(
                size,
                exact(step * step),
                matrix.pivoted_cholesky(error).into_iter().map(whole).collect(),
            );
            (0..size).for_each(|i| gram.add(i, i, &snap(margin(i, i), power_of_two(error))));
        }
        gram
    }
}

type Sparse = BTreeMap<usize, Rational>;

/// An exact LU decomposition of the pivot columns, with the rows numbered by their pivots.
struct Elimination {
    places: Vec<usize>,
    /// Each column, less the multiples of earlier reduced ones that clear their rows, and those multiples.
    steps: Vec<(Sparse, Vec<(usize, Rational)>)>,
}

impl Elimination {
    /// Longer numbers would give a witness that no prover replays.
    const BITS: u64 = 2000;

    fn new(system: &System, budget: &Budget) -> Result<Option<Self>, Stop> {
        let mut places: Vec<usize> = (0..system.rows).map(|row| system.pivots.len() + row).collect();
        system.pivots.iter().enumerate().for_each(|(place, (row, _))| places[*row] = place);
        let mut elimination = Self { places, steps: Vec::new() };
        for (place, &(_, column)) in system.pivots.iter().enumerate() {
            budget.check()?;
            let entries = system.columns[column].entries.iter();
            let step = elimination.reduce(entries.map(|(row, c)| (elimination.places[*row], c.clone())).collect());
            if !step.0.contains_key(&place) || step.0.values().any(|entry| number::bits(entry) > Self::BITS) {
                return Ok(None);
            }
            elimination.steps.push(step);
        }
        Ok(Some(elimination))
    }

    fn reduce(&self, mut vector: Sparse) -> (Sparse, Vec<(usize, Rational)>) {
        let mut multiples = Vec::new();
        while let Some(first) = vector.first_entry().filter(|first| *first.key() < self.steps.len()) {
            let (place, value) = first.remove_entry();
            let reduced = &self.steps[place].0;
            let factor = number::mul(&value, &reduced[&place].recip());
            for (row, coefficient) in reduced.iter().skip(1) {
                let entry = vector.remove(row).unwrap_or_else(Rational::zero);
                let entry = number::add(&entry, &-number::mul(coefficient, &factor));
                if !entry.is_zero() {
                    vector.insert(*row, entry);
                }
            }
            multiples.push((place, factor));
        }
        (vector, multiples)
    }

    /// The combination of the pivot columns that gives `target`.
    fn solve(&self, target: Vec<Rational>) -> Option<Vec<Rational>> {
        let (rest, multiples) =
            self.reduce(self.places.iter().copied().zip(target).filter(|(_, c)| !c.is_zero()).collect());
        let mut values = vec![Rational::zero(); self.steps.len()];
        multiples.into_iter().for_each(|(place, factor)| values[place] = factor);
        for (place, (_, multiples)) in self.steps.iter().enumerate().rev() {
            for (earlier, factor) in multiples {
                values[*earlier] = number::add(&values[*earlier], &-number::mul(factor, &values[place]));
            }
        }
        rest.is_empty().then_some(values)
    }
}
