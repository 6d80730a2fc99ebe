//! Numbers and states as they are shown.

use std::fmt;

use serde::Serialize;

/// A real number.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Number {
    /// A fraction or a polynomial in the root, if the certificate gives one.
    pub exact: Option<String>,
    /// An approximation.
    pub decimal: f64,
}

/// The value of a variable or a constant.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Binding {
    /// Its name.
    pub name: String,
    /// Its value.
    pub value: Number,
}

/// Six significant digits.
pub fn decimal(value: f64) -> String {
    if value.is_infinite() {
        return if value > 0.0 { "1e308 or more" } else { "-1e308 or less" }.into();
    }
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

impl Number {
    pub(crate) fn brief(&self) -> String {
        let fraction = self.exact.clone().filter(|exact| !exact.contains(char::is_alphabetic));
        fraction.unwrap_or_else(|| format!("≈ {}", decimal(self.decimal)))
    }
}

/// `= 3`, `= 1/3 ≈ 0.333333` or `≈ 2.71828`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.exact {
            Some(exact) if exact.parse::<i64>().is_ok() => write!(f, "= {exact}"),
            Some(exact) => write!(f, "= {exact} ≈ {}", decimal(self.decimal)),
            None => write!(f, "≈ {}", decimal(self.decimal)),
        }
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.name, self.value)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_real_number_is_shown_as_infinite() {
        let shown = [1.0 / 3.0, 2e-7, f64::INFINITY, f64::NEG_INFINITY].map(super::decimal);
        assert_eq!(shown, ["0.333333", "2e-7", "1e308 or more", "-1e308 or less"]);
    }
}
