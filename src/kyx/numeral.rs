//! Numbers, spelt so that KeYmaera X can pass them on to Z3.

use crate::logic::Style;

/// A long integer is written in pieces of so many digits.
const PIECE_DIGITS: usize = 18;
/// A decimal with so many significant digits survives the way through a 64-bit floating-point number.
const DECIMAL_DIGITS: usize = 15;

/// KeYmaera X takes a 64-bit integer, or the decimal of a floating-point number. One below a
/// millionth gets an exponent, which Z3 does not read.
fn reaches_z3(digits: &str) -> bool {
    let significant = digits.trim_start_matches(['0', '.']).bytes().filter(u8::is_ascii_digit).count();
    digits.parse::<i64>().is_ok()
        || digits.contains('.')
            && !digits.trim_start_matches('0').starts_with(".000000")
            && significant <= DECIMAL_DIGITS
}

/// The numeral without needless zeros.
pub fn shortest(digits: &str) -> String {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    format!("{:0>1}.{}", whole.trim_start_matches('0'), fraction.trim_end_matches('0')).trim_end_matches('.').into()
}

/// The numeral itself, or a term of short numerals that depends on its value alone.
pub fn numeral(digits: &str) -> String {
    if reaches_z3(digits) {
        return digits.into();
    }
    let digits = shortest(digits);
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    if reaches_z3(&digits) {
        digits
    } else if fraction.is_empty() {
        let (high, low) = whole.split_at(whole.len() - PIECE_DIGITS);
        format!("({}*1{}+{})", numeral(high), "0".repeat(PIECE_DIGITS), shortest(low))
    } else {
        let numerator = numeral(&shortest(&[whole, fraction].concat()));
        format!("({numerator}/{})", numeral(&format!("1{}", "0".repeat(fraction.len()))))
    }
}

/// Z3 takes `10^(-3)` or `0^0` for a power of integers, and knows nothing about it. `3.0` makes it real, and
/// is the same term as `3` to KeYmaera X. The blank keeps the sign out of the numeral.
pub fn exponent(value: i32) -> String {
    match value {
        ..0 => format!("(- {}.0)", value.unsigned_abs()),
        0 => "0.0".into(),
        _ => value.to_string(),
    }
}

/// The style that differs from that of certificates only in its numbers.
pub struct Numerals;

impl Style for Numerals {
    fn numeral(&self, digits: String) -> String {
        numeral(&digits)
    }

    /// KeYmaera X reads `(-2)` as a negative numeral, and `(- 2)` as the negation of 2.
    fn minus(&self) -> &'static str {
        "- "
    }

    fn exponent(&self, value: i32) -> String {
        exponent(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kyx::term;

    #[test]
    fn numerals_keep_their_value_in_short_pieces() {
        let long = "123456789000000000000000000000000000000000012345";
        for digits in ["7", "0.000001", "0.0000001", "9223372036854775808", long, "3.14159265358979323846"] {
            let spelt = numeral(digits);
            assert_eq!(term(&spelt).unwrap().to_poly(), term(digits).unwrap().to_poly());
            assert!(spelt.split(['(', ')', '*', '+', '/']).all(|part| part.is_empty() || reaches_z3(part)), "{spelt}");
        }
        let spelt = ["0.000001", "0.0000001", "00.000000100", "0.00000000", "1.500000000000000000"].map(numeral);
        assert_eq!(spelt, ["0.000001", "(1/10000000)", "(1/10000000)", "0", "1.5"]);
        assert_eq!(numeral("00.0000001"), "(1/10000000)");
    }
}
