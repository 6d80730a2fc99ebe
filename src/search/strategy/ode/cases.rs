//! Splits a precondition that is a union.

use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Condition, Formula, Sequent};
use crate::search::strategy::Search;
use crate::search::strategy::failure::Attempt;

impl Search<'_> {
    /// The cases of the first disjunction among the facts.
    pub(super) fn union_at_start(&mut self, sequent: &Sequent) -> Attempt<Option<Vec<Formula>>> {
        let moving = Flow::of(&sequent.goal)?.ode.variables();
        let mut facts: Vec<_> = sequent.facts.iter().filter(|fact| !matches!(fact, Formula::Compare(..))).collect();
        facts.sort_by_key(|fact| fact.symbols().is_disjoint(&moving));
        for fact in facts {
            if let Some(Condition::Any(cases)) = self.memo.condition(fact, self.budget)? {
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
        let union = Formula::any(cases.iter().cloned());
        if !sequent.facts.contains(&union) {
            return self.apply_with(sequent, Rule::Cut { formula: union }, |search, index, premise| match index {
                0 => search.prove(premise),
                _ => search.by_cases(premise, cases),
            });
        }
        let at = Place::Fact(sequent.facts.iter().position(|fact| *fact == union).expect("the union is a fact"));
        self.apply_with(sequent, Rule::Connective { at }, |search, index, premise| match index {
            1 if cases.len() > 2 => search.by_cases(premise, &cases[1..]),
            _ => search.prove(premise),
        })
    }
}
