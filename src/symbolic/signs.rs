//! Sets of signs, and what atoms say about those of one polynomial.

use std::cmp::Ordering;

use num_traits::{Signed, Zero};

use super::ratio;
use crate::algebra::{Poly, Rational, number};
use crate::logic::{Atom, Sign};

/// A set of signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Self = Self(0);
    pub const NEGATIVE: Self = Self(1);
    pub const POSITIVE: Self = Self(4);
    pub const ALL: Self = Self(7);

    pub fn of(sign: Sign) -> Self {
        Self(match sign {
            Sign::Eq => 2,
            Sign::Ne => 5,
            Sign::Ge => 6,
            Sign::Gt => 4,
        })
    }

    pub fn only(order: Ordering) -> Self {
        Self(1 << (order as i8 + 1))
    }

    /// The signs that a polynomial may have when nothing is known.
    pub fn possible(poly: &Poly) -> Self {
        poly.as_constant().map_or(Self::ALL, |value| Self::only(value.cmp(&Rational::zero())))
    }

    /// The signs of a multiple by a factor other than zero.
    pub fn times(self, factor: &Rational) -> Self {
        if factor.is_negative() { Self(self.0 & 2 | self.0 >> 2 | (self.0 & 1) << 2) } else { self }
    }

    /// The atom that leaves a polynomial just these signs, unless they are none or all.
    pub fn atom(self, poly: &Poly) -> Option<Atom> {
        [Sign::Eq, Sign::Ne, Sign::Ge, Sign::Gt].into_iter().find_map(|sign| match Self::of(sign) {
            same if same == self => Some(sign.of(poly.clone())),
            other => (other.times(&number::int(-1)) == self).then(|| sign.of(-poly)),
        })
    }

    pub fn meet(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    /// Whether a value with one of these signs has one of the `wanted`, if that is settled.
    pub fn imply(self, wanted: Self) -> Option<bool> {
        match self.meet(wanted) {
            Self::NONE => Some(false),
            common => (common == self).then_some(true),
        }
    }
}

pub fn admits(sign: Sign, order: Ordering) -> bool {
    Signs::of(sign).meet(Signs::only(order)) != Signs::NONE
}

/// The signs left to a polynomial by those of the atoms that are about its multiples.
pub fn known_signs(poly: &Poly, atoms: &[Atom]) -> Signs {
    let told = atoms.iter().filter_map(|atom| Some(Signs::of(atom.sign).times(&ratio(poly, &atom.poly)?)));
    told.fold(Signs::possible(poly), Signs::meet)
}
