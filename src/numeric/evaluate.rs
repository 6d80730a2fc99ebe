//! Polynomials, atoms and conditions, compiled for evaluation in floating point.

use num_traits::Signed;
use smallvec::SmallVec;

use crate::algebra::{Poly, Symbol};
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::approximate;

/// In the size of a term a coordinate counts as at least this, so that noise does not pass for a sign.
pub const FLOOR: f64 = 1e-3;

/// The coefficients, scaled so that the largest has size one.
pub fn coefficients(poly: &Poly) -> Vec<f64> {
    let mut values: Vec<f64> = poly.terms().map(|(_, c)| approximate(c)).collect();
    let largest = values.iter().fold(0.0, |largest: f64, c| largest.max(c.abs()));
    if largest.is_normal() {
        values.iter_mut().for_each(|c| *c /= largest);
        return values;
    }
    let largest = poly.terms().map(|(_, c)| c.abs()).max().unwrap_or_default();
    poly.terms().map(|(_, c)| approximate(&(c / &largest))).collect()
}

/// By how much a value has a sign.
pub fn margin(sign: Sign, value: f64) -> f64 {
    match sign {
        _ if value.is_nan() => f64::NEG_INFINITY,
        Sign::Eq => -value.abs(),
        Sign::Ne => value.abs(),
        Sign::Ge | Sign::Gt => value,
    }
}

/// `f64::powi` may round differently from one platform to the next.
#[inline]
fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        2 => base * base,
        _ => (1..exponent).fold(base, |power, _| power * base),
    }
}

/// Places in the state, with exponents.
pub type Powers = SmallVec<[(usize, u32); 3]>;

/// The derivative of a power product by each of some places in turn.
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

#[derive(Clone, Debug)]
pub struct FastPoly {
    pub terms: Vec<(f64, Powers)>,
}

impl FastPoly {
    /// A symbol that is not listed counts as zero.
    pub fn new(poly: &Poly, symbols: &[Symbol]) -> Self {
        Self::with(poly, poly.terms().map(|(_, c)| approximate(c)), symbols)
    }

    fn with(poly: &Poly, coefficients: impl IntoIterator<Item = f64>, symbols: &[Symbol]) -> Self {
        let place = |&(x, exponent): &(Symbol, u32)| Some((symbols.iter().position(|s| *s == x)?, exponent));
        let powers = poly.terms().map(|(monomial, _)| monomial.powers().iter().map(place).collect::<Option<_>>());
        Self { terms: coefficients.into_iter().zip(powers).filter_map(|(c, powers)| Some((c, powers?))).collect() }
    }

    pub fn eval(&self, x: &[f64]) -> f64 {
        self.terms.iter().map(|(c, powers)| powers.iter().fold(*c, |term, &(i, e)| term * power(x[i], e))).sum()
    }

    /// The sum of the terms' magnitudes, to which the rounding error is proportional. Each
    /// coordinate counts as at least `floor`.
    pub fn size(&self, x: &[f64], floor: f64) -> f64 {
        let size = |c: f64, powers: &Powers| powers.iter().fold(c, |t, &(i, e)| t * power(x[i].abs().max(floor), e));
        self.terms.iter().map(|(c, powers)| size(c.abs(), powers)).sum()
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

    /// The number of multiplications in one evaluation, roughly.
    pub fn cost(&self) -> usize {
        self.terms.iter().map(|(_, powers)| 1 + powers.len()).sum()
    }
}

/// An atom whose largest coefficient has size one.
pub struct FastAtom {
    pub poly: FastPoly,
    pub sign: Sign,
    pub degree: u32,
}

impl FastAtom {
    pub fn new(Atom { poly, sign }: &Atom, symbols: &[Symbol]) -> Self {
        Self { poly: FastPoly::with(poly, coefficients(poly), symbols), sign: *sign, degree: poly.degree() }
    }

    /// By how much the atom holds, between -1 and 1.
    pub fn margin(&self, x: &[f64]) -> f64 {
        margin(self.sign, self.poly.eval(x) / self.poly.size(x, FLOOR).max(f64::MIN_POSITIVE))
    }

    pub fn holds(&self, x: &[f64]) -> bool {
        self.margin(x) > if self.sign.is_strict() { 1e-10 } else { -1e-14 }
    }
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
                let margin = margin(*sign, poly.eval(state));
                let slack = || tolerance * poly.size(state, 0.0);
                if sign.is_strict() { margin > 0.0 && margin > slack() } else { margin >= 0.0 || margin >= -slack() }
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(state, tolerance)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(state, tolerance)),
        }
    }

    /// Whether it holds within a tolerance, in which each coordinate has at least the size 1. The tolerance counts for
    /// or against strict atoms.
    pub fn holds_roughly(&self, state: &[f64], tolerance: f64, is_lenient: bool) -> bool {
        match self {
            Self::Atom(poly, sign) => {
                let (margin, slack) = (margin(*sign, poly.eval(state)), tolerance * poly.size(state, 1.0));
                match sign.is_strict() {
                    true if is_lenient => margin != 0.0 && margin >= -slack,
                    true => margin > slack,
                    false => margin >= -slack,
                }
            }
            Self::All(parts) => parts.iter().all(|part| part.holds_roughly(state, tolerance, is_lenient)),
            Self::Any(parts) => parts.iter().any(|part| part.holds_roughly(state, tolerance, is_lenient)),
        }
    }

    /// A continuous measure, positive only inside the set and negative only outside it: the
    /// polynomials' values, with the least for `&` and the greatest for `|`.
    pub fn margin(&self, state: &[f64]) -> f64 {
        match self {
            Self::Atom(poly, sign) => margin(*sign, poly.eval(state)),
            Self::All(parts) => parts.iter().map(|part| part.margin(state)).fold(f64::INFINITY, f64::min),
            Self::Any(parts) => parts.iter().map(|part| part.margin(state)).fold(f64::NEG_INFINITY, f64::max),
        }
    }
}
