//! Real algebraic numbers.

use std::cmp::Ordering;

use num_traits::One;

use super::Univariate;
use crate::algebra::{Integer, Rational, number};
use crate::symbolic::{approximate, simplest_between};

/// The only root of a square-free polynomial in a closed interval. The interval is a point, or the
/// polynomial has opposite signs at its ends.
#[derive(Clone, Debug)]
pub struct Root {
    poly: Univariate,
    low: Rational,
    high: Rational,
}

impl From<Rational> for Root {
    fn from(value: Rational) -> Self {
        Self { poly: Univariate::vanishing_at(&value), low: value.clone(), high: value }
    }
}

impl Root {
    /// The one root of `poly` between two numbers that are not roots.
    pub fn isolated(poly: Univariate, low: Rational, high: Rational) -> Self {
        // Two fractions whose denominators divide the leading coefficient cannot be this close.
        let width = Rational::new_raw(Integer::one(), Integer::one() << (2 * poly.0[poly.degree()].bits()).min(40));
        let root = Self { poly, low, high };
        let mut close = root.clone();
        close.refine_to(&width);
        let candidate = simplest_between(Some(&close.low), Some(&close.high));
        if root.poly.sign_at(&candidate).is_eq() { candidate.into() } else { root }
    }

    /// A square-free polynomial that vanishes here. It need not be irreducible: see [`Self::shrink_by`].
    pub fn poly(&self) -> &Univariate {
        &self.poly
    }

    pub fn bounds(&self) -> (&Rational, &Rational) {
        (&self.low, &self.high)
    }

    pub fn rational(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    /// Halves the interval.
    pub fn refine(&mut self) {
        let middle = number::mul(&number::add(&self.low, &self.high), &number::ratio(1, 2));
        match self.poly.sign_at(&middle) {
            Ordering::Equal => *self = middle.into(),
            sign if sign == self.poly.sign_at(&self.low) => self.low = middle,
            _ => self.high = middle,
        }
    }

    /// Narrows the interval to a positive width or less.
    pub fn refine_to(&mut self, width: &Rational) {
        let ratio = ((&self.high - &self.low) / width).ceil().to_integer();
        if ratio > Integer::one() {
            (0..ratio.bits()).for_each(|_| self.refine());
        }
    }

    /// A short fraction within about `2^-bits` of the number.
    pub fn approximation(&self, bits: usize) -> Rational {
        let mut close = self.clone();
        close.refine_to(&Rational::new_raw(Integer::one(), Integer::one() << bits));
        simplest_between(Some(&close.low), Some(&close.high))
    }

    pub fn to_f64(&self) -> f64 {
        approximate(&self.approximation(60))
    }

    /// Splits the defining polynomial by its common divisor with `other`, and keeps the part that
    /// vanishes here.
    pub fn shrink_by(&mut self, other: &Univariate) {
        if self.rational().is_none() {
            let common = self.poly.gcd(other);
            self.poly = if self.is_crossed_by(&common) { common } else { self.poly.quotient(&common) };
            if let [constant, slope] = self.poly.0.as_slice() {
                *self = number::reduced(-constant, slope.clone()).into();
            }
        }
    }

    fn is_crossed_by(&self, factor: &Univariate) -> bool {
        factor.sign_at(&self.low) != factor.sign_at(&self.high)
    }

    /// How the value of `other` compares with zero. If it is not zero, the interval is narrowed
    /// until `other` has no root in it.
    pub fn sign_of(&mut self, other: &Univariate) -> Ordering {
        if self.rational().is_none() && self.is_crossed_by(&self.poly.gcd(other)) {
            return Ordering::Equal;
        }
        loop {
            let sign = other.sign_at(&self.low);
            let steady = || sign.is_ne() && sign == other.sign_at(&self.high);
            if self.rational().is_some() || steady() && other.sign_changes(&self.low, &self.high) == 0 {
                return sign;
            }
            self.refine();
        }
    }

    /// Compares two numbers. If they differ, their intervals are narrowed until they are disjoint.
    pub fn compare(&mut self, other: &mut Self) -> Ordering {
        let mut shared = None;
        loop {
            if self.high < other.low {
                return Ordering::Less;
            }
            if other.high < self.low {
                return Ordering::Greater;
            }
            let common = shared.get_or_insert_with(|| self.poly.gcd(&other.poly));
            let (low, high) = ((&self.low).max(&other.low), (&self.high).min(&other.high));
            let sign = common.sign_at(low);
            if sign.is_eq() || sign != common.sign_at(high) {
                return Ordering::Equal;
            }
            self.refine();
            other.refine();
        }
    }
}

/// Simple rationals before, between and after distinct numbers that are in increasing order.
pub fn separate(roots: &mut [Root]) -> Vec<Rational> {
    let mut cuts = Vec::new();
    for place in 0..=roots.len() {
        let (before, after) = roots.split_at_mut(place);
        if let (Some(below), Some(above)) = (before.last_mut(), after.first_mut()) {
            below.compare(above);
        }
        // The intervals hide simple numbers while they are wide.
        for root in before.last_mut().into_iter().chain(after.first_mut()) {
            (0..3).for_each(|_| root.refine());
        }
        cuts.push(simplest_between(before.last().map(|root| &root.high), after.first().map(|root| &root.low)));
    }
    cuts
}
