//! Instances of universal facts about undefined symbols.

use std::collections::BTreeSet;

use super::calls;
use crate::algebra::Symbol;
use crate::budget::limits;
use crate::certificate::Rule;
use crate::logic::{Formula, Function, Sequent, Term};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, stuck};
use crate::search::prover::quantifiers::universal;

/// Each argument of an undefined symbol, with that symbol and its place.
fn arguments<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> BTreeSet<((Symbol, usize), Term)> {
    let ((terms, predicates), mut found) = (calls(formulas), BTreeSet::new());
    let mut add = |name: Symbol, all: &[Term]| {
        found.extend(all.iter().enumerate().map(|(place, term)| ((name, place), term.clone())))
    };
    for term in &terms {
        if let Term::Call(Function::Undefined(name), all) = term {
            add(*name, all);
        }
    }
    for predicate in &predicates {
        if let Formula::Call(name, all) = predicate {
            add(*name, all);
        }
    }
    found
}

impl Prover<'_> {
    /// Replaces a universal fact about `f(x)` by its instances for all the arguments that `f` has elsewhere.
    pub(in crate::search::prover) fn by_matching(&mut self, sequent: &Sequent) -> Attempt {
        let known = arguments(sequent.formulas().filter(|formula| formula.is_arithmetic()));
        for (index, fact) in sequent.facts.iter().enumerate() {
            let Some((x, body, _)) = universal(fact) else { continue };
            let mut values = BTreeSet::new();
            for (place, pattern) in arguments([body]) {
                // The pattern `x + c` matches `e` for `x = e - c`.
                let offset = (pattern - x.into()).to_poly().ok().filter(|offset| offset.degree() == 0);
                let matching = known.iter().filter(|(other, _)| *other == place).map(|(_, term)| term.clone());
                values.extend(
                    matching
                        .filter_map(|term| offset.as_ref().map(|c| if c.is_zero() { term } else { term - c.into() })),
                );
            }
            let mut derivation = Derivation::new(sequent);
            for value in values.into_iter().take(limits::GUESSES) {
                let rule = Rule::Specialise { fact: index, value };
                if self.premises(&derivation.now, &rule).is_ok() {
                    self.extend(&mut derivation, rule, Self::prove)?;
                }
            }
            if derivation.length() > 0 {
                let proof = self.weaken(&derivation.now, |other| other != fact, Self::prove)?;
                return self.conclude(derivation, proof);
            }
        }
        stuck("no argument suggests an instance")
    }
}
