//! Operations on polynomials whose cost is charged to a meter.

use std::collections::BTreeMap;

use crate::algebra::{Poly, Symbol, VectorField, number};
use crate::budget::{Halt, Work, limits};

impl Work<'_> {
    /// The product, formed a slice at a time so that the budget is heard.
    pub fn mul(&mut self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        // Fractions need a gcd, which costs far more than the product.
        let is_whole = a.terms().chain(b.terms()).all(|(_, c)| c.is_integer());
        let pair = Self::TERM + if is_whole { words(a) * words(b) } else { 8 * (words(a) + words(b)).pow(2) };
        let slice = (20 * Self::CHECK_EVERY as usize / (pair * b.size().max(1))).max(1);
        if a.size() <= slice {
            self.spend(pair * a.size() * b.size())?;
            return Ok(a * b);
        }
        let mut product = Poly::zero();
        for terms in a.terms().collect::<Vec<_>>().chunks(slice) {
            self.spend(pair * terms.len() * b.size())?;
            product += &(&terms.iter().map(|&(m, c)| (m.clone(), c.clone())).collect::<Poly>() * b);
        }
        Ok(product)
    }

    /// The product, unless it is too large to be of use in a proof.
    pub fn bounded(&mut self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        let product = self.mul(a, b)?;
        let fits = product.degree() <= limits::VALUE_DEGREE
            && product.terms().all(|(_, c)| number::bits(c) <= limits::VALUE_BITS);
        if fits { Ok(product) } else { Err(Halt::Spent) }
    }

    pub fn lie(&mut self, field: &VectorField, poly: &Poly) -> Result<Poly, Halt> {
        field.equations.iter().map(|(x, rate)| self.mul(&poly.derivative(*x), rate)).sum()
    }

    /// Replaces all the given symbols at once, by Horner's rule.
    pub fn substitute(&mut self, poly: &Poly, values: &BTreeMap<Symbol, Poly>) -> Result<Poly, Halt> {
        self.spend(2 * Self::TERM * poly.size())?;
        let Some((&x, value)) = poly.symbols().iter().find_map(|x| values.get_key_value(x)) else {
            return Ok(poly.clone());
        };
        let mut coefficients = poly.coefficients_in(x).into_iter().rev();
        coefficients.try_fold(Poly::zero(), |high, c| Ok(&self.bounded(&high, value)? + &self.substitute(&c, values)?))
    }

    /// The quotient, if the division leaves no remainder.
    pub fn divide(&mut self, dividend: &Poly, divisor: &Poly) -> Result<Option<Poly>, Halt> {
        let Some((lead, lead_coefficient)) = divisor.leading() else { return Ok(None) };
        let (mut quotient, mut rest, inverse) = (Poly::zero(), dividend.clone(), lead_coefficient.recip());
        while let Some((monomial, coefficient)) = rest.leading() {
            let Some(shift) = monomial.divided_by(lead) else { return Ok(None) };
            let term = Poly::term(shift, number::mul(coefficient, &inverse));
            self.spend(2 * Self::TERM * divisor.size())?;
            rest -= &self.mul(&term, divisor)?;
            quotient += &term;
        }
        Ok(Some(quotient))
    }
}

/// The length of the longest coefficient in machine words.
pub fn words(poly: &Poly) -> usize {
    poly.terms().map(|(_, c)| number::bits(c) as usize / 64 + 1).max().unwrap_or(1)
}
