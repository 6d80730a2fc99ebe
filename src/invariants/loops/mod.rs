//! The sources of loop invariants, and what they can learn of a loop.

use crate::invariants::{Context, Offer};
use crate::logic::Formula;

/// A goal `[{a}*]P`.
pub trait LoopGoal<'a> {
    fn context(&self) -> Context<'a>;
    fn claim(&self) -> &Formula;
    fn hints(&self) -> &[Formula];
    /// The conjuncts of the facts, of the final postcondition and of an enclosing invariant that a round may affect.
    fn conjuncts(&self) -> Vec<Formula>;
    /// Tries an invariant, in which `old(..)` is a value before the loop.
    fn offer(&mut self, invariant: &Formula) -> Offer;
    /// Tries the largest set of the candidates that hold at the start and that a round keeps together.
    fn offer_parts(&mut self, candidates: Vec<Formula>) -> Offer;
}
