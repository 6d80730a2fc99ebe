//! Polynomial ideals: membership with cofactors, and ranks.

use super::{Budget, Effort, Stop};
use crate::algebra::{Poly, VectorField};

pub enum Membership {
    /// The polynomial is the sum of these cofactors times the generators.
    Member(Vec<Poly>),
    Outside,
    /// The work that the effort allows did not settle it.
    Unknown,
}

pub fn member(_poly: &Poly, _generators: &[Poly], _effort: Effort, _budget: &Budget) -> Result<Membership, Stop> {
    Ok(Membership::Unknown)
}

/// The shortest chain of Lie derivatives whose ideal, with some side equations, holds the next one.
pub struct Rank {
    /// The polynomial and its derivatives; their number is the rank.
    pub chain: Vec<Poly>,
    /// The next derivative is these times the chain, plus a member of the side equations' ideal.
    pub cofactors: Vec<Poly>,
}

pub fn rank(
    _poly: &Poly,
    _field: &VectorField,
    _side: &[Poly],
    _effort: Effort,
    _budget: &Budget,
) -> Result<Option<Rank>, Stop> {
    Ok(None)
}
