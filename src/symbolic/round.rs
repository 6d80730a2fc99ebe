//! Between floating point and short exact numbers. There are two ways to round: to the simplest
//! fraction in a range, and to a multiple of a step.

use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::algebra::{Integer, Rational, number};

/// The nearest floating-point number; infinite if there is none.
pub fn approximate(value: &Rational) -> f64 {
    match (value.numer().to_i64(), value.denom().to_i64()) {
        (Some(numerator), Some(denominator)) => numerator as f64 / denominator as f64,
        _ => value.to_f64().unwrap_or(f64::NAN),
    }
}

/// The exact value of a float; 0 if it is not finite.
pub fn exact(value: f64) -> Rational {
    let is_whole = value.fract() == 0.0 && value.abs() < 1e18;
    if is_whole { number::int(value as i64) } else { Rational::from_float(value).unwrap_or_default() }
}

/// The power of 2 nearest to a positive number; 1 for any other.
pub fn power_of_two(value: f64) -> f64 {
    if value.is_normal() && value > 0.0 { value.log2().round().exp2() } else { 1.0 }
}

/// The nearest multiple of `step`, which is a power of 2.
pub fn snap(value: f64, step: f64) -> Rational {
    exact((value / step).round() * step)
}

/// The nearest decimals with so many places below and above two numbers.
pub fn outward((low, high): (&Rational, &Rational), places: u32) -> (Rational, Rational) {
    let scale = Rational::from_integer(Integer::from(10).pow(places));
    ((low * &scale).floor() / &scale, (high * &scale).ceil() / &scale)
}

/// The fraction with the least denominator, and then the least size, strictly between two bounds.
/// `None` is no bound. If the bounds are equal, it is their value.
pub fn simplest_between(low: Option<&Rational>, high: Option<&Rational>) -> Rational {
    match (low, high) {
        (Some(low), Some(high)) if low >= high => low.clone(),
        (Some(low), _) if !low.is_negative() => {
            let whole = low.floor();
            let (next, less) = (number::add(&whole, &Rational::one()), |bound| number::add(bound, &-&whole).recip());
            let Some(high) = high.filter(|high| **high <= next) else { return next };
            let upper = (*low != whole).then(|| less(low));
            number::add(&simplest_between(Some(&less(high)), upper.as_ref()).recip(), &whole)
        }
        (_, Some(high)) if !high.is_positive() => -simplest_between(Some(&-high), low.map(|low| -low).as_ref()),
        _ => Rational::zero(),
    }
}

/// The first convergent of the continued fraction within `tolerance`, as numerator and denominator.
/// It does the job of [`simplest_between`] for a float, with no long numbers.
pub fn convergent(value: f64, tolerance: f64) -> (f64, f64) {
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
    let (numerator, denominator) = convergent(value, tolerance);
    if denominator.is_normal() { number::mul(&exact(numerator), &exact(denominator).recip()) } else { Rational::zero() }
}

/// As [`rounded`], unless the denominator is so large that the match could be chance.
pub fn recognise(value: f64, tolerance: f64) -> Option<Rational> {
    (convergent(value, tolerance).1.powi(2) * tolerance <= 0.25).then(|| rounded(value, tolerance))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_simple_fractions_are_recognised() {
        assert_eq!(recognise(-0.4285716, 1e-6), Some(number::ratio(-3, 7)));
        assert_eq!(recognise(2e-7, 1e-6), Some(Rational::zero()));
        assert_eq!(recognise(2f64.sqrt(), 1e-6), None);
        assert_eq!(recognise(f64::NAN, 1e-6), None);
    }
}
