//! Sums of squares by semidefinite programming, rounded to exact identities.
//!
//! [`ladder`] chooses [`shape`]s and a [`frame`], [`identity`] turns them into a [`program`], and
//! that is expanded ([`system`]), solved ([`relax`]), and rounded ([`round`]) or shrunk ([`face`]).

pub(super) mod dense;
mod face;
pub(super) mod float;
pub(super) mod frame;
pub(super) mod identity;
pub(super) mod ladder;
#[cfg(feature = "builtin-lapack")]
mod lapack;
pub(super) mod program;
pub(super) mod relax;
mod round;
pub(super) mod shape;
mod solver;
mod squares;
mod support;
pub(super) mod system;
#[cfg(test)]
pub(super) mod tests;

use ladder::Goal;

use super::{Budget, Effort, Stop};
use crate::algebra::Poly;
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};

/// A witness that the atoms have no common solution. The last atom is the negated goal.
pub fn refute(atoms: &[Atom], effort: Effort, budget: &Budget) -> Result<Option<Witness>, Stop> {
    Ok(ladder::climb(atoms, Goal::Multiplied, effort, budget)?.and_then(|sum| sum.witness(atoms)))
}

/// A cofactor `g` for which `lie >= g*poly` wherever the atoms hold, with a witness that refutes
/// the atoms together with `g*poly - lie > 0`.
pub fn darboux(
    atoms: &[Atom],
    poly: &Poly,
    lie: &Poly,
    effort: Effort,
    budget: &Budget,
) -> Result<Option<(Poly, Witness)>, Stop> {
    // The cofactor is that of the equation in a proof of `poly = 0 -> lie >= 0`.
    let extended = [atoms, &[Sign::Eq.of(poly.clone()), Sign::Gt.of(-lie)]].concat();
    let Some(mut sum) = ladder::climb(&extended, Goal::Plain, effort, budget)? else { return Ok(None) };
    let goal = &extended[atoms.len() + 1..];
    let Some(place) = sum.cone.iter().rposition(|product| product.atoms == goal) else { return Ok(None) };
    let scale = sum.cone.remove(place).squares[0].weight.recip();
    let mut sum = sum.scaled(&scale);
    let cofactor: Poly = sum.ideal.extract_if(.., |multiple| multiple.equation == *poly).map(|m| m.cofactor).sum();
    let violation = Sign::Gt.of(&(&cofactor * poly) - lie);
    Ok(sum.completed(atoms, violation).map(|witness| (cofactor, witness)))
}
