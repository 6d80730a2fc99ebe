//! Disproofs of a claim about a loop by one long run, which a random search has found.

use std::rc::Rc;

use num_traits::Zero;

use super::constraints::Sample;
use super::path::{Move, Path};
use crate::algebra::{Point, Poly};
use crate::budget::{Cache, Effort, Halt, Work};
use crate::invariants::Context;
use crate::invariants::loops::{Decision, Model, Violation};
use crate::logic::{Comparison, Formula, Problem, Program, Sequent};
use crate::search::proof::unfolded;

/// For a claim `A -> [a {b}* c]P` whose flows all have polynomial solutions, where `a` only tests and initialises.
pub fn long_run(problem: &Problem, effort: Effort, work: &mut Work) -> Result<Option<(Path, Sample)>, Halt> {
    let (mut start, mut claim, mut chosen) = (Sequent::new(Formula::False), problem.formula.clone(), Vec::new());
    // From a state that already has the values which `a` gives, `a` changes nothing.
    loop {
        (start, claim) = match &claim {
            Formula::Imply(test, rest) if test.is_arithmetic() => (start.assume(test), Formula::clone(rest)),
            Formula::Forall(x, rest) => {
                chosen.push(*x);
                (start, Formula::clone(rest))
            }
            Formula::Box(program, rest) => match &**program {
                Program::Loop(..) => break,
                Program::Assign(x, value) => {
                    (start.assume(&Comparison::Eq.of(*x, value.clone())), Formula::clone(rest))
                }
                Program::Sequence(..) | Program::Test(_) | Program::AssignAny(_) => {
                    (start, unfolded(&claim).ok_or(Halt::Spent)?)
                }
                _ => return Ok(None),
            },
            _ => return Ok(None),
        };
    }
    let cache = &Cache::default();
    let context = Context { budget: work.budget, cache, effort, threads: 1, suggestions: &Default::default() };
    let Some(model) = Model::new(&start.proving(claim), context)?.filter(Model::is_solved) else { return Ok(None) };
    let Some(Violation { start, decisions }) = Violation::find(&model, work)? else { return Ok(None) };
    let first = chosen.iter().map(|x| Decision::Value(start.get(x).cloned().unwrap_or_default()));
    let decisions = Vec::from_iter(first.chain(decisions));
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
