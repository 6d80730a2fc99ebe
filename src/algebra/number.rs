//! The coefficient type, and operations on it that skip needless greatest common divisors.

use num_integer::Integer as _;
use num_traits::{One, Signed, ToPrimitive, Zero};

pub type Integer = num_bigint::BigInt;
pub type Rational = num_rational::BigRational;

pub fn int(value: i64) -> Rational {
    Rational::from_integer(value.into())
}

pub fn ratio(numerator: i64, denominator: i64) -> Rational {
    reduced(numerator.into(), denominator.into())
}

/// Euclid's algorithm. The library's binary method is slow when the operands differ in length.
pub fn gcd(a: &Integer, b: &Integer) -> Integer {
    if let (Some(a), Some(b)) = (a.magnitude().to_u64(), b.magnitude().to_u64()) {
        return a.gcd(&b).into();
    }
    let (mut a, mut b) = (a.magnitude().clone(), b.magnitude().clone());
    loop {
        if let (Some(a), Some(b)) = (a.to_u128(), b.to_u128()) {
            return a.gcd(&b).into();
        }
        if b.is_zero() {
            return a.into();
        }
        if a.bits().abs_diff(b.bits()) < 32 {
            return a.gcd(&b).into();
        }
        a %= &b;
        std::mem::swap(&mut a, &mut b);
    }
}

/// The numerator and the denominator, if products of two such and their sum cannot overflow.
fn short(number: &Rational) -> Option<(i64, i64)> {
    Some((number.numer().to_i32()?.into(), number.denom().to_i32()?.into()))
}

/// As [`reduced`], for a positive denominator.
fn reduced_short(numerator: i64, denominator: i64) -> Rational {
    let common = if denominator == 1 { 1 } else { denominator.gcd(&(numerator % denominator)) };
    Rational::new_raw((numerator / common).into(), (denominator / common).into())
}

/// The fraction in lowest terms. The denominator must not be zero.
pub fn reduced(numerator: Integer, denominator: Integer) -> Rational {
    assert!(!denominator.is_zero(), "zero denominator");
    if denominator.is_one() {
        return Rational::from_integer(numerator);
    }
    if let (Some(numerator), Some(denominator @ 1..)) = (numerator.to_i64(), denominator.to_i64()) {
        return reduced_short(numerator, denominator);
    }
    let common = gcd(&numerator, &denominator) * denominator.signum();
    Rational::new_raw(numerator / &common, denominator / common)
}

pub fn add(a: &Rational, b: &Rational) -> Rational {
    if let (Some((p, q)), Some((r, s))) = (short(a), short(b)) {
        return reduced_short(p * s + r * q, q * s);
    }
    if a.denom() == b.denom() {
        return reduced(a.numer() + b.numer(), a.denom().clone());
    }
    reduced(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom())
}

pub fn mul(a: &Rational, b: &Rational) -> Rational {
    if let (Some((p, q)), Some((r, s))) = (short(a), short(b)) {
        return reduced_short(p * r, q * s);
    }
    reduced(a.numer() * b.numer(), a.denom() * b.denom())
}

/// The least positive integer that makes all the numbers whole.
pub fn common_denominator<'a>(numbers: impl IntoIterator<Item = &'a Rational>) -> Integer {
    let mut common = Integer::one();
    for number in numbers {
        if !number.denom().is_one() {
            common *= number.denom() / gcd(&common, number.denom());
        }
    }
    common
}

/// The length of the numerator and the denominator together.
pub fn bits(number: &Rational) -> u64 {
    number.numer().bits() + number.denom().bits()
}
