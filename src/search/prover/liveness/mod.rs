//! Proofs that a system arrives or is stable, and disproofs of both.

mod attraction;
mod automaton;

mod constants;

mod dwell;
mod existence;
mod exponential;
mod instability;
mod levels;
mod lyapunov;
mod stability;
mod stages;
mod starts;
mod synthesis;
mod system;
mod variants;
mod wells;

use super::Prover;
use super::failure::{Attempt, or_else, stuck};
use super::precondition::{Preconditions, Store};
use crate::algebra::Symbol;
use crate::budget::{Effort, Work};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::Name;
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::{Step, fresh};
use crate::search::schedule::{Plan, Stage};
pub use attraction::{Attractor, attractors};

impl Prover<'_> {
    /// Runs a step with enough effort for sums of squares, but with none of the dearest sources of invariants.
    fn steadily(&mut self, step: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        if self.plan.effort == Effort::Quick && self.plan.stage > Stage::Given {
            return stuck("a later pass has the effort for this");
        }
        let (effort, stage) = (self.plan.effort.max(Effort::Normal), self.plan.stage.min(Stage::Barriers(0)));
        let outer = self.clock.switch((None, Name("variants and Lyapunov functions")));
        let outcome = self.under(Plan { effort, stage, open: false }, step);
        self.clock.switch(outer);
        outcome
    }

    /// Shows that a fact `[{x' = f & Q}]P` is false, because the flow leaves `P`.
    pub(super) fn reach(&mut self, sequent: &Sequent, index: usize) -> Attempt {
        if sequent.goal != Formula::False {
            return stuck("the goal is no diamond");
        }
        let fact = &sequent.facts[index];
        let failure = or_else!(self.steadily(|prover| {
            or_else!(prover.by_way_of_a_set(sequent, index));
            let failure = or_else!(prover.attracted(sequent, fact));
            if prover.plan.stage == Stage::Given { Err(failure.into()) } else { prover.by_stages(sequent, index) }
        }));
        // A tube makes a long proof, so the later sources of variants come first where they apply.
        let due = if Flow::of(fact)?.ode.field().is_ok() { Stage::Algebra } else { Stage::Problem };
        if self.plan.stage >= due && self.plan.effort > Effort::Quick {
            or_else!(self.reach_along_tube(sequent, fact));
        }
        Err(failure.into())
    }

    /// Reaches the states from which what follows the flow succeeds.
    fn by_way_of_a_set(&mut self, sequent: &Sequent, index: usize) -> Attempt {
        let Flow { ode, post } = Flow::of(&sequent.facts[index])?;
        if post.is_arithmetic() {
            return self.by_variants(sequent, &sequent.facts[index], None);
        }
        let (taken, work) = (&mut self.taken(sequent), &mut Work::at(self.plan.effort, self.budget));
        let condition = Preconditions { taken, work, rounds: 0 }.of(post, &Store::new())?;
        if !condition.is_arithmetic() {
            return stuck("no set was found from which the rest succeeds");
        }
        let rule = Rule::Monotone { at: Place::Fact(index), condition: condition.clone() };
        let premises = self.premises(sequent, &rule)?;
        let stays = self.prove(&premises[1])?;
        let arrives = self.by_variants(&premises[0], &condition.after(ode.clone()), None)?;
        Ok(Step::new(sequent, rule, vec![arrives, stays]))
    }

    /// The rule that takes apart a goal, unless that is existential, a loop or a flow.
    fn goal_rule(&self, sequent: &Sequent) -> Rule {
        match &sequent.goal {
            Formula::Forall(x, _) => self.advancing(sequent, Place::Goal, *x),
            Formula::Box(program, _) if let Program::Assign(x, _) = **program => {
                self.advancing(sequent, Place::Goal, x)
            }
            Formula::Box(..) => Rule::Unfold { at: Place::Goal },
            _ => Rule::Connective { at: Place::Goal },
        }
    }

    /// The rule that strips an assignment to `x`, or a quantifier over it.
    fn advancing(&self, sequent: &Sequent, at: Place, x: Symbol) -> Rule {
        Rule::Advance { at, old: fresh(&format!("{x}Old"), &mut self.taken(sequent)) }
    }
}
