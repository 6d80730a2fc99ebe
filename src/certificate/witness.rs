//! Witnesses that a set of polynomial sign conditions has no real solution.

use serde::{Deserialize, Serialize};

use super::text;
use crate::algebra::{Poly, Rational};
use crate::logic::{Atom, Condition};

/// A refutation of the known conditions.
///
/// At the start these are the conjuncts of the normal forms of a sequent's facts and of its
/// negated goal. A witness cites conditions by their value, and each must be known exactly.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Witness {
    /// One branch for each part of a known disjunction, in which the part's conjuncts are known.
    /// The disjunction `false` needs no branch.
    Cases { of: Condition, branches: Vec<Witness> },
    /// Any atom holds or fails. This also introduces a lemma: `fails` is then its proof.
    Split { on: Atom, holds: Box<Witness>, fails: Box<Witness> },
    /// The summands add up to the zero polynomial. Yet those of `ideal` vanish, those of `cone`
    /// are not negative, and one of the latter is positive: see [`Product::is_positive`].
    Identity { ideal: Vec<Multiple>, cone: Vec<Product> },
}

/// `cofactor * equation`, where `equation = 0` is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Multiple {
    pub equation: Poly,
    pub cofactor: Poly,
}

/// A sum of squares times known atoms. `p >= 0` and `p > 0` give the factor `p`, and `p != 0`
/// gives `p^2`. An atom may repeat.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Product {
    pub atoms: Vec<Atom>,
    pub squares: Vec<Square>,
}

/// `weight * base^2`, with a positive weight.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Square {
    #[serde(with = "text::rational")]
    pub weight: Rational,
    pub base: Poly,
}

impl Product {
    /// Whether all atoms are strict and one of the squares is that of a nonzero number.
    pub fn is_positive(&self) -> bool {
        self.atoms.iter().all(|atom| atom.sign.is_strict())
            && self.squares.iter().any(|square| square.base.degree() == 0 && !square.base.is_zero())
    }
}
