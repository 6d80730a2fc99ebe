//! The least polynomial that vanishes on the solutions through some points.

use num_traits::{One, Zero};

use super::series::{Roots, Series};
use super::system::System;
use crate::algebra::{Integer, Monomial, Poly};
use crate::budget::{Halt, Work};
use crate::symbolic::modular::dense::{Dense, Line};
use crate::symbolic::modular::prime::{Fractions, Prime};
use crate::symbolic::modular::span::{Span, Sparse};

/// Linear conditions, modulo a prime, on the coefficients of some monomials.
pub struct Conditions<'a> {
    system: &'a System,
    monomials: &'a [Monomial],
    span: Span,
    /// The independent conditions, as one vector for each monomial.
    columns: Vec<Sparse>,
    count: u32,
}

impl<'a> Conditions<'a> {
    pub fn new(system: &'a System, monomials: &'a [Monomial], prime: Prime) -> Self {
        let (span, columns) = (Span::new(prime, monomials.len()), vec![Vec::new(); monomials.len()]);
        Self { system, monomials, span, columns, count: 0 }
    }

    /// The dimension of the space of polynomials that meet the conditions.
    pub fn freedom(&self) -> usize {
        self.monomials.len() - self.count as usize
    }

    /// Asks for a zero all along the solutions through the points of a line at the roots of
    /// `points`. Tells whether that is anything new.
    pub fn add(&mut self, line: &Line, points: &Dense, work: &mut Work) -> Result<bool, Halt> {
        let mut series = Series::new(Roots(points.clone()), self.system, self.monomials, work)?;
        series.start(self.system.symbols().iter().map(|x| line[x].modulo(points)), work)?;
        let start = self.count;
        // At general points, once an order adds nothing, no later one does.
        for order in 0.. {
            series.advance(order, work)?;
            let before = self.count;
            for power in 0..points.degree() {
                let entry = |index| (index as u32, series.of(index)[order].coefficient(power));
                let row: Sparse = (0..self.monomials.len()).map(entry).collect();
                if self.span.insert(&row, work)?.is_none() {
                    self.columns.iter_mut().zip(row).for_each(|(column, (_, value))| column.push((self.count, value)));
                    self.count += 1;
                }
            }
            if self.count == before {
                break;
            }
        }
        Ok(self.count > start)
    }

    /// The coefficients of the least monic polynomial that meets the conditions, up to its leading one.
    pub fn least(&self, work: &mut Work) -> Result<Option<Vec<u64>>, Halt> {
        let prime = self.span.prime();
        let mut span = Span::new(prime, self.count as usize);
        for (index, column) in self.columns.iter().enumerate() {
            if let Some(dependent) = span.insert(column, work)? {
                let mut coefficients = vec![0; index];
                for (earlier, value) in span.coefficients(&dependent, work)? {
                    coefficients[earlier as usize] = prime.neg(value);
                }
                coefficients.push(1);
                return Ok(Some(coefficients));
            }
        }
        Ok(None)
    }
}

/// The coefficients of a polynomial modulo a product of primes.
pub struct Residues {
    values: Vec<Integer>,
    modulus: Integer,
}

impl Residues {
    pub fn new() -> Self {
        Self { values: Vec::new(), modulus: Integer::one() }
    }

    /// Takes in the image modulo a further prime, by the Chinese remainder theorem.
    pub fn add(&mut self, image: &[u64], prime: Prime) {
        self.values.resize(image.len(), Integer::zero());
        let inverse = prime.inverse(prime.residue(&self.modulus));
        for (value, &residue) in self.values.iter_mut().zip(image) {
            *value += &self.modulus * prime.mul(prime.sub(residue, prime.residue(value)), inverse);
        }
        self.modulus *= prime.value();
    }

    /// A multiple of the polynomial, if the primes so far suffice.
    pub fn poly(&self, monomials: &[Monomial]) -> Option<Poly> {
        let mut fractions = Fractions::over(Integer::one());
        let found = self.values.iter().all(|value| fractions.push(value, &self.modulus));
        found.then(|| monomials.iter().cloned().zip(fractions.numerators.into_iter().map(Into::into)).collect())
    }
}
