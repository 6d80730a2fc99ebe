//! Numbers, names, polynomials and formulas are stored as text in KeYmaera X syntax.

use std::cell::RefCell;
use std::collections::HashMap;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::algebra::{Allowance, Matrix, Poly, Symbol};
use crate::kyx;
use crate::logic::{Atom, Condition, Formula, NotPolynomial, Stored, Term, Written};

type Failure = Box<dyn std::error::Error>;

/// What the parts of one certificate share while it is read.
#[derive(Default)]
struct Reading {
    /// Most formulas recur in many nodes. They are parsed once, and share their memory.
    formulas: HashMap<String, Formula>,
    /// For all the polynomials that are not written out, since a few bytes can stand for a huge one.
    allowance: Allowance,
    /// Whether a text was refused only for its size.
    exceeded: bool,
}

thread_local! {
    static READING: RefCell<Reading> = RefCell::default();
}

/// Runs the deserialization of one certificate, and tells whether a text in it was past a limit.
pub fn reading<T>(read: impl FnOnce() -> T) -> (T, bool) {
    READING.take();
    (read(), READING.take().exceeded)
}

fn refused<E: Error>(failure: Failure) -> E {
    let exceeded = failure.downcast_ref().is_some_and(NotPolynomial::is_limit)
        || failure.downcast_ref().is_some_and(|fault: &kyx::Diagnostic| fault.kind() == kyx::DiagnosticKind::Limit);
    READING.with_borrow_mut(|reading| reading.exceeded = exceeded);
    E::custom(failure)
}

fn formula(text: &str) -> Result<Formula, Failure> {
    READING.with_borrow_mut(|reading| {
        if let Some(known) = reading.formulas.get(text) {
            return Ok(known.clone());
        }
        let formula = kyx::formula(text)?;
        reading.formulas.insert(text.to_owned(), formula.clone());
        Ok(formula)
    })
}

fn is_monomial(term: &Term) -> bool {
    match term {
        Term::Add(..) | Term::Sub(..) => false,
        Term::Pow(base, _) => matches!(**base, Term::Symbol(_)),
        _ => term.children().all(is_monomial),
    }
}

/// Charges the certificate for each summand that is larger than its text.
fn charge(term: &Term) -> Result<&Term, NotPolynomial> {
    if matches!(term, Term::Add(..) | Term::Sub(..)) {
        term.children().try_for_each(|summand| charge(summand).map(drop))?;
    } else if !is_monomial(term) {
        READING.with_borrow_mut(|reading| term.expand(&mut reading.allowance))?;
    }
    Ok(term)
}

fn charge_condition(formula: &Formula) -> Result<&Formula, Failure> {
    match formula {
        Formula::Equiv(..) => return Err("a condition in normal form has no `<->`".into()),
        Formula::Compare(_, left, right) => [left, right].into_iter().try_for_each(|side| charge(side).map(drop))?,
        _ => formula.children().try_for_each(|part| charge_condition(part).map(drop))?,
    }
    Ok(formula)
}

macro_rules! as_text {
    ($($name:ty: $write:expr, $read:expr;)*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let write: fn(&$name) -> String = $write;
                serializer.serialize_str(&write(self))
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let read: fn(&str) -> Result<$name, Failure> = $read;
                read(&String::deserialize(deserializer)?).map_err(refused)
            }
        }
    )*};
}

as_text! {
    Term: |term| term.spelt(&Stored), |text| Ok(kyx::term(text)?);
    Formula: |formula| formula.spelt(&Stored), formula;
    Poly: ToString::to_string, |text| Ok(charge(&kyx::term(text)?)?.to_poly()?);
    Condition: ToString::to_string, |text| Ok(Condition::new(charge_condition(&kyx::formula(text)?)?)?);
    Symbol: ToString::to_string, |text| match kyx::term(text)? {
        Term::Symbol(symbol) => Ok(symbol),
        other => Err(format!("`{other}` is not a name").into()),
    };
    Atom: ToString::to_string, |text| match kyx::formula(text)? {
        Formula::Compare(comparison, left, right) => Ok(Atom::new(comparison, charge(&left)?, charge(&right)?)?),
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
