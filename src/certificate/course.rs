//! The data of a run that lasts because its solution stays bounded.

use serde::{Deserialize, Serialize};

use crate::algebra::{Poly, Symbol};

/// How long a run takes, and why its solution exists for that long.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Course {
    /// A fresh name for the clock.
    pub time: Symbol,
    /// Like the bound, it mentions nothing that moves.
    pub duration: Poly,
    pub bound: Poly,
    /// Whether the bound is on the growth of the state, `x*f <= bound*(1 + |x|^2)`, or on its size, `|x|^2 <= bound`.
    pub growth: bool,
    /// It is positive until the goal is reached, so the domain need hold only where it is not negative.
    pub margin: Option<Poly>,
}
