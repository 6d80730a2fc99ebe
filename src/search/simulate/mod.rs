//! Floating-point evaluation and simulation. They only ever suggest.
//!
//! A state is a slice with one number for each of a list of symbols, which the caller chooses.
//! Only correctly rounded operations are used, so results are the same on every machine.

mod evaluate;
mod integrate;

pub use evaluate::{FastCondition, FastPoly, approximate};
pub use integrate::{End, Limits, Simulator};
