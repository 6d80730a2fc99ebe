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
    /// For each symbol without a definition, `f(a, b) = term` or `p(a, b) <-> formula`, with polynomials in the parameters.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub meanings: Vec<Formula>,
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

    /// The formula that is false in this state: the claim with the meanings, for all values of `closed`.
    pub fn close(&self, claim: &Formula) -> Formula {
        let claim = self.meanings.iter().fold(claim.clone(), |claim, meaning| claim.interpreted(meaning));
        self.closed.iter().rev().fold(claim, |body, x| Formula::Forall(*x, body.into()))
    }
}
