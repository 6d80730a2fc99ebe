//! Polynomials and points in floating point, to guide the exact methods.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, ToPrimitive};
use smallvec::SmallVec;

use super::Decision;
use super::solver::Solver;
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::logic::{Atom, Sign};

/// In the size of a term a coordinate counts as at least this, so that noise does not pass for a sign.
pub const FLOOR: f64 = 1e-3;

pub fn float(value: &Rational) -> f64 {
    match (value.numer().to_i64(), value.denom().to_i64()) {
        (Some(numerator), Some(denominator)) => numerator as f64 / denominator as f64,
        _ => value.to_f64().unwrap_or(f64::NAN),
    }
}

/// The coefficients, scaled so that the largest has size one.
pub fn coefficients(poly: &Poly) -> Vec<f64> {
    let mut values: Vec<f64> = poly.terms().map(|(_, c)| float(c)).collect();
    let largest = values.iter().fold(0.0, |largest: f64, c| largest.max(c.abs()));
    if largest.is_normal() {
        values.iter_mut().for_each(|c| *c /= largest);
        return values;
    }
    let largest = poly.terms().map(|(_, c)| c.abs()).max().unwrap_or_default();
    poly.terms().map(|(_, c)| float(&(c / &largest))).collect()
}

/// A short fraction within `tolerance` of a number, as numerator and denominator.
pub fn fraction(value: f64, tolerance: f64) -> (f64, f64) {
    let (mut before, mut now, mut rest) = ((0.0, 1.0), (1.0, 0.0), value);
    for _ in 0..24 {
        let digit = rest.round();
        (before, now) = (now, (digit * now.0 + before.0, digit * now.1 + before.1));
        if (now.0 / now.1 - value).abs() <= tolerance || rest == digit {
            break;
        }
        rest = (rest - digit).recip();
    }
    now
}

pub fn rounded(value: f64, tolerance: f64) -> Rational {
    let (numerator, denominator) = fraction(value, tolerance);
    let exact = || Some(Rational::from_float(numerator)? * Rational::from_float(denominator)?.recip());
    exact().unwrap_or_else(|| number::int(0))
}

/// A fraction that keeps the precision of a number.
pub fn precise(value: f64) -> Rational {
    rounded(value, 1e-15 * value.abs().max(FLOOR))
}

/// By how much a value has a sign.
pub fn margin(sign: Sign, value: f64) -> f64 {
    match sign {
        _ if value.is_nan() => -1.0,
        Sign::Eq => -value.abs(),
        Sign::Ne => value.abs(),
        Sign::Ge | Sign::Gt => value,
    }
}

/// An atom over numbered symbols.
pub struct Row {
    pub sign: Sign,
    pub degree: u32,
    pub terms: Vec<(f64, Powers)>,
}

pub type Powers = SmallVec<[(usize, u32); 4]>;

pub fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        2 => base * base,
        _ => power(base, exponent % 2) * power(base * base, exponent / 2),
    }
}

impl Row {
    /// The symbols are sorted, and include those of the atom.
    pub fn new(atom: &Atom, symbols: &[Symbol]) -> Self {
        let numbered = |&(symbol, exponent): &(Symbol, u32)| (symbols.partition_point(|s| *s < symbol), exponent);
        let powers = atom.poly.terms().map(|(monomial, _)| monomial.powers().iter().map(numbered).collect());
        Self {
            sign: atom.sign,
            degree: atom.poly.degree(),
            terms: coefficients(&atom.poly).into_iter().zip(powers).collect(),
        }
    }

    pub fn value(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|(c, powers)| powers.iter().fold(*c, |term, &(i, e)| term * power(x[i], e))).sum()
    }

    /// The sum of the sizes of the terms.
    pub fn size(&self, x: &[f64], floor: f64) -> f64 {
        let size = |c: f64, powers: &Powers| powers.iter().fold(c, |t, &(i, e)| t * power(x[i].abs().max(floor), e));
        self.terms.iter().map(|(c, powers)| size(c.abs(), powers)).sum()
    }

    /// By how much the atom holds, between -1 and 1.
    pub fn margin(&self, x: &[f64]) -> f64 {
        margin(self.sign, self.value(x) / self.size(x, FLOOR).max(f64::MIN_POSITIVE))
    }

    pub fn holds(&self, x: &[f64]) -> bool {
        self.margin(x) > if self.sign.is_strict() { 1e-10 } else { -1e-14 }
    }

    /// The first derivatives.
    pub fn gradient(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        for (c, powers) in &self.terms {
            for &(i, _) in powers {
                gradient[i] += c * derived(powers, x, &[i]);
            }
        }
        gradient
    }
}

/// The derivative of a power product by each of some symbols in turn.
pub fn derived(powers: &Powers, x: &[f64], by: &[usize]) -> f64 {
    let mut value = 1.0;
    for &(i, mut exponent) in powers {
        for _ in by.iter().filter(|j| **j == i) {
            value *= f64::from(exponent);
            exponent = exponent.saturating_sub(1);
        }
        value *= power(x[i], exponent);
    }
    value
}

/// A point of a decision, at which many atoms are to be evaluated.
pub struct Model {
    point: Point,
    floats: BTreeMap<Symbol, f64>,
    exact: bool,
}

impl Solver<'_> {
    /// The point of the decision, with a value for each of the symbols.
    pub fn model(&mut self, decision: Decision, symbols: &BTreeSet<Symbol>) -> Option<Model> {
        let exact = matches!(decision, Decision::Satisfied(_));
        let (Decision::Satisfied(mut point) | Decision::Near(mut point)) = decision else { return None };
        self.complete(&mut point, symbols.iter().copied());
        Some(Model { floats: point.iter().map(|(symbol, value)| (*symbol, float(value))).collect(), point, exact })
    }
}

impl Model {
    pub fn decision(&self) -> Decision {
        if self.exact { Decision::Satisfied(self.point.clone()) } else { Decision::Near(self.point.clone()) }
    }

    /// The value of a polynomial, and the sum of the sizes of its terms.
    pub fn estimate(&self, poly: &Poly) -> (f64, f64) {
        let (mut value, mut size) = (0.0, 0.0);
        for (monomial, c) in poly.terms() {
            let factors = || monomial.powers().iter().map(|(symbol, exponent)| (self.floats[symbol], *exponent));
            value += factors().fold(float(c), |term, (x, e)| term * power(x, e));
            size += factors().fold(float(c).abs(), |term, (x, e)| term * power(x.abs().max(FLOOR), e));
        }
        (value, size)
    }

    /// Whether the atom holds; unknown on or near the boundary.
    pub fn clearly_satisfies(&self, atom: &Atom) -> Option<bool> {
        let (value, size) = self.estimate(&atom.poly);
        (value.abs() > 1e-7 * size).then(|| atom.sign == Sign::Ne || atom.sign != Sign::Eq && value > 0.0)
    }

    /// Whether the atom holds; unknown if the point is too inexact to tell.
    pub fn satisfies(&self, atom: &Atom) -> Option<bool> {
        self.clearly_satisfies(atom).or_else(|| self.exact.then(|| atom.holds(&self.point)).flatten())
    }
}
