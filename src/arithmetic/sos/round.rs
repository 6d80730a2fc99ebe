//! From an estimate to an exact solution with short numbers.
//!
//! Every unknown is rounded, the pivots of the system are corrected so that it holds exactly, and
//! the margin keeps the corrected Gram matrices positive semidefinite.

use faer::Mat;
use num_traits::{One, Zero};

use super::equations::{Equations, Unknown};
use super::program::{Block, Estimate, NOISE, Program, Role, Solution};
use super::squares::{Gram, length};
use crate::algebra::{Rational, number};
use crate::budget::{Budget, Effort, Halt, Work};
use crate::numeric::dense;
use crate::symbolic::modular::prime::Prime;
use crate::symbolic::{Independent, Vector, approximate, exact, power_of_two, snap};

/// Up to this size it is worth trying to round a matrix entry by entry.
const SMALL: usize = 8;

/// The coarsest rounding that works.
pub fn solution(
    program: &Program,
    equations: &Equations,
    estimate: &Estimate,
    budget: &Budget,
) -> Result<Solution, Halt> {
    if estimate.margin < NOISE / 1e3 {
        return Err(Halt::Spent);
    }
    let (work, mut pivots) = (&mut Work::at(Effort::Thorough, budget), Independent::new(Prime::FIRST, equations.rows));
    for (_, column) in &equations.pivots {
        let entries = equations.columns[*column].entries.iter().map(|(row, c)| (*row, c));
        if !pivots.insert(Vector::new(entries), work)? {
            return Err(Halt::Spent);
        }
    }
    let adjustable = |&k: &usize| program.blocks[k].role == Role::Strict && equations.absorbing[k] == [false];
    let value = |block: usize| estimate.grams[block][(0, 0)];
    let anchor = (0..program.blocks.len()).filter(adjustable).max_by(|&a, &b| value(a).total_cmp(&value(b)));
    let anchor = anchor.filter(|&block| value(block) > estimate.margin / 100.0);
    let scale = anchor.map_or(1.0, |k| 1.0 / value(k));
    let mut rounding = Rounding { program, equations, estimate, pivots, anchor, scale };
    let is_small = |block: &Block| block.role == Role::Slack && (2..=SMALL).contains(&block.basis.len());
    let mut found = Vec::new();
    for small in [1].into_iter().chain(program.blocks.iter().any(is_small).then_some(SMALL)) {
        let errors = (-1..7).map(|level| estimate.margin * scale / 4f64.powi(level));
        found
            .extend(errors.into_iter().find_map(|error| rounding.attempt(error, small, work).transpose()).transpose()?);
    }
    let length = |solution: &Solution| solution.squares.iter().map(|squares| length(squares)).sum::<u64>();
    found.into_iter().min_by_key(length).ok_or(Halt::Spent)
}

struct Rounding<'a> {
    program: &'a Program,
    equations: &'a Equations,
    estimate: &'a Estimate,
    /// The columns of the pivots.
    pivots: Independent,
    /// The strict block that becomes exactly 1 when the estimate is multiplied by `scale`.
    anchor: Option<usize>,
    scale: f64,
}

impl Rounding<'_> {
    /// Rounds with errors of about `error`; blocks up to the size `small` entry by entry.
    fn attempt(&mut self, error: f64, small: usize, work: &mut Work) -> Result<Option<Solution>, Halt> {
        work.budget.check()?;
        let mut grams: Vec<Gram> = (0..self.program.blocks.len()).map(|block| self.gram(block, error, small)).collect();
        let mut frees = vec![Rational::zero(); self.program.frees.len()];
        let mut residual = vec![Rational::zero(); self.equations.rows];
        for column in &self.equations.columns {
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
        let residual = Vector::new(residual.iter().enumerate().filter(|(_, entry)| !entry.is_zero()));
        let Some(excesses) = self.pivots.express(&residual, work)? else { return Ok(None) };
        for (pivot, excess) in excesses {
            match self.equations.columns[self.equations.pivots[pivot].1].unknown {
                Unknown::Free(index) => frees[index] -= excess,
                Unknown::Gram { block, i, j } => grams[block].add(i, j, &-excess),
            }
        }
        let blocks = &self.program.blocks;
        let Some(rests) = grams.iter().map(Gram::rest_as_squares).collect::<Option<Vec<_>>>() else { return Ok(None) };
        let squares: Vec<_> =
            grams.iter().zip(rests).zip(blocks).map(|((g, rest), b)| g.squares(rest, &b.basis)).collect();
        let strict =
            blocks.iter().zip(&squares).any(|(block, squares)| block.role == Role::Strict && !squares.is_empty());
        Ok(strict.then_some(Solution { squares, frees }))
    }

    fn gram(&self, block: usize, error: f64, small: usize) -> Gram {
        let (estimate, absorbing) = (&self.estimate.grams[block], &self.equations.absorbing[block]);
        let size = estimate.nrows();
        let matrix = Mat::from_fn(size, size, |i, j| estimate[(i, j)] * self.scale);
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
                dense::pivoted_cholesky(matrix, error).into_iter().map(whole).collect(),
            );
            (0..size).for_each(|i| gram.add(i, i, &snap(margin(i, i), power_of_two(error))));
        }
        gram
    }
}
