//! A finished tube, as the search takes it.

use crate::algebra::{Poly, Rational, Symbol};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition};

pub struct Tube {
    /// The clock of each segment.
    pub time: Symbol,
    /// The ghost for the share of the segment that has passed.
    pub share: Symbol,
    /// A box around the starting states, and the first ellipsoid as a consequence of it.
    pub bounds: Vec<Atom>,
    pub start: Shown,
    pub legs: Vec<Leg>,
}

/// The exact formulas and witnesses of one segment.
pub struct Leg {
    pub duration: Rational,
    /// Polynomials that are zero throughout: what the clock of the segment reads, and then each clock of the model.
    pub clocks: Vec<Poly>,
    /// The names that `inward` and `safe` use.
    pub definitions: Vec<(Symbol, Poly)>,
    /// The ellipsoid at the start.
    pub first: Atom,
    /// The invariant, from `first` at the share 0.
    pub inside: (Atom, Witness),
    /// Its derivative is positive on its boundary.
    pub inward: Shown,
    /// What it implies about the bad set.
    pub safe: Shown,
    /// The ellipsoid at the end, from the invariant at the time `duration`.
    pub last: Shown,
    pub ending: Option<Ending>,
}

/// A condition, and a witness against its negation.
pub type Shown = (Condition, Witness);

/// Why no run needs a further segment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    LeftDomain,
    /// The claim asks nothing of later times.
    TooLate,
}
