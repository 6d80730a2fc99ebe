//! Polynomials and conditions, compiled for evaluation in floating point.

use num_traits::ToPrimitive;

use crate::algebra::{Poly, Rational, Symbol};
use crate::logic::{Condition, Sign};

/// The nearest floating-point number; infinite if there is none.
pub fn approximate(number: &Rational) -> f64 {
    number.to_f64().unwrap_or(f64::NAN)
}

#[derive(Clone, Debug, Default)]
pub struct FastPoly {
    /// Each coefficient, and where its factors end.
    terms: Vec<(f64, usize)>,
    /// Places in the state, with exponents.
    factors: Vec<(usize, u32)>,
}

impl FastPoly {
    /// A symbol that is not listed counts as zero.
    pub fn new(poly: &Poly, symbols: &[Symbol]) -> Self {
        let mut compiled = Self::default();
        for (monomial, coefficient) in poly.terms() {
            let place = |&(x, exponent): &(Symbol, u32)| Some((symbols.iter().position(|s| *s == x)?, exponent));
            if let Some(factors) = monomial.powers().iter().map(place).collect::<Option<Vec<_>>>() {
                compiled.factors.extend(factors);
                compiled.terms.push((approximate(coefficient), compiled.factors.len()));
            }
        }
        compiled
    }

    pub fn eval(&self, state: &[f64]) -> f64 {
        self.eval_with_size(state).0
    }

    /// The value, and the sum of the terms' magnitudes, to which its rounding error is proportional.
    pub fn eval_with_size(&self, state: &[f64]) -> (f64, f64) {
        let (mut sum, mut size, mut next) = (0.0, 0.0, 0);
        for &(mut term, end) in &self.terms {
            while next < end {
                let (place, exponent) = self.factors[next];
                term *= power(state[place], exponent);
                next += 1;
            }
            sum += term;
            size += term.abs();
        }
        (sum, size)
    }

    /// The number of multiplications in one evaluation, roughly.
    pub fn cost(&self) -> usize {
        self.terms.len() + self.factors.len()
    }
}

/// `f64::powi` may round differently from one machine to the next.
#[inline]
fn power(mut base: f64, mut exponent: u32) -> f64 {
    let mut result = 1.0;
    while exponent > 1 {
        if exponent % 2 == 1 {
            result *= base;
        }
        base *= base;
        exponent /= 2;
    }
    result * base
}

#[derive(Clone, Debug)]
pub enum FastCondition {
    Atom(FastPoly, Sign),
    All(Vec<FastCondition>),
    Any(Vec<FastCondition>),
}

impl FastCondition {
    /// A symbol that is not listed counts as zero.
    pub fn new(condition: &Condition, symbols: &[Symbol]) -> Self {
        let each = |parts: &[Condition]| parts.iter().map(|part| Self::new(part, symbols)).collect();
        match condition {
            Condition::Atom(atom) => Self::Atom(FastPoly::new(&atom.poly, symbols), atom.sign),
            Condition::All(parts) => Self::All(each(parts)),
            Condition::Any(parts) => Self::Any(each(parts)),
        }
    }

    /// Whether it holds, if a polynomial counts as zero while it is within `tolerance` times the
    /// size of its terms.
    pub fn holds(&self, state: &[f64], tolerance: f64) -> bool {
        match self {
            Self::Atom(poly, sign) => {
                let (value, size) = poly.eval_with_size(state);
                let slack = tolerance * size;
                match sign {
                    Sign::Eq => value.abs() <= slack,
                    Sign::Ne => value.abs() > slack,
                    Sign::Ge => value >= -slack,
                    Sign::Gt => value > slack,
                }
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(state, tolerance)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(state, tolerance)),
        }
    }

    /// A continuous measure, positive only inside the set and negative only outside it: the
    /// polynomials' values, with the least for `&` and the greatest for `|`.
    pub fn margin(&self, state: &[f64]) -> f64 {
        match self {
            Self::Atom(poly, Sign::Eq) => -poly.eval(state).abs(),
            Self::Atom(poly, Sign::Ne) => poly.eval(state).abs(),
            Self::Atom(poly, Sign::Ge | Sign::Gt) => poly.eval(state),
            Self::All(parts) => parts.iter().map(|part| part.margin(state)).fold(f64::INFINITY, f64::min),
            Self::Any(parts) => parts.iter().map(|part| part.margin(state)).fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evaluates_in_the_callers_order_of_symbols() {
        let [x, y, z] = ["x", "y", "z"].map(Symbol::new);
        let poly = &(&Poly::var(x).pow(5) - &(&Poly::var(x) * &Poly::var(y).pow(2))) + &Poly::var(z);
        assert_eq!(FastPoly::new(&poly, &[y, x]).eval_with_size(&[3.0, 2.0]), (14.0, 50.0));
    }

    #[test]
    fn the_tolerance_widens_closed_sets_and_narrows_open_ones() {
        let x = Symbol::new("x");
        let compile = |sign: Sign| FastCondition::new(&sign.of(&Poly::var(x) - &Poly::one()).into(), &[x]);
        assert!(compile(Sign::Ge).holds(&[1.0 - 1e-12], 1e-9) && !compile(Sign::Ge).holds(&[1.0 - 1e-12], 0.0));
        assert!(!compile(Sign::Gt).holds(&[1.0 + 1e-12], 1e-9) && compile(Sign::Gt).holds(&[1.0 + 1e-12], 0.0));
        assert_eq!(compile(Sign::Eq).margin(&[3.0]), -2.0);
    }
}
