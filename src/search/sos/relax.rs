//! Programs as semidefinite programs that maximise a margin.
//!
//! The margin may be negative, so these have interior points even where the program has none.

use std::f64::consts::SQRT_2;

use super::dense::Dense;
use super::program::{Estimate, Program, Role};
use super::solver::{Conic, Progress, maximise};
use super::system::{System, Unknown};
use crate::search::simulate::approximate;
use crate::search::{Budget, Stop};

/// The margin is the first unknown, and the system's columns follow.
const MARGIN: usize = 0;

struct Relaxation<'a> {
    program: &'a Program,
    system: &'a System,
    conic: Conic,
    /// The number of unknowns so far.
    unknowns: usize,
}

impl<'a> Relaxation<'a> {
    /// The system's equations, with the margin added to the diagonal places that `has_margin` names.
    fn new(program: &'a Program, system: &'a System, has_margin: &dyn Fn(usize, usize) -> bool) -> Self {
        let mut rows = vec![vec![(MARGIN, 0.0)]; system.rows];
        for (index, column) in system.columns.iter().enumerate() {
            let (weight, margin) = match column.unknown {
                Unknown::Free(_) => (1.0, false),
                Unknown::Gram { block, i, j } if i == j => (1.0, has_margin(block, i)),
                Unknown::Gram { .. } => (1.0 / SQRT_2, false),
            };
            for (row, coefficient) in &column.entries {
                let coefficient = approximate(coefficient);
                rows[*row].push((index + 1, weight * coefficient));
                if margin {
                    rows[*row][0].1 += coefficient;
                }
            }
        }
        let conic = Conic {
            free: 1 + system.columns.iter().filter(|column| matches!(column.unknown, Unknown::Free(_))).count(),
            blocks: program.blocks.iter().map(|block| block.basis.len()).filter(|size| *size > 0).collect(),
            equations: system.pivots.iter().map(|(row, _)| (std::mem::take(&mut rows[*row]), 0.0)).collect(),
            objective: MARGIN,
            rough: false,
        };
        Self { program, system, conic, unknowns: 1 + system.columns.len() }
    }

    /// The terms that add up the diagonals of the blocks whose role is `wanted`.
    fn trace(&self, wanted: fn(Role) -> bool) -> Vec<(usize, f64)> {
        let counts = |unknown| matches!(unknown, Unknown::Gram { block, i, j } if i == j && wanted(self.program.blocks[block].role));
        self.system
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
        self.conic.blocks.push(1);
        self.conic.equations.push((terms, bound));
    }

    fn solve(&self, enough: fn(Progress) -> bool, budget: &Budget) -> Result<Option<Estimate>, Stop> {
        let Some(values) = maximise(&self.conic, enough, budget)? else { return Ok(None) };
        let mut grams: Vec<_> = self.program.blocks.iter().map(|b| Dense::from_fn(b.basis.len(), |_, _| 0.0)).collect();
        let mut frees = vec![0.0; self.program.frees.len()];
        for (column, &value) in self.system.columns.iter().zip(&values[1..]) {
            match column.unknown {
                Unknown::Free(index) => frees[index] = value,
                Unknown::Gram { block, i, j } => {
                    let value = if i == j { value } else { value / SQRT_2 };
                    (grams[block][(i, j)], grams[block][(j, i)]) = (value, value);
                }
            }
        }
        Ok(Some(Estimate { margin: values[MARGIN], grams, frees }))
    }
}

/// The solution with the widest margin among those whose diagonal entries average 1.
///
/// Only what absorbs errors gets a margin, so most multipliers come out with a low rank. If the
/// best margin is 0, the solution has the highest rank of all, which reveals the face.
pub fn interior(program: &Program, system: &System, budget: &Budget) -> Result<Option<Estimate>, Stop> {
    let mut relaxation = Relaxation::new(program, system, &|block, i| system.absorbing[block][i]);
    let margins = system.absorbing.iter().flatten().filter(|absorbing| **absorbing).count();
    let diagonal = relaxation.trace(|_| true);
    let size = diagonal.len() as f64;
    relaxation.conic.equations.push(([(MARGIN, margins as f64)].into_iter().chain(diagonal).collect(), size));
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
    system: &System,
    identity: usize,
    limits: &[Limit],
    budget: &Budget,
) -> Result<Option<Estimate>, Stop> {
    /// The bound on the average diagonal entry.
    const LARGE: f64 = 1e3;
    let has_margin =
        |block: usize, _| program.blocks[block].identity == identity && program.blocks[block].role == Role::Slack;
    let mut relaxation = Relaxation::new(program, system, &has_margin);
    relaxation.conic.rough = true;
    for term in relaxation.trace(|role| role == Role::Strict) {
        relaxation.conic.equations.push((vec![term], 1.0));
    }
    let diagonal = relaxation.trace(|_| true);
    let weight = 1.0 / (LARGE * diagonal.len() as f64);
    relaxation.at_most(diagonal.into_iter().map(|(unknown, _)| (unknown, weight)).collect(), 1.0);
    relaxation.at_most(vec![(MARGIN, 1.0)], 1.0);
    for (terms, bound) in limits {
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
    let mut equations: Vec<(Vec<(usize, f64)>, f64)> = rows.iter().zip(free..).map(equation).collect();
    let slacks = (free..free + rows.len()).map(|slack| (slack, 1.0 / rows.len() as f64));
    equations.push(([(MARGIN, 1.0)].into_iter().chain(slacks).collect(), 1.0));
    let conic = Conic { free, blocks: vec![1; rows.len()], equations, objective: MARGIN, rough: true };
    let enough = |Progress { value, bound, residual }| residual < 1e-6 && (bound - value).abs() < 0.3 * value.abs();
    Ok(maximise(&conic, enough, budget)?.map(|values| values[MARGIN]))
}
