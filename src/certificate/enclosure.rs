//! The data of a validated integration.

use serde::{Deserialize, Serialize};

use super::text;
use crate::algebra::{Poly, Rational, Symbol};
use crate::logic::{Comparison, Formula, Term};

/// Every solution from `start` lasts for all the steps, stays in the domain and arrives in `end`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Enclosure {
    /// One range for each symbol of the ODE and its domain.
    pub start: Vec<Range>,
    /// The order of the remainder in each Taylor step.
    pub order: usize,
    /// The number of binary places to which intervals are rounded outwards.
    pub precision: usize,
    pub steps: Vec<Steps>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub landing: Option<Landing>,
    pub end: Vec<Range>,
}

/// A last step, within which the run ends as soon as a polynomial has fallen to zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Landing {
    pub poly: Poly,
    #[serde(with = "text::rational")]
    pub length: Rational,
}

/// A closed range of values for a symbol.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Range {
    pub symbol: Symbol,
    #[serde(with = "text::rational")]
    pub low: Rational,
    #[serde(with = "text::rational")]
    pub high: Rational,
}

/// Some Taylor steps of the same length.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Steps {
    pub count: u32,
    #[serde(with = "text::rational")]
    pub length: Rational,
}

impl Enclosure {
    /// The time before the landing, if there is one.
    pub fn duration(&self) -> Rational {
        self.steps.iter().map(|steps| &steps.length * Rational::from_integer(steps.count.into())).sum()
    }
}

impl Range {
    /// The only value in the range, if it is a point.
    pub fn value(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    pub fn formula(&self) -> Formula {
        let bound = |comparison: Comparison, value| comparison.of(self.symbol, Term::rational(value));
        match self.value() {
            Some(value) => bound(Comparison::Eq, value),
            None => bound(Comparison::Ge, &self.low).and(bound(Comparison::Le, &self.high)),
        }
    }
}
