//! Draws the equivalent equations from a fact about an algebraic program.

use std::sync::Arc;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover};
use crate::algebra::Poly;
use crate::budget::Stop;
use crate::certificate::{Chain, Place, Rule};
use crate::check::RuleError;
use crate::invariants::algebraic::{Algebra, generators};
use crate::logic::{Formula, Program, Sequent};
use crate::symbolic::vanishing;

impl Prover<'_> {
    /// The equations that are equivalent to a formula, if it is algebraic.
    pub(super) fn algebraic_condition(&mut self, formula: &Formula) -> Result<Option<Formula>, Stop> {
        Ok(generators(formula, self.plan.effort, self.budget)?.as_deref().map(equations))
    }

    /// Adds the condition of each algebraic fact that has a program.
    pub(super) fn cut_algebraic_conditions(&mut self, derivation: &mut Derivation) -> Attempt<()> {
        for fact in derivation.now.facts.clone().iter().filter(|fact| !fact.is_first_order()) {
            if let Some(formula) = self.algebraic_condition(fact)? {
                let alone =
                    |prover: &mut Self, premise: &Sequent| prover.weaken(premise, |f| f == fact, Self::necessary);
                self.extend(derivation, Rule::Cut { formula }, alone).found()?;
            }
        }
        Ok(())
    }

    /// Proves a sequent whose one fact is an algebraic box, and whose goal is that box's condition.
    fn necessary(&mut self, sequent: &Sequent) -> Attempt {
        let [Formula::Box(program, post)] = &sequent.facts[..] else {
            return self.prove(sequent);
        };
        let (at, inner) = (Place::Fact(0), Algebra { effort: self.plan.effort, budget: self.budget }.of(post)?);
        if **post != equations(&inner) {
            let rule = Rule::Monotone { at, condition: equations(&inner) };
            return self.apply_with(sequent, rule, |prover, index, premise| match index {
                0 => prover.necessary_for(premise, program, &inner),
                _ => prover.prove(premise),
            });
        }
        self.necessary_for(sequent, program, &inner)
    }

    fn necessary_for(&mut self, sequent: &Sequent, program: &Arc<Program>, post: &[Poly]) -> Attempt {
        let (at, algebra) = (Place::Fact(0), Algebra { effort: self.plan.effort, budget: self.budget });
        match &**program {
            Program::Assign(x, _) => self.advance(sequent, at, *x),
            // Where a derivative does not vanish, the flow leaves the postcondition at once.
            Program::Ode(ode) => {
                let (_, depth) = algebra.closure(&ode.field().map_err(RuleError::from)?, post)?;
                let chains: Vec<_> = post.iter().map(|p| Chain { poly: p.clone(), depth, cofactors: None }).collect();
                self.apply_with(sequent, Rule::Cases { formula: sequent.goal.clone() }, |prover, index, case| {
                    match index {
                        0 => prover.apply(case, Rule::Assumption),
                        _ => prover.apply(case, Rule::Escape { fact: 0, chains: chains.clone() }),
                    }
                })
            }
            Program::Loop(body, _) => {
                let rounds = algebra.rounds(body, post)?;
                self.unroll(sequent, &rounds[..rounds.len() - 1])
            }
            _ => self.apply(sequent, Rule::Unfold { at }),
        }
    }

    /// From a loop to the condition for one round more than the last of `fewer` covers.
    fn unroll(&mut self, sequent: &Sequent, fewer: &[Vec<Poly>]) -> Attempt {
        self.apply_with(sequent, Rule::Unfold { at: Place::Fact(0) }, |prover, _, unfolded| {
            let Some((last, earlier)) = fewer.split_last() else {
                return prover.arithmetic(unfolded);
            };
            let rule = Rule::Monotone { at: Place::Fact(unfolded.facts.len() - 1), condition: equations(last) };
            prover.apply_with(unfolded, rule, |prover, index, premise| match index {
                0 => prover.prove(premise),
                _ => {
                    let looping = |fact: &Formula| *fact == sequent.facts[0];
                    prover.weaken(premise, looping, |prover, alone| prover.unroll(alone, earlier))
                }
            })
        })
    }
}

fn equations(generators: &[Poly]) -> Formula {
    vanishing(generators.to_vec()).formula()
}
