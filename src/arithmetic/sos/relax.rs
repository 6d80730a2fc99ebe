//! Programs as semidefinite programs that maximise a margin.
//!
//! The margin may be negative, so these have interior points even where the program has none.

use faer::Mat;

use super::equations::{Equations, Unknown};
use super::program::{Estimate, Program, Role};
use crate::budget::{Budget, Stop};
use crate::numeric::sdp::{self, Progress, Sdp};
use crate::symbolic::approximate;

/// The margin is the first unknown, and the system's columns follow.
const MARGIN: usize = 0;

struct Relaxation<'a> {
    program: &'a Program,
    equations: &'a Equations,
    sdp: Sdp,
    /// The number of unknowns so far.
    unknowns: usize,
}

impl<'a> Relaxation<'a> {
    /// The equations's equations, with the margin added to the diagonal places that `has_margin` names.
    fn new(program: &'a Program, equations: &'a Equations, has_margin: &dyn Fn(usize, usize) -> bool) -> Self {
        let mut rows = vec![vec![(MARGIN, 0.0)]; equations.rows];
        for (index, column) in equations.columns.iter().enumerate() {
            let margin = matches!(column.unknown, Unknown::Gram { block, i, j } if i == j && has_margin(block, i));
            for (row, coefficient) in &column.entries {
                let coefficient = approximate(coefficient);
                rows[*row].push((index + 1, coefficient));
                if margin {
                    rows[*row][0].1 += coefficient;
                }
            }
        }
        let sdp = Sdp {
            free: 1 + equations.columns.iter().filter(|column| matches!(column.unknown, Unknown::Free(_))).count(),
            blocks: program.blocks.iter().map(|block| block.basis.len()).filter(|size| *size > 0).collect(),
            equations: equations.pivots.iter().map(|(row, _)| (std::mem::take(&mut rows[*row]), 0.0)).collect(),
            tolerance: 1e-10,
        };
        Self { program, equations, sdp, unknowns: 1 + equations.columns.len() }
    }

    /// The terms that add up the diagonals of the blocks whose role is `wanted`.
    fn trace(&self, wanted: fn(Role) -> bool) -> Vec<(usize, f64)> {
        let counts = |unknown| matches!(unknown, Unknown::Gram { block, i, j } if i == j && wanted(self.program.blocks[block].role));
        self.equations
            .columns
            .iter()
            .zip(1..)
            .filter(|(column, _)| counts(column.unknown))
            .map(|(_, k)| (k, 1.0))
            .collect()
    }

    fn at_most(&mut self, mut terms: Vec<(usize, f64)>, bound: f64) {
        terms.push((self.unknowns, 1.0));
        self.unknowns += 1;
        self.sdp.blocks.push(1);
        self.sdp.equations.push((terms, bound));
    }

    fn solve(&self, enough: fn(Progress) -> bool, budget: &Budget) -> Result<Option<Estimate>, Stop> {
        let Some(values) = self.sdp.maximise(enough, budget)? else { return Ok(None) };
        let mut grams: Vec<_> = self.program.blocks.iter().map(|b| Mat::zeros(b.basis.len(), b.basis.len())).collect();
        let mut frees = vec![0.0; self.program.frees.len()];
        for (column, &value) in self.equations.columns.iter().zip(&values[1..]) {
            match column.unknown {
                Unknown::Free(index) => frees[index] = value,
                Unknown::Gram { block, i, j } => (grams[block][(i, j)], grams[block][(j, i)]) = (value, value),
            }
        }
        Ok(Some(Estimate { margin: values[MARGIN], grams, frees }))
    }
}

/// The solution with the widest margin among those whose diagonal entries average 1.
///
/// Only what absorbs errors gets a margin, so most multipliers come out with a low rank. If the
/// best margin is 0, the solution has the highest rank of all, which reveals the face.
pub fn interior(program: &Program, equations: &Equations, budget: &Budget) -> Result<Option<Estimate>, Stop> {
    let mut relaxation = Relaxation::new(program, equations, &|block, i| equations.absorbing[block][i]);
    let margins = equations.absorbing.iter().flatten().filter(|absorbing| **absorbing).count();
    let diagonal = relaxation.trace(|_| true);
    let size = diagonal.len() as f64;
    relaxation.sdp.equations.push(([(MARGIN, margins as f64)].into_iter().chain(diagonal).collect(), size));
    let strict = relaxation.trace(|role| role == Role::Strict).into_iter().map(|(unknown, _)| (unknown, -1.0));
    relaxation.at_most([(MARGIN, 1.0)].into_iter().chain(strict).collect(), 0.0);
    let enough = |Progress { value, bound, residual }| match bound > 0.0 {
        true => residual < 1e-4 * value && (bound - value).abs() < 0.02 * value,
        false => residual < -1e-3 * bound && (bound - value).abs() < -0.5 * bound,
    };
    relaxation.solve(enough, budget)
}

/// Weights of some free unknowns by increasing index, and a bound on their weighted sum.
pub type Limit = (Vec<(usize, f64)>, f64);

/// The nearest miss for an unpruned system: every strict block is 1, and the slack of one identity
/// alone has a margin.
pub fn closest(
    program: &Program,
    equations: &Equations,
    identity: usize,
    bounds: &[Limit],
    budget: &Budget,
) -> Result<Option<Estimate>, Stop> {
    /// The bound on the average diagonal entry.
    const LARGE: f64 = 1e3;
    let has_margin =
        |block: usize, _| program.blocks[block].identity == identity && program.blocks[block].role == Role::Slack;
    let mut relaxation = Relaxation::new(program, equations, &has_margin);
    relaxation.sdp.tolerance = 1e-8;
    for term in relaxation.trace(|role| role == Role::Strict) {
        relaxation.sdp.equations.push((vec![term], 1.0));
    }
    let diagonal = relaxation.trace(|_| true);
    let weight = 1.0 / (LARGE * diagonal.len() as f64);
    relaxation.at_most(diagonal.into_iter().map(|(unknown, _)| (unknown, weight)).collect(), 1.0);
    relaxation.at_most(vec![(MARGIN, 1.0)], 1.0);
    for (terms, bound) in bounds {
        relaxation.at_most(terms.iter().map(|(free, weight)| (free + 1, *weight)).collect(), *bound);
    }
    let enough = |Progress { value, bound, residual }| {
        residual < 1e-4 * value.abs().min(1.0) && (bound - value).abs() < 0.01 * value.abs()
    };
    relaxation.solve(enough, budget)
}

/// The largest margin by which all the rows have a positive product with one vector, when the
/// products average 1. A clearly positive or negative one is only approximate.
pub fn separation(rows: &[Vec<f64>], budget: &Budget) -> Result<Option<f64>, Stop> {
    let free = 1 + rows.first().map_or(0, Vec::len);
    let equation = |(row, slack): (&Vec<f64>, usize)| {
        ([(MARGIN, -1.0)].into_iter().chain((1..).zip(row.iter().copied())).chain([(slack, -1.0)]).collect(), 0.0)
    };
    let mut equations: Vec<sdp::Equation> = rows.iter().zip(free..).map(equation).collect();
    let slacks = (free..free + rows.len()).map(|slack| (slack, 1.0 / rows.len() as f64));
    equations.push(([(MARGIN, 1.0)].into_iter().chain(slacks).collect(), 1.0));
    let sdp = Sdp { free, blocks: vec![1; rows.len()], equations, tolerance: 1e-8 };
    let enough = |Progress { value, bound, residual }| residual < 1e-6 && (bound - value).abs() < 0.3 * value.abs();
    Ok(sdp.maximise(enough, budget)?.map(|values| values[MARGIN]))
}
