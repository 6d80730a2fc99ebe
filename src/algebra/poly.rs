//! Sparse polynomials with rational coefficients.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::sync::Arc;

use num_traits::{One, Signed, Zero};

use super::{Integer, Monomial, Point, Rational, Symbol, number};

/// A polynomial. No stored coefficient is zero, so equal polynomials are equal values.
/// Copies share their terms until one of them changes.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(Arc<BTreeMap<Monomial, Rational>>);

/// The hash of a `Rational` divides, which numbers in lowest terms do not need.
impl Hash for Poly {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.terms().for_each(|(monomial, c)| (monomial, c.numer(), c.denom()).hash(state));
    }
}

impl Poly {
    pub fn zero() -> Self {
        Self::default()
    }

    pub fn one() -> Self {
        Self::int(1)
    }

    pub fn int(value: i64) -> Self {
        Self::constant(number::int(value))
    }

    pub fn constant(value: Rational) -> Self {
        Self::term(Monomial::one(), value)
    }

    pub fn var(symbol: Symbol) -> Self {
        Self::monomial(Monomial::power(symbol, 1))
    }

    pub fn monomial(monomial: Monomial) -> Self {
        Self::term(monomial, Rational::one())
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Self {
        [(monomial, coefficient)].into_iter().collect()
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        match Arc::make_mut(&mut self.0).entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(slot) => drop(slot.insert(coefficient)),
            Entry::Occupied(mut slot) => {
                *slot.get_mut() = number::add(slot.get(), &coefficient);
                if slot.get().is_zero() {
                    slot.remove();
                }
            }
        }
    }

    /// The terms, from the lowest monomial to the highest.
    pub fn terms(&self) -> std::collections::btree_map::Iter<'_, Monomial, Rational> {
        self.0.iter()
    }

    /// The number of terms.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn leading(&self) -> Option<(&Monomial, &Rational)> {
        self.0.last_key_value()
    }

    pub fn coefficient(&self, monomial: &Monomial) -> Rational {
        self.0.get(monomial).cloned().unwrap_or_else(Rational::zero)
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.coefficient(&Monomial::one()))
    }

    /// The total degree; 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        self.leading().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn degree_in(&self, symbol: Symbol) -> u32 {
        self.0.keys().map(|m| m.exponent(symbol)).max().unwrap_or(0)
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        let mut symbols = BTreeSet::new();
        symbols.extend(self.0.keys().flat_map(Monomial::powers).map(|(symbol, _)| *symbol));
        symbols
    }

    /// The coefficients of `symbol^0`, `symbol^1` and so on.
    pub fn coefficients_in(&self, symbol: Symbol) -> Vec<Poly> {
        let mut coefficients = vec![Poly::zero(); self.degree_in(symbol) as usize + 1];
        for (m, c) in self.terms() {
            coefficients[m.exponent(symbol) as usize].add_term(m.without(symbol), c.clone());
        }
        coefficients
    }

    pub fn scale(&self, factor: &Rational) -> Self {
        let mut scaled = if factor.is_zero() { Self::zero() } else { self.clone() };
        if !factor.is_one() {
            Arc::make_mut(&mut scaled.0).values_mut().for_each(|c| *c = number::mul(c, factor));
        }
        scaled
    }

    pub fn pow(&self, exponent: u32) -> Self {
        (0..exponent).fold(Self::one(), |power, _| &power * self)
    }

    pub fn derivative(&self, symbol: Symbol) -> Self {
        let factor = Monomial::power(symbol, 1);
        let lower = |(m, c): (&Monomial, &Rational)| {
            let lowered = m.divided_by(&factor)?;
            Some((lowered, number::mul(c, &number::int(m.exponent(symbol).into()))))
        };
        self.terms().filter_map(lower).collect()
    }

    /// The positive number whose removal leaves coprime whole coefficients; 1 for zero.
    pub fn content(&self) -> Rational {
        if self.is_zero() {
            return Rational::one();
        }
        let numerator = self.0.values().fold(Integer::zero(), |g, c| number::gcd(&g, c.numer()));
        Rational::new_raw(numerator, number::common_denominator(self.0.values()))
    }

    /// The positive multiple that has coprime whole coefficients.
    pub fn primitive(&self) -> Self {
        self.scale(&self.content().recip())
    }

    /// Replaces all the given symbols at once.
    pub fn substitute(&self, values: &BTreeMap<Symbol, Poly>) -> Self {
        let result = super::Allowance::unlimited().substitute(self, values);
        result.expect("an unlimited allowance never runs out")
    }

    /// Replaces the symbols that have a value at the point, and keeps the others.
    pub fn at(&self, point: &Point) -> Self {
        let fix = |(m, c): (&Monomial, &Rational)| {
            let mut coefficient = c.clone();
            for (symbol, exponent) in m.powers() {
                if let Some(value) = point.get(symbol) {
                    coefficient = number::mul(&coefficient, &num_traits::Pow::pow(value, exponent));
                }
            }
            let rest = m.powers().iter().copied().filter(|(s, _)| !point.contains_key(s));
            (Monomial::from_powers(rest), coefficient)
        };
        self.terms().map(fix).collect()
    }

    /// The value at a point, unless it depends on a symbol that the point lacks.
    pub fn eval(&self, point: &Point) -> Option<Rational> {
        self.at(point).as_constant()
    }

    /// Quotient and remainder; the divisor's leading monomial divides no term of the remainder.
    pub fn div_rem(&self, divisor: &Poly) -> (Poly, Poly) {
        let Some((lead, lead_coefficient)) = divisor.leading() else {
            return (Poly::zero(), self.clone());
        };
        let inverse = lead_coefficient.recip();
        let (mut quotient, mut remainder, mut rest) = (Poly::zero(), Poly::zero(), self.clone());
        while let Some((monomial, coefficient)) = Arc::make_mut(&mut rest.0).pop_last() {
            let Some(shift) = monomial.divided_by(lead) else {
                remainder.add_term(monomial, coefficient);
                continue;
            };
            let factor = number::mul(&coefficient, &inverse);
            for (m, c) in divisor.terms().rev().skip(1) {
                rest.add_term(m.times(&shift), -number::mul(c, &factor));
            }
            quotient.add_term(shift, factor);
        }
        (quotient, remainder)
    }

    pub fn div_exact(&self, divisor: &Poly) -> Option<Poly> {
        let (quotient, remainder) = self.div_rem(divisor);
        remainder.is_zero().then_some(quotient)
    }
}

impl FromIterator<(Monomial, Rational)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(terms: I) -> Self {
        let mut sum = Poly::zero();
        for (monomial, coefficient) in terms {
            sum.add_term(monomial, coefficient);
        }
        sum
    }
}

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Poly>>(summands: I) -> Self {
        summands.flat_map(|summand| Arc::unwrap_or_clone(summand.0)).collect()
    }
}

impl AddAssign<&Poly> for Poly {
    fn add_assign(&mut self, other: &Poly) {
        other.terms().for_each(|(m, c)| self.add_term(m.clone(), c.clone()));
    }
}

impl SubAssign<&Poly> for Poly {
    fn sub_assign(&mut self, other: &Poly) {
        other.terms().for_each(|(m, c)| self.add_term(m.clone(), -c));
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        let mut difference = self.clone();
        difference -= other;
        difference
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        super::product::multiply(self, other)
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        let mut negated = self.clone();
        Arc::make_mut(&mut negated.0).values_mut().for_each(|c| *c = -&*c);
        negated
    }
}

/// KeYmaera X syntax, highest term first.
impl fmt::Display for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_zero() {
            return f.write_str("0");
        }
        for (index, (monomial, coefficient)) in self.terms().rev().enumerate() {
            f.write_str(match (index, coefficient.is_negative()) {
                (0, false) => "",
                (0, true) => "-",
                (_, false) => " + ",
                (_, true) => " - ",
            })?;
            match coefficient.abs() {
                size if monomial.is_one() => write!(f, "{size}")?,
                size if size.is_one() => write!(f, "{monomial}")?,
                size => write!(f, "{size}*{monomial}")?,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
