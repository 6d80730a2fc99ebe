//! What a barrier is to show, and what shows it.

use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::certificate::Witness;
use crate::logic::{Atom, Term};

/// An invariant that separates the two sets. Each witness may cite the domain too.
#[derive(Clone, Debug)]
pub struct Barrier {
    /// `B`, with coprime whole coefficients.
    pub poly: Poly,
    pub cofactor: Poly,
    /// Each refutes its piece of the initial set and `-B > 0`.
    pub initial: Vec<Witness>,
    /// Refutes `g*B - B' > 0`.
    pub flow: Witness,
    /// Refutes the unsafe piece and `B >= 0`.
    pub safe: Witness,
}

/// Can the flow get from the initial set to one piece of the unsafe set, within the domain?
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Separation {
    /// The equations of a subsystem, times the positive `denominator`.
    pub field: VectorField,
    pub denominator: Poly,
    /// What holds throughout, the start included.
    pub domain: Vec<Atom>,
    /// A union of conjunctions.
    pub initial: Vec<Vec<Atom>>,
    pub unsafe_piece: Vec<Atom>,
    /// Symbols without an equation that move all the same. No barrier may mention them.
    pub disturbances: BTreeSet<Symbol>,
    /// Those of them that the proof has yet to bring in, each for a term of the ODE.
    pub names: Vec<(Symbol, Term)>,
}
