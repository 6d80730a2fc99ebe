//! Draws on facts that contain programs or quantifiers.

use std::collections::BTreeMap;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, Stuck, or_else, stuck};
use super::precondition::{Preconditions, Store};
use super::runs::is_end;
use crate::algebra::Symbol;
use crate::budget::{Effort, Work, limits, settle};
use crate::certificate::{Place, Rule};
use crate::logic::{Condition, Formula, Ode, Program, Sequent, Term};
use crate::search::proof::fresh;
use crate::symbolic::polynomial_solution;

impl Prover<'_> {
    /// Proves a first-order goal with the help of a fact that is not arithmetic, after the others have failed.
    pub(super) fn use_facts(&mut self, sequent: &Sequent, failure: Stuck) -> Attempt {
        // The facts can be taken apart in any order, so all steps below the first share one limit.
        let is_first = self.unfoldings.is_none();
        let left = self.unfoldings.get_or_insert(limits::UNFOLDINGS.at(self.plan.effort));
        let Some(fewer) = left.checked_sub(1) else { return Err(failure.into()) };
        *left = fewer;
        let result = self.use_any_fact(sequent, failure);
        self.unfoldings.take_if(|_| is_first);
        result
    }

    fn use_any_fact(&mut self, sequent: &Sequent, mut failure: Stuck) -> Attempt {
        let mut derivation = Derivation::new(sequent);
        self.cut_algebraic_conditions(&mut derivation)?;
        if derivation.now != *sequent
            && let Some(proof) = self.arithmetic(&derivation.now).found()?
        {
            return self.conclude(derivation, proof);
        }
        // A run is of use only at a counterexample to the quantified facts too.
        if self.instances.0 > 0
            && sequent.facts.iter().any(|fact| fact.is_first_order() && !fact.is_arithmetic())
            && !sequent.facts.iter().all(Formula::is_first_order)
        {
            let better = or_else!(self.weaken(sequent, Formula::is_first_order, Self::prove));
            failure = if better.state().is_some() { better } else { failure };
        }
        let last = sequent.facts.iter().rfind(|fact| !fact.is_first_order() && !is_end(fact));
        // Runs for ever more cases would take all the time of a loop that needs a variant.
        let is_loop =
            |fact: &&Formula| matches!(fact, Formula::Box(program, _) if matches!(**program, Program::Loop(..)));
        let early = last.filter(is_loop).filter(|_| self.instances.0 == 0 && self.plan.effort > Effort::Quick);
        if let Some(fact) = early {
            let index = sequent.facts.iter().position(|known| known == fact).expect("it is a fact");
            or_else!(self.converge(sequent, index));
        }
        if let (Some(state), Some(fact)) = (failure.state(), last) {
            // A state that is left after some runs is the better counterexample.
            let later = or_else!(self.by_runs(sequent, fact, &state.point));
            failure = if later.state().is_some() { later } else { failure };
        }
        for (index, fact) in sequent.facts.iter().enumerate().filter(|(_, fact)| !fact.is_arithmetic()) {
            or_else!(self.use_fact(sequent, index, fact));
            // No variant is sought for a single case.
            if is_loop(&fact) && early != Some(fact) && self.instances.0 == 0 {
                or_else!(self.converge(sequent, index));
            }
        }
        // A run of one fact forgets the others.
        if sequent.facts.iter().filter(|fact| !fact.is_first_order()).count() > 1 && self.instances.0 == 0 {
            or_else!(self.keeping_facts(sequent, |prover, all| prover.weaken(
                all,
                Formula::is_first_order,
                Self::prove
            )));
        }
        Err(failure.into())
    }

    fn use_fact(&mut self, sequent: &Sequent, index: usize, fact: &Formula) -> Attempt {
        let at = Place::Fact(index);
        match fact {
            Formula::Forall(x, body) => {
                or_else!(self.unstable(sequent, fact));
                self.instantiate(sequent, at, *x, body)
            }

            Formula::Box(program, post) => match &**program {
                Program::Assign(x, _) => self.advance(sequent, at, *x),
                Program::Ode(ode) => {
                    or_else!(self.run_to_an_event(sequent, index, ode));
                    or_else!(self.apply(sequent, Rule::Unfold { at }));
                    self.reach(sequent, index)
                }
                Program::Loop(..) => {
                    // Unfolding brings the loop back, so only its run of no rounds is used.
                    self.apply_with(sequent, Rule::Unfold { at }, |prover, _, unfolded| {
                        let others = |f: &Formula| sequent.facts.contains(f) || post.conjuncts().contains(&f);
                        prover.weaken(unfolded, others, Self::prove)
                    })
                }
                _ => self.apply(sequent, Rule::Unfold { at }),
            },
            _ => self.take_apart(sequent, index),
        }
    }

    /// Follows a polynomial solution until a variable turns round or the domain ends.
    fn run_to_an_event(&mut self, sequent: &Sequent, fact: usize, ode: &Ode) -> Attempt {
        let Ok(field) = ode.field() else {
            return stuck("the ODE is not polynomial");
        };
        let mut taken = self.taken(sequent);
        let time = fresh("time", &mut taken);
        let old: Vec<Symbol> = field.variables().iter().map(|x| fresh(&format!("{x}Old"), &mut taken)).collect();
        let Some(solution) = polynomial_solution(&field, time, &old) else {
            return stuck("the ODE has no polynomial solution");
        };
        let along: BTreeMap<_, _> = field.variables().into_iter().zip(solution.iter().cloned()).collect();
        let domain = Condition::new(&ode.domain).unwrap_or(Condition::TRUE);
        let events =
            domain.atoms().into_iter().map(|atom| &atom.poly).chain(field.equations.iter().map(|(_, rate)| rate));
        for event in events {
            if let [offset, slope] = &event.substitute(&along).coefficients_in(time)[..] {
                let duration = Term::from(offset) / Term::from(&-slope);
                or_else!(self.apply(
                    sequent,
                    Rule::Solve { fact, time, old: old.clone(), solution: solution.clone(), duration }
                ));
            }
        }
        stuck("no duration of the ODE helps")
    }

    /// Adds first-order consequences of the facts that have programs.
    pub(super) fn cut_consequences(&mut self, derivation: &mut Derivation) -> Attempt<()> {
        self.cut_algebraic_conditions(derivation)?;
        for fact in derivation.now.facts.clone().iter().filter(|fact| !fact.is_first_order()) {
            match fact {
                _ if self.algebraic_condition(fact)?.is_some() => {}
                _ if !is_end(fact) => self.cut_runs(derivation, fact)?,
                Formula::Not(denied) => {
                    let (taken, work) =
                        (&mut (self.reserved | &fact.symbols()), &mut Work::at(self.plan.effort, self.budget));
                    let Some(enough) = settle(Preconditions { taken, work, rounds: 0 }.of(denied, &Store::new()))?
                    else {
                        continue;
                    };
                    let show = |prover: &mut Self, premise: &Sequent| {
                        prover.weaken(
                            premise,
                            |known| known == fact,
                            |prover, alone| {
                                prover.apply_with(alone, Rule::Connective { at: Place::Goal }, |prover, _, assumed| {
                                    prover.apply(assumed, Rule::Connective { at: Place::Fact(0) })
                                })
                            },
                        )
                    };
                    self.extend(derivation, Rule::Cut { formula: enough.negated() }, show).found()?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Runs `next`, a step that forgets the facts with programs, after cutting in what follows from them.
    pub(super) fn keeping_facts(
        &mut self,
        sequent: &Sequent,
        next: impl FnOnce(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        if sequent.facts.iter().all(Formula::is_first_order) {
            return next(self, sequent);
        }
        let mut derivation = Derivation::new(sequent);
        self.cut_consequences(&mut derivation)?;
        let proof = next(self, &derivation.now)?;
        self.conclude(derivation, proof)
    }
}
