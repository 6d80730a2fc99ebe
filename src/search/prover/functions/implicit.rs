//! Lemmas about a function that the model defines by an ODE. They are guessed from that ODE, and kept if they can be proved.

use std::sync::Arc;

use num_traits::{Signed, Zero};

use super::lemmas::Lemma;
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::budget::{Effort, Stop, Work, limits, settle};
use crate::invariants::integrals;
use crate::logic::{Comparison, Formula, Function, Implicit, Term};
use crate::search::prover::Prover;
use crate::search::prover::failure::Recover;

fn t() -> Term {
    Symbol::new("t").into()
}

fn initial_state(function: Implicit) -> Point {
    let values = function.family().map(|member| (member.name(), member.start().1.clone()));
    values.chain([(function.time(), function.start().0.clone())]).collect()
}

/// The sign at the start, and the numbers that the solution cannot pass.
fn ranges(function: Implicit) -> Vec<Formula> {
    let (value, zero) = (Function::Implicit(function).of([t()]), Rational::zero());
    let fences = function.fences().into_iter().flatten().chain([zero]).filter(|fence| fence != function.start().1);
    let order = |fence: &Rational| if fence < function.start().1 { Comparison::Gt } else { Comparison::Lt };
    fences.map(|fence| order(&fence).of(value.clone(), Term::rational(&fence))).collect()
}

impl Prover<'_> {
    /// Those for a function, with the simplest first. There are none within the proof of a lemma.
    pub(super) fn own_lemmas(&self, function: Function) -> Result<Arc<Vec<Lemma>>, Stop> {
        let (Function::Implicit(implicit), usize::MAX) = (function, self.lemmas) else { return Ok(Arc::default()) };
        self.cache.get("own lemmas", &implicit, self.budget, || {
            let (start, mut lemmas) = (Term::rational(implicit.start().0), Vec::new());
            // What is proved serves as a hint for what follows.
            let mut attempt = |hints: &mut Vec<Formula>, side: Option<Comparison>, fact: Formula| {
                let statement = side.map_or(fact.clone(), |side| side.of(t(), start.clone()).implies(fact.clone()));
                let all = [&hints[..], std::slice::from_ref(&fact)].concat();
                let lemma = Lemma { function, statement, start: start.clone(), hints: all, widens: side.is_none() };
                if !hints.contains(&fact) && self.lemma(&lemma, 0).found()?.is_some() {
                    hints.push(fact);
                    lemmas.push(lemma);
                }
                Ok::<_, Stop>(())
            };
            let mut everywhere = Vec::new();
            for fact in self.first_integrals(implicit)?.into_iter().chain(implicit.family().flat_map(ranges)) {
                attempt(&mut everywhere, None, fact)?;
            }
            let mut sides = [Comparison::Ge, Comparison::Le].map(|side| (side, everywhere.clone()));
            for degree in 0..=limits::IMPLICIT_DEGREE {
                for member in implicit.family() {
                    for (side, hints) in &mut sides {
                        if let Some(bound) = self.taylor_bound(member, degree, *side == Comparison::Ge)? {
                            attempt(hints, Some(*side), bound)?;
                        }
                    }
                }
            }
            Ok(lemmas)
        })
    }

    fn first_integrals(&self, function: Implicit) -> Result<Vec<Formula>, Stop> {
        let (found, start) =
            (integrals::first_integrals(&function.field(), 2, Effort::Normal, self.budget)?, initial_state(function));
        Ok(found.items.iter().map(|poly| Comparison::Eq.of(function.along(poly, &t()), &poly.at(&start))).collect())
    }

    /// That the function lies on the side of its Taylor polynomial on which the next term puts it.
    fn taylor_bound(&self, function: Implicit, degree: u32, forward: bool) -> Result<Option<Formula>, Stop> {
        let (field, start, work) =
            (function.field(), initial_state(function), &mut Work::at(Effort::Normal, self.budget));
        let offset = &Poly::var(function.time()) - &Poly::constant(function.start().0.clone());
        let (mut derivative, mut series) = (Poly::var(function.name()), Poly::zero());
        for order in 0..=2 * limits::IMPLICIT_DEGREE {
            let coefficient = derivative.eval(&start).unwrap_or_default();
            if order <= degree {
                series += &offset.pow(order).scale(&coefficient);
            } else if !coefficient.is_zero() {
                let above = coefficient.is_positive() == (forward || order % 2 == 0);
                let comparison = if above { Comparison::Ge } else { Comparison::Le };
                return Ok(Some(comparison.of(Function::Implicit(function).of([t()]), function.along(&series, &t()))));
            }
            let Some(next) = settle(work.lie(&field, &derivative))? else { break };
            derivative = next.scale(&number::ratio(1, i64::from(order) + 1));
        }
        Ok(None)
    }
}
