//! First integrals, Darboux polynomials and other algebraic invariants of a vector field.
//!
//! A symbol with no equation is a parameter. It may occur in coefficients, and degrees do not
//! count it. Results hold for all values of the parameters, and each is confirmed exactly.

mod darboux;
mod extactic;
mod fit;
mod kernel;
mod reachable;
mod series;
mod spectrum;
mod system;
#[cfg(any(test, feature = "workloads"))]
pub mod tests;

use num_traits::ToPrimitive;

use crate::algebra::{Poly, Symbol, VectorField, number};
use crate::budget::{Budget, Effort, Stop, Work, settle};
use crate::symbolic::{Relation, relations};
pub use spectrum::Eigenspace;
use system::System;

/// Whether a list lacks anything up to its degree, for general values of the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Completeness {
    /// Nothing is missing.
    Proved,
    /// Nothing is missing, unless a pseudo-random line or a prime of 60 bits was very unlucky.
    Probable,
    /// The work ran out, or the list has no end.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing<T> {
    pub items: Vec<T>,
    pub completeness: Completeness,
}

/// `poly' = cofactor * poly`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Darboux {
    pub poly: Poly,
    pub cofactor: Poly,
}

/// A constant quotient of products of powers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RationalIntegral {
    pub numerator: Vec<(Poly, u32)>,
    pub denominator: Vec<(Poly, u32)>,
}

/// All that is known about a system up to a degree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invariants {
    /// The conserved linear combinations of the variables.
    pub linear: Listing<Poly>,
    /// The first integrals of higher degree.
    pub first_integrals: Listing<Poly>,
    pub darboux: Listing<Darboux>,
    pub rational: Vec<RationalIntegral>,
}

pub fn invariants(field: &VectorField, degree: u32, budget: &Budget) -> Result<Invariants, Stop> {
    let linear = first_integrals(field, degree.min(1), Effort::Thorough, budget)?;
    let mut first_integrals = first_integrals(field, degree, Effort::Thorough, budget)?;
    first_integrals.items.retain(|poly| !linear.items.contains(poly));
    let darboux = darboux(field, degree, Effort::Thorough, budget)?;
    let rational = rational_integrals(&darboux.items, budget)?;
    Ok(Invariants { linear, first_integrals, darboux, rational })
}

/// Polynomials with the derivative 0, by degree. None is a combination of products of the others,
/// and if the list is complete then every first integral up to the degree is one.
pub fn first_integrals(
    field: &VectorField,
    degree: u32,
    effort: Effort,
    budget: &Budget,
) -> Result<Listing<Poly>, Stop> {
    let (system, mut items) = (System::new(field.equations.clone()), Vec::new());
    let finished = settle(kernel::first_integrals(&system, degree, &mut items, &mut Work::at(effort, budget)))?;
    Ok(Listing { items, completeness: finished.map_or(Completeness::Unknown, |()| Completeness::Proved) })
}

/// Darboux polynomials that are irreducible over the rationals and are not first integrals, the
/// simplest first. Of a space of them with one cofactor, the list has enough to span it.
pub fn darboux(field: &VectorField, degree: u32, effort: Effort, budget: &Budget) -> Result<Listing<Darboux>, Stop> {
    let system = System::new(field.equations.clone()).moving();
    let mut catalogue = darboux::Catalogue::new(&system);
    let completeness = settle(catalogue.search(degree, &mut Work::at(effort, budget)))?;
    let found =
        catalogue.found.into_iter().filter(|(poly, cofactor)| !cofactor.is_zero() && system.degree(poly) <= degree);
    let mut items: Vec<_> = found.map(|(poly, cofactor)| Darboux { poly, cofactor }).collect();
    items.sort_by_key(|item| (system.degree(&item.poly), item.poly.size()));
    Ok(Listing { items, completeness: completeness.unwrap_or(Completeness::Unknown) })
}

/// A quotient for each linear relation among the cofactors, but for those with huge exponents.
pub fn rational_integrals(darboux: &[Darboux], budget: &Budget) -> Result<Vec<RationalIntegral>, Stop> {
    let cofactors: Vec<Poly> = darboux.iter().map(|item| item.cofactor.clone()).collect();
    let found = settle(relations(&cofactors, &mut Work::at(Effort::Normal, budget)))?;
    let integral = |relation: Relation| {
        let scale = number::common_denominator(relation.iter().map(|(_, weight)| weight));
        let mut integral = RationalIntegral { numerator: Vec::new(), denominator: Vec::new() };
        for (index, weight) in relation {
            let exponent = (weight * &scale).to_integer().to_i32()?;
            let side = if exponent > 0 { &mut integral.numerator } else { &mut integral.denominator };
            side.push((darboux[index].poly.clone(), exponent.unsigned_abs()));
        }
        Some(integral)
    };
    Ok(found.into_iter().flatten().filter_map(integral).collect())
}

/// The generalised eigenspaces of the largest affine subsystem, for its rational eigenvalues.
/// Its eigenvectors, and the quadratic forms of its other pairs, are among the [`darboux`] polynomials.
pub fn eigenspaces(field: &VectorField, effort: Effort, budget: &Budget) -> Result<Vec<Eigenspace>, Stop> {
    let (system, mut found) = (System::new(field.equations.clone()).moving().affine_part(), Vec::new());
    settle(spectrum::eigenspaces(&system, &mut found, &mut Work::at(effort, budget)))?;
    Ok(found)
}

/// Equations that hold on every solution that starts where all of `initial` vanish, the lowest
/// first. Here `degree` counts constants too. The derivative of each lies in the ideal of them all
/// and the initial facts about constants, so their conjunction is invariant.
pub fn reachable_equations(
    field: &VectorField,
    initial: &[Poly],
    degree: u32,
    effort: Effort,
    budget: &Budget,
) -> Result<Vec<Poly>, Stop> {
    let (system, work) = (System::new(field.equations.clone()), &mut Work::at(effort, budget));
    let mut best = Vec::new();
    for degree in 1..=degree {
        let Some(found) = settle(reachable::equations(&system, initial, degree, work))? else { break };
        best = found;
    }
    Ok(best)
}

/// A polynomial without `variables` that equals `poly` wherever all of `initial` vanish. Unlike a
/// normal form, whether there is one does not depend on an order of the symbols.
pub fn initial_value(
    poly: &Poly,
    variables: &[Symbol],
    initial: &[Poly],
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    Ok(settle(reachable::initial_value(poly, variables, initial, &mut Work::at(Effort::Quick, budget)))?.flatten())
}
