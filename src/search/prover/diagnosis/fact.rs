//! Finds the conjunct of an arithmetic goal that is not shown, and what is in its way.

use super::state::holds;
use super::{Diagnosis, Obstacle};
use crate::budget::{Effort, limits};
use crate::invariants::names::Names;
use crate::logic::{Comparison, Formula, Sequent, Term};
use crate::search::prover::arithmetic::divisor;
use crate::search::prover::failure::{Counterexample, Duty, Stuck};

/// What the divisions and roots of a formula need in order to have a value, the inner ones first.
pub fn needs(formula: &Formula) -> Vec<Formula> {
    let mut found = Vec::new();
    formula.visit_terms(&mut |term| {
        let need = match term {
            Term::Call(function, base) if function.exponent().is_some() => {
                Some(Comparison::Ge.of(base[0].clone(), Term::int(0)))
            }
            _ => divisor(term).map(|divisor| Comparison::Ne.of(divisor.clone(), Term::int(0))),
        };
        found.extend(need.filter(|need| !found.contains(need)));
    });
    found
}

impl Diagnosis<'_, '_> {
    /// Ends the reason at an arithmetic goal.
    pub(super) fn fact(&mut self, sequent: &Sequent, cause: &Stuck) {
        if let Formula::Imply(assumed, goal) = &sequent.goal {
            return self.fact(&sequent.proving(Formula::clone(goal)).assume(assumed), cause);
        }
        let (conjunct, obstacle) = self.examine(sequent, cause);
        self.at_conjunct(&conjunct, &obstacle, cause);
    }

    /// The state of a failure, if all facts hold there and the goal does not.
    pub(super) fn showing(&self, sequent: &Sequent, failure: &Stuck) -> Option<Counterexample> {
        let mut state = failure.state().filter(|_| self.unchecked.is_none())?.clone();
        sequent.symbols().into_iter().for_each(|x| _ = state.point.entry(x).or_default());
        // Arithmetic knows a function only by lemmas, so the name of its value may be far from the truth.
        let corrected = Counterexample { point: Names::among(&sequent.facts).corrected(&state.point), exact: false };
        let shows = |state: &Counterexample| {
            holds(&sequent.goal, false, state) && sequent.facts.iter().all(|fact| holds(fact, true, state))
        };
        [state, corrected].into_iter().find(shows)
    }

    pub(super) fn examine(&mut self, sequent: &Sequent, cause: &Stuck) -> (Formula, Obstacle) {
        let parts = sequent.goal.conjuncts();
        let mut shown =
            parts.iter().find_map(|&part| Some((part, self.showing(&sequent.proving(part.clone()), cause)?)));
        let (mut open, mut proved) = (Vec::new(), Vec::new());
        for &part in parts.iter().filter(|_| parts.len() > 1) {
            if shown.as_ref().is_some_and(|(known, _)| self.is_brief || *known == part) {
                continue;
            }
            let alone = sequent.proving(part.clone());
            match self.failure(&alone, Effort::Quick) {
                None => proved.push(part.clone()),
                Some(failure) => {
                    shown = shown.or_else(|| Some((part, self.showing(&alone, &failure)?)));
                    open.push((part, failure));
                }
            }
        }
        // The search had more effort than that, so not all that remain are at fault.
        while shown.is_none() && open.len() > 1 && !self.is_brief {
            let alone = sequent.proving(open[0].0.clone());
            let Some(failure) = self.failure(&alone, Effort::Normal) else {
                proved.push(open.remove(0).0.clone());
                continue;
            };
            shown = self.showing(&alone, &failure).map(|state| (open[0].0, state));
            break;
        }
        self.note_parts(
            if self.reason.path.is_empty() { "the other parts" } else { "on this path" },
            &proved,
            &self.old(),
        );
        if let Some((part, state)) = shown {
            return (innermost(part, &state).clone(), Obstacle::State(state));
        }
        let (part, failure) = open.first().map_or((&sequent.goal, cause), |(part, failure)| (*part, failure));
        let alone = sequent.proving(part.clone());
        (part.clone(), self.undefined(&alone, failure).unwrap_or_else(|| self.ignored(&alone, failure)))
    }

    /// Those conditions on divisors and roots that fail in some state. Facts that rest on them have no say in that.
    pub(super) fn doubtful(&mut self, sequent: &Sequent, all: Vec<Formula>) -> Vec<(Formula, Counterexample)> {
        let mut plain = sequent.clone();
        let mut doubt = |need: Formula| {
            plain.facts = sequent.facts.iter().filter(|fact| !needs(fact).contains(&need)).cloned().collect();
            plain.goal = need.clone();
            let failure = self.failure(&plain, Effort::Quick)?;
            Some((need, self.showing(&plain, &failure)?))
        };
        all.into_iter().take(limits::GUESSES).filter_map(&mut doubt).collect()
    }

    /// The division or root that stands in the way, or else a state that shows the failure where all have a value.
    pub(super) fn undefined(&mut self, sequent: &Sequent, failure: &Stuck) -> Option<Obstacle> {
        let arithmetic = sequent.facts.iter().filter(|fact| fact.is_arithmetic()).cloned();
        let mut doubtful =
            self.doubtful(sequent, needs(&Formula::all([sequent.goal.clone()].into_iter().chain(arithmetic))));
        let first = doubtful.first()?.0.clone();
        let guarded = sequent.clone().assume_all(doubtful.iter().map(|(need, _)| need));
        // A division is to blame only if it makes the difference, or if the search stopped at it.
        if let Some(rest) = self.failure(&guarded, Effort::Normal) {
            let state = self.showing(&guarded, &rest);
            let stopped_at_it = failure.has(&|cause| matches!(cause, Stuck::Within(Duty::Nonzero, ..)))
                && sequent.goal.is_arithmetic()
                && needs(&sequent.goal).contains(&first);
            if state.is_some() || !stopped_at_it {
                return state.map(Obstacle::State);
            }
        }
        let mut suffices = |need| self.failure(&sequent.clone().assume(need), Effort::Quick).is_none();
        let (need, state) = doubtful.swap_remove(doubtful.iter().position(|(need, _)| suffices(need)).unwrap_or(0));
        Some(Obstacle::Undefined(need, state))
    }

    /// The assumption that the state of a failure ignores, if there is one.
    fn ignored(&self, sequent: &Sequent, failure: &Stuck) -> Obstacle {
        let Some(state) = failure.state() else { return Obstacle::Undecided };
        let ignored = sequent.facts.iter().find(|fact| !fact.is_arithmetic() && !holds(fact, true, state));
        self.unchecked.as_ref().or(ignored).map_or(Obstacle::Undecided, |fact| Obstacle::Assumption(fact.clone()))
    }
}

/// The conjunct that fails among those which a formula demands under a condition.
fn innermost<'f>(broken: &'f Formula, state: &Counterexample) -> &'f Formula {
    let Formula::Imply(_, demanded) = broken else { return broken };
    let parts = demanded.conjuncts();
    parts.iter().find(|part| parts.len() > 1 && holds(part, false, state)).map_or(broken, |part| innermost(part, state))
}
