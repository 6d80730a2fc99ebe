//! Witnesses and counterexamples for Boolean combinations of polynomial sign conditions.

use super::{Budget, Effort, Stop};
use crate::algebra::Point;
use crate::certificate::Witness;
use crate::logic::Condition;

pub enum Decision {
    /// No point satisfies all the conditions; [`crate::check::refutes`] accepts the witness.
    Refuted(Witness),
    /// This point does, exactly. It has a value for every symbol that occurs.
    Satisfied(Point),
    /// Some point does, but no rational one is at hand; this one is close.
    Near(Point),
    Unknown,
}

/// Decides whether the conditions have a common real solution. None of them is a conjunction.
pub fn decide(_known: &[Condition], _effort: Effort, _budget: &Budget) -> Result<Decision, Stop> {
    Ok(Decision::Unknown)
}

/// Up to `count` distinct points that satisfy all the conditions exactly: simple ones first, then
/// ones spread over the set, its boundary and its corners.
pub fn sample(_known: &[Condition], _count: usize, _budget: &Budget) -> Result<Vec<Point>, Stop> {
    Ok(Vec::new())
}
