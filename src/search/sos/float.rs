//! Passing between floating point and short exact numbers.

use num_traits::Zero;

use crate::algebra::{Poly, Rational, number};
use crate::search::simulate::approximate;

/// The exact value of a float; 0 if it is not finite.
pub fn exact(value: f64) -> Rational {
    Rational::from_float(value).unwrap_or_else(Rational::zero)
}

/// The power of 2 nearest to a positive number; 1 for any other.
pub fn power_of_two(value: f64) -> f64 {
    if value.is_normal() && value > 0.0 { value.log2().round().exp2() } else { 1.0 }
}

/// The nearest multiple of `step`, which is a power of 2.
pub fn snap(value: f64, step: f64) -> Rational {
    exact((value / step).round() * step)
}

/// The largest magnitude of a coefficient.
pub fn height(poly: &Poly) -> f64 {
    poly.terms().map(|(_, coefficient)| approximate(coefficient).abs()).fold(0.0, f64::max)
}

/// The first convergent within `tolerance`, unless its denominator is so large that it could be chance.
pub fn recognise(value: f64, tolerance: f64) -> Option<Rational> {
    let (mut previous, mut current, mut rest) = ((0.0, 1.0), (1.0, 0.0), value);
    loop {
        let whole = rest.round();
        (previous, current) = (current, (whole * current.0 + previous.0, whole * current.1 + previous.1));
        let (numerator, denominator): (f64, f64) = current;
        if !numerator.is_finite() || denominator * denominator * tolerance > 0.25 {
            return None;
        }
        if (value - numerator / denominator).abs() <= tolerance {
            return Some(number::ratio(numerator as i64, denominator as i64));
        }
        rest = (rest - whole).recip();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_simple_fractions_are_recognised() {
        assert_eq!(recognise(-0.4285716, 1e-6), Some(number::ratio(-3, 7)));
        assert_eq!(recognise(2e-7, 1e-6), Some(number::int(0)));
        assert_eq!(recognise(2f64.sqrt(), 1e-6), None);
        assert_eq!(recognise(f64::NAN, 1e-6), None);
    }
}
