//! Proofs that a system arrives or is stable, and disproofs of both.

mod attraction;
mod automaton;
mod candidates;
mod constants;

mod dwell;
mod existence;
mod exponential;
mod instability;
mod levels;
mod lyapunov;
mod stability;
mod stages;
mod synthesis;
mod system;
mod variants;
mod wells;

use super::Prover;
use super::failure::{Attempt, or_else, stuck};
use super::precondition::{Preconditions, Store};
use crate::algebra::{Point, Symbol};
use crate::arithmetic::sample;
use crate::budget::{Effort, Stop, Work, limits};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::invariants::Name;
use crate::logic::{Formula, Program, Sequent, Sign};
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
        self.steadily(|prover| {
            or_else!(prover.by_way_of_a_set(sequent, index));
            let failure = or_else!(prover.attracted(sequent, fact));
            if prover.plan.stage == Stage::Given { Err(failure.into()) } else { prover.by_stages(sequent, index) }
        })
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

    /// The states from which a run may refute a claim about an ODE that no other method runs: one that is not polynomial,
    /// or whose runs touch the boundary of its domain.
    pub(super) fn refuting_starts(&mut self, start: &Sequent, claim: &Formula) -> Result<Vec<Point>, Stop> {
        if self.plan.effort == Effort::Normal && self.plan.stage == Stage::Algebra {
            return self.unattracted(start, claim);
        }
        let is_due =
            self.plan.effort == Effort::Normal && matches!(self.plan.stage, Stage::Problem | Stage::Barriers(1));
        let may_graze = |flow: Flow| self.plan.stage == Stage::Barriers(1) && flow.ode.domain != Formula::True;
        if !is_due || !Flow::of(claim).is_ok_and(|flow| flow.ode.field().is_err() || may_graze(flow)) {
            return Ok(Vec::new());
        }
        sample(&self.known(&start.facts)?, limits::REFUTING_STARTS, self.budget)
    }

    /// States that may never get to the origin, for a claim with a diamond over an ODE: other equilibria, and any other state.
    fn unattracted(&mut self, start: &Sequent, claim: &Formula) -> Result<Vec<Point>, Stop> {
        let mut field = None;
        claim.visit(&mut |part| {
            if let Some((Program::Ode(ode), _)) = part.as_diamond() {
                field = ode.field().ok();
            }
        });
        let Some(field) = field else { return Ok(Vec::new()) };
        let mut known = self.known(&start.facts)?;
        known.push(Sign::Gt.of(existence::squares(field.variables())).into());
        let others = sample(&known, 1, self.budget)?;
        known.extend(field.equations.into_iter().map(|(_, rate)| Sign::Eq.of(rate).into()));
        Ok([sample(&known, 1, self.budget)?, others].concat())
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
