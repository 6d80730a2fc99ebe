//! Functions and predicates: in arithmetic they become names with facts about them, and in an ODE ghosts.

mod ghosts;
mod implicit;
mod lemmas;
mod matching;
mod refine;
mod sweep;

use std::collections::BTreeSet;

use super::Prover;
use super::derivation::Derivation;
use super::failure::Attempt;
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

/// What to call the value of a term.
fn stem(term: &Term) -> String {
    match term {
        Term::Call(Function::Undefined(name), _) => format!("{name}Value"),
        Term::Call(Function::Implicit(function), _) => format!("{}Value", function.name()),
        Term::Call(function, _) => format!("{}Value", function.library_name().unwrap_or("root")),
        _ => "reciprocal".into(),
    }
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
        let proof = self.refined(&derivation.now)?;
        self.conclude(derivation, proof)
    }

    /// Names all applications, the inner ones first, and gives the names of the functions' values.
    fn abbreviate(&mut self, derivation: &mut Derivation) -> Attempt<Vec<(Term, Symbol)>> {
        let mut names = Vec::new();
        loop {
            let ((terms, mut predicates), mut taken) = (calls(derivation.now.formulas()), self.taken(&derivation.now));
            let rule = match (predicates.pop_first(), terms.into_iter().next()) {
                (Some(formula), _) => Rule::Proposition { name: fresh("truth", &mut taken), formula },
                (None, Some(term)) => {
                    names.push((term.clone(), fresh(&stem(&term), &mut taken)));
                    Rule::Abbreviate { name: names[names.len() - 1].1, term }
                }
                (None, None) => return Ok(names),
            };
            self.extend(derivation, rule, Self::prove)?;
        }
    }
}
