//! Dense polynomials in one variable with whole coefficients.

use std::cmp::Ordering;

use num_integer::Integer as _;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::algebra::{Integer, Monomial, Poly, Rational, Symbol, number};

/// A polynomial up to a positive factor, which is all that signs and roots depend on.
///
/// The coefficients are coprime and start with the constant one; the last is not zero.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Univariate(pub(super) Vec<Integer>);

impl Univariate {
    /// `None` if the polynomial has another symbol.
    pub fn new(poly: &Poly, symbol: Symbol) -> Option<Self> {
        let scale = number::common_denominator(poly.terms().map(|(_, c)| c));
        let mut coefficients = vec![Integer::zero(); poly.degree() as usize + 1];
        for (monomial, c) in poly.terms() {
            if monomial.exponent(symbol) != monomial.degree() {
                return None;
            }
            coefficients[monomial.degree() as usize] = c.numer() * (&scale / c.denom());
        }
        Some(Self::from_coefficients(coefficients))
    }

    pub(super) fn from_coefficients(mut coefficients: Vec<Integer>) -> Self {
        while coefficients.pop_if(|c| c.is_zero()).is_some() {}
        let content = coefficients.iter().fold(Integer::zero(), |g, c| number::gcd(&g, c));
        if content > Integer::one() {
            coefficients.iter_mut().for_each(|c| *c /= &content);
        }
        Self(coefficients)
    }

    /// The polynomial of degree one that vanishes at `value` and is positive above it.
    pub fn vanishing_at(value: &Rational) -> Self {
        Self(vec![-value.numer(), value.denom().clone()])
    }

    pub fn to_poly(&self, symbol: Symbol) -> Poly {
        (0..).zip(&self.0).map(|(k, c)| (Monomial::power(symbol, k), Rational::from_integer(c.clone()))).collect()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The degree; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// How the value at `x` compares with zero.
    pub fn sign_at(&self, x: &Rational) -> Ordering {
        let (mut value, mut scale) = (Integer::zero(), Integer::one());
        for c in self.0.iter().rev() {
            value = value * x.numer() + c * &scale;
            scale *= x.denom();
        }
        value.cmp(&Integer::zero())
    }

    pub fn derivative(&self) -> Self {
        Self::from_coefficients(self.0.iter().enumerate().skip(1).map(|(k, c)| c * k).collect())
    }

    /// The remainder of the division by a polynomial that is not zero.
    pub fn remainder(&self, divisor: &Self) -> Self {
        let (lead, lower) = divisor.0.split_last().expect("a divisor is not zero");
        let mut rest = self.0.clone();
        while rest.len() > lower.len() {
            let top = rest.pop().expect("the rest is longer than the divisor");
            let common = number::gcd(&top, lead) * lead.signum();
            let (scale, factor) = (lead / &common, top / common);
            rest.iter_mut().for_each(|c| *c *= &scale);
            rest.iter_mut().rev().zip(lower.iter().rev()).for_each(|(c, d)| *c -= &factor * d);
        }
        Self::from_coefficients(rest)
    }

    /// The quotient by a factor.
    pub fn quotient(&self, factor: &Self) -> Self {
        let (lead, lower) = factor.0.split_last().expect("a factor is not zero");
        let (mut rest, mut quotient) = (self.0.clone(), Vec::new());
        while rest.len() > lower.len() {
            let digit = rest.pop().expect("the rest is longer than the factor") / lead;
            rest.iter_mut().rev().zip(lower.iter().rev()).for_each(|(c, d)| *c -= &digit * d);
            quotient.push(digit);
        }
        quotient.reverse();
        Self(quotient)
    }

    /// The greatest common divisor, with a positive leading coefficient.
    pub fn gcd(&self, other: &Self) -> Self {
        if self.is_surely_coprime_to(other) {
            return Self(vec![Integer::one()]);
        }
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            (b, a) = (a.remainder(&b), b);
        }
        a.with_positive_lead()
    }

    /// The polynomial that has the same roots, each once, and a positive leading coefficient.
    pub fn square_free(&self) -> Self {
        if self.is_zero() {
            return self.clone();
        }
        self.quotient(&self.gcd(&self.derivative())).with_positive_lead()
    }

    fn with_positive_lead(self) -> Self {
        if self.0.last().is_some_and(Signed::is_negative) { Self(self.0.iter().map(|c| -c).collect()) } else { self }
    }

    /// Euclid's algorithm modulo a prime, which settles the usual case with no long number.
    fn is_surely_coprime_to(&self, other: &Self) -> bool {
        const PRIME: u64 = 2_147_483_629;
        let prime = Integer::from(PRIME);
        let image = |p: &Self| -> Vec<u64> { p.0.iter().filter_map(|c| c.mod_floor(&prime).to_u64()).collect() };
        let (mut a, mut b) = (image(self), image(other));
        if [&a, &b].iter().any(|p| p.last().is_none_or(|lead| *lead == 0)) {
            return false;
        }
        while let Some((lead, lower)) = b.split_last() {
            while a.len() > lower.len() {
                let factor = PRIME - a.pop().unwrap_or(0);
                a.iter_mut().for_each(|c| *c = *c * lead % PRIME);
                a.iter_mut().rev().zip(lower.iter().rev()).for_each(|(c, d)| *c = (*c + factor * d) % PRIME);
            }
            while a.pop_if(|c| *c == 0).is_some() {}
            std::mem::swap(&mut a, &mut b);
        }
        a.len() == 1
    }
}
