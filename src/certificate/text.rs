//! Numbers, names, polynomials and formulas are stored as text in KeYmaera X syntax.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::algebra::{Matrix, Poly, Symbol};
use crate::kyx;
use crate::logic::{Atom, Condition, Formula, Term};

type Failure = Box<dyn std::error::Error>;

macro_rules! as_text {
    ($($name:ty: $read:expr;)*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let read: fn(&str) -> Result<$name, Failure> = $read;
                read(&String::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    )*};
}

as_text! {
    Term: |text| Ok(kyx::term(text)?);
    Formula: |text| Ok(kyx::formula(text)?);
    Poly: |text| Ok(kyx::term(text)?.to_poly()?);
    Condition: |text| Ok(Condition::new(&kyx::formula(text)?)?);
    Symbol: |text| match kyx::term(text)? {
        Term::Symbol(symbol) => Ok(symbol),
        other => Err(format!("`{other}` is not a name").into()),
    };
    Atom: |text| match kyx::formula(text)? {
        Formula::Compare(comparison, left, right) => Ok(Atom::new(comparison, &left, &right)?),
        other => Err(format!("`{other}` is not a comparison").into()),
    };
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.rows.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Matrix { rows: Vec::deserialize(deserializer)? })
    }
}

/// Rationals as `p/q`.
pub mod rational {
    use super::{Deserialize, Deserializer, Error, Poly, Serializer};
    use crate::algebra::Rational;

    pub fn serialize<S: Serializer>(value: &Rational, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rational, D::Error> {
        let poly = Poly::deserialize(deserializer)?;
        poly.as_constant().ok_or_else(|| D::Error::custom(format!("`{poly}` is not a number")))
    }
}
