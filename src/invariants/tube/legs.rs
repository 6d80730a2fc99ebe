//! A finished tube, as the search takes it.

use crate::algebra::{Poly, Rational, Symbol};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition};

/// Something for each piece of the starting set.
pub enum Pieces<T> {
    Whole(T),
    /// For where an atom holds at the start, and for where it fails.
    Halves(Atom, Box<[Self; 2]>),
}

impl<T> Pieces<T> {
    pub fn all(&self) -> Vec<&T> {
        match self {
            Self::Whole(piece) => vec![piece],
            Self::Halves(_, halves) => halves.iter().flat_map(Self::all).collect(),
        }
    }

    /// `None` as soon as one piece gives that.
    pub fn try_map<U, E>(&self, each: &mut impl FnMut(&T) -> Result<Option<U>, E>) -> Result<Option<Pieces<U>>, E> {
        let (atom, halves) = match self {
            Self::Whole(piece) => return Ok(each(piece)?.map(Pieces::Whole)),
            Self::Halves(atom, halves) => (atom, halves),
        };
        let Some(first) = halves[0].try_map(each)? else { return Ok(None) };
        Ok(halves[1].try_map(each)?.map(|second| Pieces::Halves(atom.clone(), [first, second].into())))
    }
}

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
