//! Disproofs from the state at which a proof failed.

use crate::algebra::Point;
use std::collections::BTreeSet;

use super::Prover;
use super::failure::{Recover, Stuck};
use crate::algebra::{Poly, Symbol};
use crate::budget::Stop;
use crate::certificate::State;
use crate::check;
use crate::logic::{Formula, Problem};
use crate::search::proof::{Proof, fresh};
use crate::search::schedule::{Plan, Stage};

impl Prover<'_> {
    /// For a claim with quantifiers or diamonds, that state may be a counterexample to the whole. For
    /// `A -> B` with an algebraic `B`, any state in `A` that breaks the condition of `B` is one.
    pub fn disproof(&mut self, problem: &Problem, mut stuck: Stuck) -> Result<Option<(State, Proof)>, Stop> {
        let (start, claim) = problem.split();
        for point in self.refuting_starts(&start, claim)? {
            if let Some(found) = self.disproof_at(problem, &point)? {
                return Ok(Some(found));
            }
        }
        if !problem.formula.is_first_order()
            && !problem.diamonds
            && !problem.formula.has_game()
            && !has_existential(&problem.formula)
        {
            let Some(condition) = self.algebraic_condition(claim)? else { return Ok(None) };
            match self.arithmetic(&start.proving(condition)).outcome()? {
                Err(failure) if failure.state().is_some_and(|state| state.exact) => stuck = failure,
                _ => return Ok(None),
            }
        }
        self.disproof_at(problem, &stuck.state().map(|state| state.point.clone()).unwrap_or_default())
    }

    fn disproof_at(&mut self, problem: &Problem, point: &Point) -> Result<Option<(State, Proof)>, Stop> {
        // The first change of a variable gives its starting value this name.
        let start = |x: Symbol| point.get(&fresh(&format!("{x}Old"), &mut self.reserved.clone())).or(point.get(&x));
        let value = |x: Symbol| (x, Poly::constant(start(x).cloned().unwrap_or_default()));
        let state = State { values: free(&problem.formula).into_iter().map(value).collect(), ..State::default() };
        let Ok(root) = check::root_sequent(problem, Some(&state)) else { return Ok(None) };
        let plan = Plan { open: false, stage: self.plan.stage.min(Stage::Algebra), ..self.plan };
        Ok(self.under(plan, |prover| prover.prove(&root)).found()?.map(|proof| (state, proof)))
    }
}

/// The symbols that no quantifier binds.
fn free(formula: &Formula) -> BTreeSet<Symbol> {
    match formula {
        Formula::Forall(x, body) | Formula::Exists(x, body) => &free(body) - &[*x].into(),
        Formula::Compare(..) | Formula::Call(..) | Formula::Box(..) => formula.symbols(),
        _ => formula.children().flat_map(free).collect(),
    }
}

fn has_existential(formula: &Formula) -> bool {
    matches!(formula, Formula::Exists(..)) || formula.children().any(has_existential)
}
