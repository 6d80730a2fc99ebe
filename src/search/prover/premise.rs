//! Draws on facts that contain programs or quantifiers.

use std::collections::BTreeMap;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, or_else, stuck};
use crate::algebra::Symbol;
use crate::certificate::{Place, Rule};
use crate::logic::{Condition, Formula, Ode, Program, Sequent, Term};
use crate::search::proof::fresh;
use crate::symbolic::polynomial_solution;

impl Prover<'_> {
    /// Proves a first-order goal with the help of a fact that is not arithmetic.
    pub(super) fn use_facts(&mut self, sequent: &Sequent) -> Attempt {
        let mut derivation = Derivation::new(sequent);
        self.cut_algebraic_conditions(&mut derivation)?;
        if derivation.now != *sequent
            && let Some(proof) = self.arithmetic(&derivation.now).found()?
        {
            return self.conclude(derivation, proof);
        }
        for (index, fact) in sequent.facts.iter().enumerate().filter(|(_, fact)| !fact.is_arithmetic()) {
            or_else!(self.use_fact(sequent, index, fact));
        }
        stuck("no fact with a program or a quantifier helps")
    }

    fn use_fact(&mut self, sequent: &Sequent, index: usize, fact: &Formula) -> Attempt {
        let at = Place::Fact(index);
        match fact {
            Formula::Forall(x, body) => self.instantiate(sequent, at, *x, body),

            Formula::Box(program, post) => match &**program {
                Program::Assign(x, _) => self.advance(sequent, at, *x),
                Program::Ode(ode) => {
                    or_else!(self.run_to_an_event(sequent, index, ode));
                    self.apply(sequent, Rule::Unfold { at })
                }
                // Unfolding brings the loop back, so only its run of no rounds is used.
                Program::Loop(..) => self.apply_with(sequent, Rule::Unfold { at }, |prover, _, unfolded| {
                    let others = |f: &Formula| sequent.facts.contains(f) || post.conjuncts().contains(&f);
                    prover.weaken(unfolded, others, Self::prove)
                }),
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

    /// Runs `next`, a step that forgets the facts with programs, after cutting in the algebraic
    /// conditions that follow from them.
    pub(super) fn keeping_facts(
        &mut self,
        sequent: &Sequent,
        next: impl FnOnce(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        if sequent.facts.iter().all(Formula::is_first_order) {
            return next(self, sequent);
        }
        let mut derivation = Derivation::new(sequent);
        self.cut_algebraic_conditions(&mut derivation)?;
        let proof = next(self, &derivation.now)?;
        self.conclude(derivation, proof)
    }
}
