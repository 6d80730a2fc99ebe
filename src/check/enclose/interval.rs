//! Intervals with dyadic ends, rounded outwards, and a meter that bounds their cost.

use num_integer::Integer as _;
use num_traits::{Signed, Zero};

use crate::algebra::{Integer, Rational, number};
use crate::check::RuleError;
use crate::check::error::within_limit;
use crate::logic::Sign;

/// A closed interval. Its ends count units of `2^-precision`, for the precision of a [`Grid`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    pub low: Integer,
    pub high: Integer,
}

impl Interval {
    pub fn add(&mut self, other: &Self) {
        self.low += &other.low;
        self.high += &other.high;
    }

    pub fn divided_by(&self, divisor: usize) -> Self {
        let divisor = Integer::from(divisor);
        Self { low: self.low.div_floor(&divisor), high: self.high.div_ceil(&divisor) }
    }

    pub fn width(&self) -> Integer {
        &self.high - &self.low
    }

    pub fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    /// Whether every member has the sign.
    pub fn has(&self, sign: Sign) -> bool {
        match sign {
            Sign::Eq => self.is_zero(),
            Sign::Ne => self.low.is_positive() || self.high.is_negative(),
            Sign::Ge => !self.low.is_negative(),
            Sign::Gt => self.low.is_positive(),
        }
    }
}

/// A precision, and the work that has been done at it.
#[derive(Clone, Debug)]
pub struct Grid {
    precision: usize,
    work: u64,
}

impl Grid {
    pub const MAX_PRECISION: usize = 2048;
    /// The limit on products of intervals in one enclosure. Long numbers count for several.
    pub const MAX_WORK: u64 = 20_000_000;

    pub fn new(precision: usize) -> Result<Self, RuleError> {
        within_limit(precision <= Self::MAX_PRECISION, "a precision within the limit of 2048 bits")?;
        Ok(Self { precision, work: 0 })
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    pub fn spend(&mut self, cost: u64) -> Result<(), RuleError> {
        self.work = self.work.saturating_add(cost);
        within_limit(self.work <= Self::MAX_WORK, "an enclosure within the limit of 20000000 products of intervals")
    }

    /// The least interval that holds both numbers, of which `low` is not the greater.
    pub fn hull(&self, low: &Rational, high: &Rational) -> Interval {
        Interval {
            low: (low.numer() << self.precision).div_floor(low.denom()),
            high: (high.numer() << self.precision).div_ceil(high.denom()),
        }
    }

    /// The number that an end of an interval stands for.
    pub fn number(&self, end: &Integer) -> Rational {
        number::reduced(end.clone(), Integer::from(1) << self.precision)
    }

    /// The interval, longer at each end by an eighth of its width and by a little more.
    pub fn widened(&self, interval: &Interval) -> Interval {
        let margin = (interval.width() >> 3) + (Integer::from(1) << self.precision.saturating_sub(20));
        Interval { low: &interval.low - &margin, high: &interval.high + &margin }
    }

    pub fn mul(&mut self, a: &Interval, b: &Interval) -> Result<Interval, RuleError> {
        let length = |x: &Interval| 1 + x.low.bits().max(x.high.bits()) / 384;
        self.spend(length(a).saturating_mul(length(b)))?;
        // For a fixed factor from `b` the product is monotone, so an end of `a` gives each bound.
        let bounds = |end: &Integer| if end.is_negative() { (&a.high, &a.low) } else { (&a.low, &a.high) };
        let (first, second) = (bounds(&b.low), bounds(&b.high));
        let (low, high) = ((first.0 * &b.low).min(second.0 * &b.high), (first.1 * &b.low).max(second.1 * &b.high));
        // A shift rounds down.
        Ok(Interval { low: low >> self.precision, high: -(-high >> self.precision) })
    }
}
