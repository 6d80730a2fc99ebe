//! The state from which a disproof starts.

use serde::{Deserialize, Serialize};

use super::text;
use crate::algebra::{Poly, Rational, Symbol};
use crate::logic::{Comparison, Formula, Term};

/// Values for some symbols; the others may have any value.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub root: Option<Root>,
    /// Each value is a number or a polynomial in the root.
    pub values: Vec<(Symbol, Poly)>,
    /// The disproof shows that the claim fails for some values of these variables, the others
    /// being as given. Empty, unless the failing state lies a moment before the given one.
    pub closed: Vec<Symbol>,
}

/// A real algebraic number: a zero of `poly`, which changes its sign from `low` to `high`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Root {
    pub name: Symbol,
    pub poly: Poly,
    #[serde(with = "text::rational")]
    pub low: Rational,
    #[serde(with = "text::rational")]
    pub high: Rational,
}

impl Root {
    pub fn facts(&self) -> [Formula; 3] {
        [
            Comparison::Eq.of(&self.poly, Term::int(0)),
            Comparison::Ge.of(self.name, Term::rational(&self.low)),
            Comparison::Le.of(self.name, Term::rational(&self.high)),
        ]
    }
}

impl State {
    pub fn facts(&self) -> Vec<Formula> {
        let values = self.values.iter().map(|(symbol, value)| Comparison::Eq.of(*symbol, value));
        self.root.iter().flat_map(Root::facts).chain(values).collect()
    }

    /// The formula that is false in this state: the claim, for all values of `closed`.
    pub fn close(&self, claim: &Formula) -> Formula {
        self.closed.iter().rev().fold(claim.clone(), |body, x| Formula::Forall(*x, body.into()))
    }
}
