//! Removes functions and predicates from arithmetic, and finds the instances of quantifiers that they suggest.

use std::collections::BTreeSet;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, stuck};
use super::quantifiers::universal;
use crate::algebra::Symbol;
use crate::budget::limits;
use crate::certificate::Rule;
use crate::check::equal_arguments;
use crate::logic::{Comparison, Formula, Function, Sequent, Term};
use crate::search::proof::fresh;

/// Whether an arithmetic formula applies a function or a predicate.
pub fn has_call(formula: &Formula) -> bool {
    formula.is_arithmetic()
        && (formula.has_term(|term| matches!(term, Term::Call(..)))
            || formula.has(|part| matches!(part, Formula::Call(..))))
}

/// The applications of functions, each after those in its arguments, and those of predicates.
fn calls<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> (Vec<Term>, BTreeSet<Formula>) {
    let (mut terms, mut predicates) = (Vec::new(), BTreeSet::new());
    for formula in formulas {
        formula.visit_terms(&mut |term| {
            terms.extend((matches!(term, Term::Call(..)) && !terms.contains(term)).then(|| term.clone()))
        });
        formula.visit(&mut |part| predicates.extend(matches!(part, Formula::Call(..)).then(|| part.clone())));
    }
    (terms, predicates)
}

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

fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(index, a)| items[index + 1..].iter().map(move |b| (a, b)))
}

impl Prover<'_> {
    /// Proves an arithmetic goal after giving a name to each application. That equal arguments give equal values
    /// is all that is known of an undefined symbol, so nothing is lost.
    pub(super) fn without_calls(&mut self, sequent: &Sequent) -> Attempt {
        if !sequent.facts.iter().all(Formula::is_arithmetic) {
            return self.weaken(sequent, Formula::is_arithmetic, Self::without_calls);
        }
        let (mut derivation, (mut terms, predicates)) = (Derivation::new(sequent), calls(sequent.formulas()));
        terms.retain(|term| matches!(term, Term::Call(Function::Undefined(_), _)));
        let predicates = Vec::from_iter(predicates);
        let equal = pairs(&terms).map(|(a, b)| Comparison::Eq.of(a.clone(), b.clone()));
        let equivalent = pairs(&predicates).map(|(a, b)| Formula::Equiv(a.clone().into(), b.clone().into()));
        // Arguments that differ by a number are never equal.
        let differ = |(a, b): &(&Term, &Term)| {
            (Term::clone(a) - Term::clone(b)).to_poly().is_ok_and(|gap| gap.degree() == 0 && !gap.is_zero())
        };
        let may_apply =
            |conclusion: &Formula| equal_arguments(conclusion).is_some_and(|pairs| !pairs.iter().any(differ));
        for conclusion in equal.chain(equivalent).filter(may_apply).take(limits::CONGRUENCES) {
            self.extend(&mut derivation, Rule::Congruence { conclusion }, Self::prove)?;
        }
        loop {
            let ((terms, mut predicates), mut taken) = (calls(derivation.now.formulas()), self.taken(&derivation.now));
            let rule = match (predicates.pop_first(), terms.into_iter().next()) {
                (Some(formula), _) => Rule::Proposition { name: fresh("truth", &mut taken), formula },
                (None, Some(term)) => Rule::Abbreviate { name: fresh("value", &mut taken), term },
                (None, None) => break,
            };
            self.extend(&mut derivation, rule, Self::prove)?;
        }
        let proof = self.arithmetic(&derivation.now)?;
        self.conclude(derivation, proof)
    }

    /// Replaces a universal fact about `f(x)` by its instances for all the arguments that `f` has elsewhere.
    pub(super) fn by_matching(&mut self, sequent: &Sequent) -> Attempt {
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
