//! The order of the sources of loop invariants.

use super::Stage;
use super::Stage::{Algebra, Barriers, Given, Problem};
use crate::invariants::Source;
use crate::invariants::algebraic::AlgebraicCondition;
use crate::invariants::given::{Hints, Postcondition};
use crate::invariants::loops::bounds::Bounds;
use crate::invariants::loops::conserved::Conserved;
use crate::invariants::loops::equations::Equations;
use crate::invariants::loops::forms::Forms;
use crate::invariants::loops::forms::Shape::{Plain, Supported, Timed};
use crate::invariants::loops::guards::{Domains, Guards, Predictions};
use crate::invariants::loops::lookahead::{Fallback, Strengthening};
use crate::invariants::problem::Facts;
use crate::invariants::tactic::Tactic;

/// The sources for a loop, each from the stage at which a pass uses it. Those that offer parts build on the earlier ones.
pub const LOOPS: &[(Stage, &dyn Source)] = &[
    (Given, &Hints),
    (Given, &Tactic),
    (Given, &AlgebraicCondition),
    (Given, &Postcondition),
    (Given, &Predictions),
    (Given, &Facts),
    (Given, &Domains),
    (Given, &Fallback),
    (Given, &Guards),
    (Given, &Equations),
    (Given, &Bounds::Stated),
    (Given, &Strengthening),
    (Given, &Forms(2, Plain)),
    (Given, &Forms(2, Timed)),
    (Problem, &Bounds::Intervals),
    (Problem, &Conserved),
    (Problem, &Forms(1, Supported)),
    (Problem, &Forms(2, Supported)),
    (Algebra, &Forms(4, Plain)),
    (Algebra, &Bounds::Octagons),
    (Barriers(1), &Forms(6, Plain)),
];
