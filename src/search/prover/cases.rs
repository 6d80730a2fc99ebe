//! Splits a precondition that is a union.

use super::Prover;
use super::failure::Attempt;
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Condition, Formula, Sequent};

impl Prover<'_> {
    /// The cases of the first disjunction among the facts.
    pub(super) fn union_at_start(&mut self, sequent: &Sequent) -> Attempt<Option<Vec<Formula>>> {
        let moving = Flow::of(&sequent.goal)?.ode.variables();
        let mut facts: Vec<_> = sequent.facts.iter().filter(|fact| !matches!(fact, Formula::Compare(..))).collect();
        facts.sort_by_key(|fact| fact.symbols().is_disjoint(&moving));
        for fact in facts {
            if let Some(Condition::Any(cases)) = &*self.context().condition(fact)? {
                let cases: Vec<Formula> = cases.iter().map(Condition::formula).collect();
                let decided = |case: &Formula| case.conjuncts().iter().all(|part| sequent.facts.contains(part));
                if cases.len() > 1 && !cases.iter().any(decided) {
                    return Ok(Some(cases));
                }
            }
        }
        Ok(None)
    }

    pub(super) fn by_cases(&mut self, sequent: &Sequent, cases: &[Formula]) -> Attempt {
        self.each_case(sequent, cases, &mut |prover, _, premise| prover.prove(premise))
    }

    /// Shows that one of at least two cases holds, and proves the sequent in each by `close`.
    pub(super) fn each_case(
        &mut self,
        sequent: &Sequent,
        cases: &[Formula],
        close: &mut dyn FnMut(&mut Self, &Formula, &Sequent) -> Attempt,
    ) -> Attempt {
        let union = Formula::any(cases.iter().cloned());
        let Some(place) = sequent.facts.iter().position(|fact| *fact == union) else {
            return self.apply_with(sequent, Rule::Cut { formula: union }, |prover, index, premise| match index {
                0 => prover.prove(premise),
                _ => prover.each_case(premise, cases, close),
            });
        };
        self.apply_with(sequent, Rule::Connective { at: Place::Fact(place) }, |prover, index, premise| match index {
            1 if cases.len() > 2 => prover.each_case(premise, &cases[1..], close),
            _ => close(prover, &cases[index], premise),
        })
    }
}
