//! Instances of universal facts, taken before a flow.
//!
//! A controller that knows a value only roughly tests `\forall x (guard -> safe)`. The instance that matters is
//! the one for the true value: a symbol that satisfies the guard, most likely one of the ODE.

use std::collections::BTreeSet;

use crate::algebra::{Point, Symbol};
use crate::budget::limits;
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Condition, Formula, Sequent, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover, stuck};

/// The bound symbols, the guard and the conclusion of such a fact.
fn guarded(fact: &Formula) -> Option<(Vec<Symbol>, &Formula, &Formula)> {
    let (mut bound, mut body) = (Vec::new(), fact);
    while let Formula::Forall(x, inner) = body {
        bound.push(*x);
        body = inner;
    }
    let Formula::Imply(guard, safe) = body else { return None };
    (!bound.is_empty() && body.is_arithmetic()).then_some((bound, guard, safe))
}

fn at(formula: &Formula, bound: &[Symbol], values: &[Term]) -> Formula {
    formula.rewrite(&|term| bound.iter().rposition(|x| term == (*x).into()).map_or(term, |place| values[place].clone()))
}

impl Prover<'_> {
    /// Proves a box over an ODE with such instances in the place of the universal facts.
    pub(super) fn with_instances(&mut self, sequent: &Sequent) -> Attempt {
        let mut derivation = Derivation::new(sequent);
        for fact in &sequent.facts {
            let Some((bound, guard, safe)) = guarded(fact) else { continue };
            for values in self.true_values(sequent, &bound, guard)? {
                let formula = at(safe, &bound, &values);
                self.extend(&mut derivation, Rule::Cut { formula }, |prover, premise| {
                    let needed = |other: &Formula| other == fact || other.is_arithmetic();
                    prover.weaken(premise, needed, |prover, premise| prover.by_values(premise, &values))
                })
                .found()?;
            }
        }
        if derivation.length() == 0 {
            return stuck("no universal fact has an evident instance");
        }
        let proof = self.weaken(&derivation.now, |fact| guarded(fact).is_none(), Self::prove)?;
        self.conclude(derivation, proof)
    }

    /// The tuples that evidently satisfy the guard, from the first list of terms that has any.
    fn true_values(&mut self, sequent: &Sequent, bound: &[Symbol], guard: &Formula) -> Attempt<Vec<Vec<Term>>> {
        let plain =
            Sequent::new(Formula::False).assume_all(sequent.facts.iter().filter(|fact| Condition::new(fact).is_ok()));
        let free = plain.symbols();
        let of_ode: BTreeSet<Symbol> = Flow::of(&sequent.goal)?
            .ode
            .equations
            .iter()
            .flat_map(|(x, rate)| rate.symbols().into_iter().chain([*x]))
            .collect();
        let suggested = self.suggestions.values.iter().filter(|value| value.symbols().is_subset(&free)).cloned();
        let lists: [Vec<Term>; 2] = [
            (&of_ode & &free).into_iter().map(Term::from).collect(),
            suggested.chain(free.iter().map(|x| Term::from(*x))).collect(),
        ];
        let (mut found, mut refuting) = (Vec::new(), Vec::<Point>::new());
        for terms in lists {
            let count = terms.len().saturating_pow(bound.len() as u32);
            for number in (0..count).take_while(|_| count <= limits::FLOW_TUPLES) {
                self.budget.check()?;
                let digit = |place: u32| terms[number / terms.len().pow(place) % terms.len()].clone();
                let values: Vec<Term> = (0..bound.len() as u32).map(digit).collect();
                let wanted = at(guard, bound, &values);
                let refuted = |wanted: Condition| refuting.iter().any(|point| wanted.holds(point) == Some(false));
                if found.len() == limits::FLOW_INSTANCES
                    || found.contains(&values)
                    || Condition::new(&wanted).is_ok_and(refuted)
                {
                    continue;
                }
                match self.quickly(|prover| prover.arithmetic(&plain.proving(wanted))).outcome()? {
                    Ok(_) => found.push(values),
                    Err(stuck) => {
                        refuting.extend(stuck.state().filter(|state| state.exact).map(|state| state.point.clone()))
                    }
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        Ok(found)
    }

    /// Proves an arithmetic goal from the one fact that is not arithmetic, at these values of its quantifiers.
    fn by_values(&mut self, sequent: &Sequent, values: &[Term]) -> Attempt {
        let (mut derivation, mut values) = (Derivation::new(sequent), values.to_vec());
        while let Some(index) = derivation.now.facts.iter().position(|fact| !fact.is_arithmetic()) {
            let (Formula::Forall(x, _), at) = (derivation.now.facts[index].clone(), Place::Fact(index)) else { break };
            self.extend(&mut derivation, Rule::Instantiate { at, value: values.remove(0) }, Self::prove)?;
            let (at, old) = (
                Place::Fact(derivation.now.facts.len() - 1),
                fresh(&format!("{x}Old"), &mut self.taken(&derivation.now)),
            );
            self.extend(&mut derivation, Rule::Advance { at, old }, Self::prove)?;
            values.iter_mut().for_each(|value| *value = value.rename(x, old));
        }
        let proof = self.arithmetic(&derivation.now)?;
        self.conclude(derivation, proof)
    }
}
