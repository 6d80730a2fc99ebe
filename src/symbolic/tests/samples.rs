//! Polynomials for tests and benchmarks: written ones and seeded random ones.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use crate::algebra::{Monomial, Poly, Symbol, number};

#[cfg(test)]
#[cfg(test)]
pub fn poly(text: &str) -> Poly {
    crate::kyx::term(text).expect("a term").to_poly().expect("a polynomial")
}

/// Polynomials separated by commas.
#[cfg(test)]
pub fn polys(text: &str) -> Vec<Poly> {
    text.split(',').filter(|part| !part.trim().is_empty()).map(poly).collect()
}

/// Equations such as `x'=y, y'=-x`.
#[cfg(test)]
pub fn field(text: &str) -> crate::algebra::VectorField {
    let equation = |part: &str| {
        let (variable, rate) = part.split_once("'=").expect("an equation");
        (Symbol::new(variable.trim()), poly(rate))
    };
    crate::algebra::VectorField { equations: text.split(',').map(equation).collect() }
}

pub fn variables(count: usize) -> Vec<Symbol> {
    (0..count).map(|index| Symbol::new(&format!("x{index}"))).collect()
}

/// A polynomial of just this degree, with at most so many terms and one-digit coefficients.
pub fn random(rng: &mut ChaCha8Rng, symbols: &[Symbol], degree: u32, terms: usize) -> Poly {
    let mut monomials = Monomial::up_to(symbols, degree);
    let lower = monomials.partition_point(|monomial| monomial.degree() < degree);
    let mut chosen = vec![monomials.swap_remove(rng.random_range(lower..monomials.len()))];
    while chosen.len() < terms && !monomials.is_empty() {
        chosen.push(monomials.swap_remove(rng.random_range(0..monomials.len())));
    }
    let mut coefficient = || number::int(rng.random_range(1..10) * if rng.random() { 1 } else { -1 });
    chosen.into_iter().map(|monomial| (monomial, coefficient())).collect()
}
