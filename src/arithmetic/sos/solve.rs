//! From a program to an exact solution.

use super::equations::Equations;
use super::program::{NOISE, Outcome, Program};
use super::{face, relax, round};
use crate::budget::{Stop, Work, limits, settle};

/// Looks for a solution deep inside the cone, and rounds it. If there is no inside, it moves to
/// the face that holds the solutions.
pub fn solve(mut program: Program, work: &mut Work) -> Result<Outcome, Stop> {
    for reductions in 0..=limits::FACE_REDUCTIONS {
        let failed = if reductions == 0 { Outcome::Failed } else { Outcome::Unclear };
        let Some(equations) = settle(Equations::new(&mut program, work))? else { return Ok(failed) };
        let estimate = relax::interior(&program, &equations, work.budget)?;
        let Some(estimate) = estimate.filter(|estimate| estimate.margin >= -NOISE) else { return Ok(failed) };
        if let Some(solution) = settle(round::solution(&program, &equations, &estimate, work.budget))? {
            return Ok(Outcome::Solved(solution));
        }
        if !face::reduce(&mut program, &estimate) {
            break;
        }
    }
    Ok(Outcome::Unclear)
}
