//! Sums of squares by semidefinite programming, rounded to exact identities.
//!
//! [`hierarchy`] chooses [`shape`]s and a [`scaling`], [`identity`] turns them into a [`program`], and
//! that is expanded ([`equations`]), solved ([`relax`]), and rounded ([`round`]) or shrunk ([`face`]).

pub mod equations;
mod face;
pub mod hierarchy;
pub mod identity;
pub mod program;
pub mod relax;
mod round;
pub mod scaling;
pub mod shape;
pub mod solve;
mod squares;
mod support;
#[cfg(test)]
pub mod tests;

use crate::algebra::Poly;
use crate::budget::{Budget, Effort, Stop};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use hierarchy::Goal;

/// A witness that the atoms have no common solution. The last atom is the negated goal.
pub fn refute(atoms: &[Atom], effort: Effort, budget: &Budget) -> Result<Option<Witness>, Stop> {
    Ok(hierarchy::search(atoms, Goal::Multiplied, effort, budget)?.and_then(|sum| sum.checked(atoms)))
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
    let Some(mut sum) = hierarchy::search(&extended, Goal::Plain, effort, budget)? else { return Ok(None) };
    sum.remove_product(&extended[atoms.len() + 1]);
    let cofactor = sum.remove_multiple(poly);
    let violation = Sign::Gt.of(&(&cofactor * poly) - lie);
    Ok(sum.completed(atoms, violation).map(|witness| (cofactor, witness)))
}
