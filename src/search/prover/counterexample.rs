//! Disproofs from the state at which a proof failed.

use std::collections::BTreeSet;

use super::Prover;
use super::failure::{Recover, Stuck};
use crate::algebra::{Poly, Symbol};
use crate::budget::Stop;
use crate::certificate::State;
use crate::check;
use crate::logic::{Formula, Problem};
use crate::search::proof::Proof;
use crate::search::schedule::Plan;

impl Prover<'_> {
    /// For a first-order claim, that state may be a counterexample to the whole. For `A -> B` with an
    /// algebraic `B`, any state in `A` that breaks the condition of `B` is one.
    pub fn disproof(&mut self, problem: &Problem, mut stuck: Stuck) -> Result<Option<(State, Proof)>, Stop> {
        let (start, claim) = problem.split();
        if !problem.formula.is_first_order() {
            let Some(condition) = self.algebraic_condition(claim)? else { return Ok(None) };
            let Err(failure) = self.arithmetic(&start.proving(condition)).outcome()? else { return Ok(None) };
            stuck = failure;
        }
        let point = stuck.state().map(|state| state.point.clone()).unwrap_or_default();
        let value = |x: Symbol| (x, Poly::constant(point.get(&x).cloned().unwrap_or_default()));
        let state = State { values: free(&problem.formula).into_iter().map(value).collect(), ..State::default() };
        let is_plausible = problem.formula.is_first_order() || stuck.state().is_some_and(|state| state.exact);
        let Some(root) = check::root_sequent(problem, Some(&state)).ok().filter(|_| is_plausible) else {
            return Ok(None);
        };
        Ok(self
            .under(Plan { open: false, ..self.plan }, |prover| prover.prove(&root))
            .found()?
            .map(|proof| (state, proof)))
    }
}

/// The symbols that no quantifier binds.
fn free(formula: &Formula) -> BTreeSet<Symbol> {
    match formula {
        Formula::Forall(x, body) | Formula::Exists(x, body) => &free(body) - &[*x].into(),
        Formula::Compare(..) | Formula::Box(..) => formula.symbols(),
        _ => formula.children().flat_map(free).collect(),
    }
}
