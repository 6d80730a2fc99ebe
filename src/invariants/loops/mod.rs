//! The sources of loop invariants, and what they can learn of a loop.
//!
//! Most of them read a [`Model`] of the loop and offer conjuncts, of which the search keeps those that last together.

pub mod bounds;
pub mod conserved;
mod constants;
pub mod equations;
pub mod forms;
pub mod guards;
mod ladder;
pub mod lookahead;
mod model;
mod paths;
mod runner;
mod samples;
mod select;
mod violation;

use std::sync::Arc;

use crate::budget::{Halt, Stop, Work, limits, settle};
use crate::invariants::{Context, Offer};
use crate::logic::{Formula, Ode, Sequent};
pub use {
    ladder::{are_alike, strongest},
    model::Model,
    paths::Decision,
    select::Selection,
    violation::Violation,
};

/// A goal `[{a}*]P`.
pub trait LoopGoal<'a> {
    fn context(&self) -> Context<'a>;
    fn sequent(&self) -> &Sequent;
    fn claim(&self) -> &Formula {
        &self.sequent().goal
    }
    fn hints(&self) -> &[Formula];
    /// The conjuncts of the facts, of the final postcondition and of an enclosing invariant that a round may affect.
    fn conjuncts(&self) -> Vec<Formula>;
    /// `None` if the loop is beyond its limits.
    fn model(&mut self) -> Result<Option<Arc<Model>>, Stop>;
    /// Tries an invariant, in which `old(..)` is a value before the loop.
    fn offer(&mut self, invariant: &Formula) -> Offer;
    /// Tries one that is known to work, and so deserves more than a quick attempt. Invariants of the
    /// flows take the place of their hints.
    fn offer_sure(&mut self, invariant: &Formula, flows: &[(Ode, Formula)]) -> Offer;
    /// Adds candidates to those offered so far, and tries those that hold at the start and that a round keeps together.
    fn offer_parts(&mut self, candidates: Vec<Formula>) -> Offer;
}

/// Offers the candidates that a source finds in the model within its share of work.
fn propose(
    goal: &mut dyn LoopGoal,
    find: impl FnOnce(&Model, Context, &mut Work) -> Result<Vec<Formula>, Halt>,
) -> Offer {
    let (Some(model), context) = (goal.model()?, goal.context()) else { return Ok(()) };
    let work = &mut Work::new(limits::LOOP_SOURCE.at(context.effort), context.budget);
    goal.offer_parts(settle(find(&model, context, work))?.unwrap_or_default())
}
