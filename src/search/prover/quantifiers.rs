//! Proves sequents that have quantifiers but no programs.
//!
//! Connectives, universal goals and existential facts are taken apart, which loses nothing. What
//! remains are arithmetic facts and universal ones. While the former have a counterexample, a
//! universal fact that fails there gives an instance, and stays for further ones.

use std::collections::BTreeSet;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, or_else, stuck};
use crate::algebra::{Point, Poly, Symbol};
use crate::arithmetic;
use crate::budget::{Effort, Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::invariants::names::Names;
use crate::logic::{Comparison, Formula, Program, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::symbolic::{Instance, Quantified};

/// The symbol and the body of `\forall x P` or `!\exists x P`, and whether that body holds for all values.
pub fn universal(fact: &Formula) -> Option<(Symbol, &Formula, bool)> {
    match fact {
        Formula::Forall(x, body) => Some((*x, body, true)),
        Formula::Not(inner) if let Formula::Exists(x, body) = &**inner => Some((*x, body, false)),
        _ => None,
    }
}

/// The quotients and the applications, other than roots, that mention no quantified symbol. Each is one more unknown.
/// Only those count that have no such part.
fn parameters(fact: &Formula) -> Vec<Term> {
    let (mut bound, mut found) = (BTreeSet::new(), Vec::new());
    fact.visit(&mut |part| {
        bound.extend(if let Formula::Forall(x, _) | Formula::Exists(x, _) = part { Some(*x) } else { None })
    });
    fact.visit_terms(&mut |term| {
        let is_opaque =
            matches!(term, Term::Div(..)) || matches!(term, Term::Call(function, _) if function.exponent().is_none());
        let is_innermost = || term.to_poly().is_err() && term.children().all(|child| child.to_poly().is_ok());
        found.extend((is_opaque && is_innermost() && term.symbols().is_disjoint(&bound)).then(|| term.clone()));
    });
    found
}

impl Prover<'_> {
    pub(super) fn first_order(&mut self, sequent: &Sequent) -> Attempt {
        or_else!(self.by_prediction(sequent));
        match &sequent.goal {
            Formula::Forall(x, _) => return self.advance(sequent, Place::Goal, *x),
            Formula::Exists(..) => {
                return self.keeping_goal(sequent, |prover, denied| {
                    prover.apply(denied, Rule::Cut { formula: Formula::False })
                });
            }
            goal if !goal.is_arithmetic() => return self.apply(sequent, Rule::Connective { at: Place::Goal }),
            _ => {}
        }
        let failure = or_else!(self.arithmetic(sequent));
        let compound = sequent.facts.iter().position(|fact| !fact.is_arithmetic() && universal(fact).is_none());
        if let Some(index) = compound {
            return self.take_apart(sequent, index);
        }
        or_else!(self.by_matching(sequent));
        let mut names = Names::among(&sequent.facts);
        names.retain(|name| !self.reserved.contains(&name));
        for term in sequent.facts.iter().filter(|fact| universal(fact).is_some()).flat_map(parameters) {
            let nonzero = |divisor: &Term| sequent.proving(Comparison::Ne.of(divisor.clone(), Term::int(0)));
            if names.get(&term).is_some() || matches!(&term, Term::Div(_, divisor) if self.evident(&nonzero(divisor))?)
            {
                continue;
            }
            let mut derivation = Derivation::new(sequent);
            self.extend(
                &mut derivation,
                Rule::Define { name: fresh("value", &mut self.taken(sequent)), term },
                Self::prove,
            )?;
            let proof = self.prove(&derivation.now)?;
            return self.conclude(derivation, proof);
        }
        let Some(state) = failure.state() else { return Err(failure.into()) };

        // The counterexample also names quotients and the like, which are no symbols of this sequent.
        let (symbols, mut point) = (sequent.symbols(), state.point.clone());
        point.retain(|x, _| symbols.contains(x));
        or_else!(self.by_symbols(sequent, &point));
        let (mut formulas, work) =
            (Quantified::default(), &mut Work::at(self.plan.effort.max(Effort::Normal), self.budget));
        let facts = || sequent.facts.iter().rev().filter_map(|fact| Some((fact, universal(fact)?)));
        // One instance that rules out all counterexamples saves the case splits that follow from several.
        if self.instances.0 == 0 && self.plan.effort > Effort::Quick {
            let known = [self.known(&sequent.facts)?, self.known(&[sequent.goal.clone().negated()])?].concat();
            let points = arithmetic::sample(&known, limits::STARTING_POINTS / 2, self.budget)?;
            for (fact, (x, body, holds)) in facts().filter(|(_, (_, body, _))| body.is_arithmetic() && points.len() > 2)
            {
                if let Some(instance) = work
                    .part(work.left() / 8, |work| formulas.common_instance(x, body, !holds, &points, work))?
                    .flatten()
                {
                    or_else!(self.counted(|prover| prover.with_instance(sequent, fact, &instance)));
                }
            }
        }
        for (fact, (x, body, holds)) in facts() {
            let named = parameters(fact);
            let body =
                body.rewrite(&|term| names.get(&term).filter(|_| named.contains(&term)).map_or(term, Term::from));
            let Some(found) = settle(formulas.any_instance(x, &body, !holds, &point, work))? else {
                return stuck("a quantified formula is too large");
            };
            if let Some(instance) = found {
                return self.counted(|prover| prover.with_instance(sequent, fact, &instance));
            }
        }
        // Nothing is known of a quotient by zero until its dividend is fixed. Then an inner quantifier can allow for it.
        let divides = |body: &Formula| body.has_term(|term| matches!(term, Term::Div(..)) && term.to_poly().is_err());
        if let Some((fact, _)) = facts().next().filter(|(_, (_, body, _))| !body.is_arithmetic() && divides(body)) {
            or_else!(self.counted(|prover| prover.with_instance(sequent, fact, &Instance::number(Default::default()))));
        }
        Err(failure.into())
    }

    /// Gives all quantifiers of a fact at once the values of symbols that it does not mention, such as the durations of two
    /// flows. One at a time, the first would get a far more complicated term.
    fn by_symbols(&mut self, sequent: &Sequent, counterexample: &Point) -> Attempt {
        for (index, fact) in sequent.facts.iter().enumerate().filter(|_| self.instances.0 == 0).collect::<Vec<_>>() {
            let (mut bound, mut body) = (Vec::new(), fact);
            while let Formula::Forall(x, inner) = body {
                bound.push(*x);
                body = inner;
            }
            let others = Vec::from_iter(counterexample.keys().copied().filter(|x| !fact.symbols().contains(x)));
            let (count, mut points) = (others.len().saturating_pow(bound.len() as u32), vec![counterexample.clone()]);
            if bound.len() < 2 || !body.is_arithmetic() || count > limits::FLOW_TUPLES {
                continue;
            }
            for number in 0..count {
                let values =
                    (0..bound.len() as u32).map(|place| others[number / others.len().pow(place) % others.len()]);
                let instance = body.substitute(&bound.iter().copied().zip(values.clone().map(Term::from)).collect());
                let (mut is_useful, work) =
                    (points.len() <= limits::GUESSES, &mut Work::at(Effort::Quick, self.budget));
                for (point, instance) in points.iter().zip(instance.iter().cycle()) {
                    is_useful =
                        is_useful && settle(Quantified::default().is(instance, false, point, work))? == Some(true);
                }
                if !is_useful {
                    continue;
                }
                let (mut derivation, mut fact) = (Derivation::new(sequent), index);
                for value in values {
                    let next = derivation.now.facts.len();
                    self.extend(&mut derivation, Rule::Specialise { fact, value: value.into() }, Self::prove)?;
                    fact = next.min(derivation.now.facts.len() - 1);
                }
                match self.arithmetic(&derivation.now).outcome()? {
                    Ok(proof) => return self.conclude(derivation, proof),
                    Err(failure) => points.push(failure.state().map_or(counterexample, |state| &state.point).clone()),
                }
            }
        }
        stuck("no symbols serve as an instance")
    }

    /// Takes apart the outermost connective or the existential quantifier of a fact.
    pub(super) fn take_apart(&mut self, sequent: &Sequent, index: usize) -> Attempt {
        let at = Place::Fact(index);
        match &sequent.facts[index] {
            Formula::Exists(x, _) => self.advance(sequent, at, *x),
            Formula::Not(_) | Formula::Imply(..) => {
                self.keeping_goal(sequent, |prover, denied| prover.apply(denied, Rule::Connective { at }))
            }
            _ => self.apply(sequent, Rule::Connective { at }),
        }
    }

    /// Runs `next`, a step that replaces the goal, after adding the goal's negation to the facts if it needs that.
    pub(super) fn keeping_goal(
        &mut self,
        sequent: &Sequent,
        next: impl FnOnce(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        if sequent.goal == Formula::False || sequent.facts.contains(&sequent.goal.clone().negated()) {
            return next(self, sequent);
        }
        let mut derivation = Derivation::new(sequent);
        self.extend(&mut derivation, Rule::Cases { formula: sequent.goal.clone() }, Self::prove)?;
        let proof = next(self, &derivation.now)?;
        self.conclude(derivation, proof)
    }

    /// Runs a step that brings in one more instance or run, unless there have been too many.
    pub(super) fn counted(&mut self, step: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        let (depth, all) = if self.instances.0 == 0 { (0, 0) } else { self.instances };
        if depth >= limits::INSTANCES.at(self.plan.effort) || all >= limits::ALL_INSTANCES.at(self.plan.effort) {
            return stuck("no values were found that serve all states");
        }
        self.instances = (depth + 1, all + 1);
        let result = step(self);
        self.instances.0 = depth;
        result
    }

    /// Proves the cases in which one of the divisors is zero, and leaves the other.
    pub(super) fn unless_zero(&mut self, sequent: &Sequent, divisors: &[Poly]) -> Attempt<Derivation> {
        let mut derivation = Derivation::new(sequent);
        for formula in divisors.iter().map(|divisor| Sign::Eq.of(divisor.clone()).formula()) {
            if !self.evident(&derivation.now.proving(formula.clone().negated()))? {
                self.extend(&mut derivation, Rule::Cases { formula }, Self::prove)?;
            }
        }
        Ok(derivation)
    }

    /// Adds an instance of a universal fact.
    fn with_instance(&mut self, sequent: &Sequent, fact: &Formula, instance: &Instance) -> Attempt {
        let mut derivation = self.unless_zero(sequent, &instance.divisors)?;
        let (x, body, holds) = universal(fact).expect("the fact is universal");
        let (value, at) = (
            instance.term.clone(),
            Place::Fact(sequent.facts.iter().position(|known| known == fact).expect("it is a fact")),
        );
        let formula = body.clone().after(Program::Assign(x, value.clone()));
        let instantiate = |prover: &mut Self, premise: &Sequent, at| {
            prover.apply_with(premise, Rule::Instantiate { at, value: value.clone() }, |prover, _, same| {
                prover.apply(same, Rule::Assumption)
            })
        };
        let last = |sequent: &Sequent| Place::Fact(sequent.facts.len() - 1);
        let proof = if holds {
            self.extend(&mut derivation, Rule::Cut { formula }, |prover, premise| instantiate(prover, premise, at))?;
            self.advance(&derivation.now, last(&derivation.now), x)?
        } else {
            self.keeping_goal(&derivation.now, |prover, denied| {
                prover.apply_with(denied, Rule::Cut { formula }, |prover, index, premise| match index {
                    0 => prover.advance(premise, Place::Goal, x),
                    _ => prover.apply_with(premise, Rule::Connective { at }, |prover, _, wanted| {
                        instantiate(prover, wanted, Place::Goal)
                    }),
                })
            })?
        };
        self.conclude(derivation, proof)
    }
}
