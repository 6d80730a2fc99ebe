//! The seeded problems that the benchmarks time. This is no part of the library's interface.

use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::algebra::{Poly, VectorField};
use crate::budget::{Budget, Effort};
use crate::invariants::integrals;
use crate::invariants::integrals::tests::planted::{PLANTINGS, Planted};
use crate::symbolic::ideal;
use crate::symbolic::tests::samples::{random, variables};

/// A random polynomial and a random system.
pub struct Chain {
    field: VectorField,
    poly: Poly,
}

impl Chain {
    /// Each polynomial has at most `terms` terms.
    pub fn new(dimension: usize, field_degree: u32, degree: u32, terms: usize, seed: u64) -> Self {
        let (rng, symbols) = (&mut ChaCha8Rng::seed_from_u64(seed), variables(dimension));
        let equations = symbols.iter().map(|&x| (x, random(rng, &symbols, field_degree, terms))).collect();
        Self { field: VectorField { equations }, poly: random(rng, &symbols, degree, terms) }
    }

    /// Computes the rank and its exact cofactors.
    pub fn rank(&self) -> Option<usize> {
        let found = ideal::rank(&self.poly, &self.field, &[], Effort::Thorough, &Budget::new(Duration::MAX));
        Some(found.ok()??.chain.len())
    }

    /// The names of the variables.
    pub fn variables(&self) -> Vec<String> {
        self.field.variables().iter().map(ToString::to_string).collect()
    }

    /// The polynomial and its derivatives up to an order, as text.
    pub fn derivatives(&self, order: usize) -> Vec<String> {
        let chain = std::iter::successors(Some(self.poly.clone()), |poly| Some(self.field.lie(poly)));
        chain.take(order + 1).map(|poly| poly.to_string()).collect()
    }
}

/// A system with a planted Darboux polynomial.
pub struct Planting {
    planted: Planted,
    /// How it was planted, and its size.
    pub description: String,
}

impl Planting {
    /// Any 72 consecutive seeds cover each way of planting, dense and sparse, in 2 to 4 variables
    /// and of degree 1 to 3.
    pub fn new(seed: usize) -> Self {
        let (planting, (density, terms)) = (PLANTINGS[seed % 4], [("sparse", 3), ("dense", usize::MAX)][seed / 4 % 2]);
        let (dimension, degree) = (4 - seed / 8 % 3, 3 - (seed / 24 % 3) as u32);
        let description = format!("{planting:?}, {density}, {dimension} variables, degree {degree}");
        Self { planted: Planted::new(planting, dimension, degree, terms, seed as u64), description }
    }

    /// Lists the invariants up to degree 3, and tells whether the planted one is among them.
    pub fn is_found(&self) -> bool {
        let found = integrals::invariants(&self.planted.field, 3, &Budget::new(Duration::MAX));
        found.is_ok_and(|found| self.planted.is_among(&found))
    }
}
