//! The sources of invariants, for ODEs and for loops.
//!
//! A [`Source`] only proposes. It asks the search about the goal and offers it candidates, and the
//! search proves them by the simplest rule that works, or drops them.

pub mod algebraic;
pub mod barrier;
mod bounds;
pub mod cones;
pub mod darboux;
pub mod divisors;
pub mod eigenlines;
pub mod energies;
pub mod envelopes;
pub mod first_integrals;
pub mod gaps;
pub mod given;
mod goal;
pub mod integrals;
pub mod loops;
pub mod lyapunov;
pub mod names;
pub mod networks;
pub mod problem;
pub mod rates;
pub mod rest;
pub mod solution;
pub mod tactic;
pub mod tangents;
pub mod tube;
pub mod view;

pub use goal::{Context, FlowGoal, Offer, Over, Rate};
pub use loops::LoopGoal;

/// What `prove --json` calls a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(pub &'static str);

pub trait Source: Sync {
    fn name(&self) -> Name;

    /// Whether the user wrote its candidates. Only their proofs may leave facts open, since a guess
    /// without a witness is no evidence, and only their failures are reported.
    fn is_given(&self) -> bool {
        false
    }

    fn for_flow(&self, _: &mut dyn FlowGoal) -> Offer {
        Ok(())
    }

    fn for_loop(&self, _: &mut dyn LoopGoal) -> Offer {
        Ok(())
    }
}
