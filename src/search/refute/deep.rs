//! Disproofs of a claim about a loop by one long run, which a random search has found.

use std::rc::Rc;

use num_traits::Zero;

use super::constraints::Sample;
use super::path::{Move, Path};
use crate::algebra::{Point, Poly};
use crate::budget::{Cache, Effort, Halt, Work};
use crate::invariants::Context;
use crate::invariants::loops::{Decision, Model, Violation};
use crate::logic::{Formula, Problem, Program};
use crate::search::proof::unfolded;

/// For a claim `A -> [{a}* b]P` whose flows all have polynomial solutions.
pub fn long_run(problem: &Problem, effort: Effort, work: &mut Work) -> Result<Option<(Path, Sample)>, Halt> {
    let (start, claim) = problem.split();
    let mut claim = claim.clone();
    while matches!(&claim, Formula::Box(program, _) if matches!(**program, Program::Sequence(..))) {
        claim = unfolded(&claim).ok_or(Halt::Spent)?;
    }
    let cache = &Cache::default();
    let context = Context { budget: work.budget, cache, effort, threads: 1, suggestions: &Default::default() };
    let Some(model) = Model::new(&start.proving(claim), context)?.filter(Model::is_solved) else { return Ok(None) };
    let Some(Violation { start, decisions }) = Violation::find(&model, work)? else { return Ok(None) };
    let values = |point: Point| point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
    let made = |decision| match decision {
        Decision::First(is_first) => Move::Pick(is_first),
        Decision::Round(state) => Move::Round(state.map(values)),
        Decision::Value(value) => Move::Value(Poly::constant(value)),
        Decision::Duration(time) if Zero::is_zero(&time) => Move::Stay,
        Decision::Duration(time) => Move::Solve(Poly::constant(time)),
    };
    let mut path = Path::default();
    (path.read, path.moves) = (start.keys().copied().collect(), decisions.into_iter().map(made).map(Rc::new).collect());
    Ok(Some((path, Sample { values: values(start), ..Sample::default() })))
}
