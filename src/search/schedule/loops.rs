//! The order of the sources of loop invariants.

use crate::invariants::Source;
use crate::invariants::algebraic::AlgebraicCondition;
use crate::invariants::given::{Hints, Postcondition};
use crate::invariants::problem::Facts;

/// The sources for a loop. At the stage [`Stage::Given`], a loop with hints gets only the first.
pub const LOOPS: &[&dyn Source] = &[&Hints, &AlgebraicCondition, &Postcondition, &Facts];
