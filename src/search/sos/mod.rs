//! Sums of squares by semidefinite programming, rounded to exact identities.

use super::{Budget, Effort, Stop};
use crate::algebra::Poly;
use crate::certificate::Witness;
use crate::logic::Atom;

/// A witness that the atoms have no common solution. The last atom is the negated goal.
pub fn refute(_atoms: &[Atom], _effort: Effort, _budget: &Budget) -> Result<Option<Witness>, Stop> {
    Ok(None)
}

/// A cofactor `g` for which `lie >= g*poly` wherever the atoms hold, with a witness that refutes
/// the atoms together with `g*poly - lie > 0`.
pub fn darboux(
    _atoms: &[Atom],
    _poly: &Poly,
    _lie: &Poly,
    _effort: Effort,
    _budget: &Budget,
) -> Result<Option<(Poly, Witness)>, Stop> {
    Ok(None)
}
