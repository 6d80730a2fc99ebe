//! The reasons for which the checker refuses.

use crate::algebra::{Poly, Symbol, TooLarge};
use crate::logic::{Condition, NotPolynomial};

/// Why the checker refused a certificate. Nodes and premises are counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// The stored source is not the one supported entry that the certificate names.
    #[error("the stored source is not usable: {0}")]
    Source(String),
    /// The state of a disproof is not shown to exist.
    #[error("the state of the disproof is not well defined: {0}")]
    State(&'static str),
    /// The proof is about something else.
    #[error("the root of the proof is not the stored problem")]
    Root,
    /// A node depends on itself.
    #[error("node {0} lies on a cycle")]
    Cycle(usize),
    /// A node is no part of the proof.
    #[error("a node cannot be reached from the root")]
    Unreachable,
    /// The stored verdict is not the one that the proof shows.
    #[error("the stored verdict is not the one that the proof shows")]
    Verdict,
    /// A rule does not apply, or its data is wrong.
    #[error("node {node}: {reason}")]
    Rule {
        /// The node.
        node: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// A node has too few or too many premises.
    #[error("node {node}: the rule needs {needed} premises")]
    PremiseCount {
        /// The node.
        node: usize,
        /// How many its rule derives.
        needed: usize,
    },
    /// A premise is not the one that the rule derives.
    #[error("node {node}: premise {premise} must be `{needed}`")]
    Premise {
        /// The node.
        node: usize,
        /// Which of its premises differs.
        premise: usize,
        /// The sequent that the rule derives.
        needed: String,
    },
}

/// Why a rule does not apply to a sequent.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RuleError {
    #[error("the rule needs {0}")]
    Needs(&'static str),
    #[error("the rule needs {0}")]
    Limit(&'static str),
    #[error("there is no fact {0}")]
    NoFact(usize),
    #[error("the name `{0}` is not fresh")]
    NotFresh(Symbol),
    #[error("the witness cites `{0}`, which is not known")]
    Unknown(Condition),
    #[error("the identity leaves the remainder `{0}`")]
    Remainder(Poly),
    #[error(transparent)]
    NotPolynomial(#[from] NotPolynomial),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

pub(super) fn need(holds: bool, what: &'static str) -> Result<(), RuleError> {
    if holds { Ok(()) } else { Err(RuleError::Needs(what)) }
}

pub(super) fn vanishes(remainder: Poly) -> Result<(), RuleError> {
    if remainder.is_zero() { Ok(()) } else { Err(RuleError::Remainder(remainder)) }
}

pub(super) fn within_limit(holds: bool, what: &'static str) -> Result<(), RuleError> {
    if holds { Ok(()) } else { Err(RuleError::Limit(what)) }
}

impl RuleError {
    /// Whether only a size is at fault.
    pub fn is_limit(&self) -> bool {
        match self {
            Self::NotPolynomial(error) => error.is_limit(),
            other => matches!(other, Self::Limit(_) | Self::TooLarge(_)),
        }
    }
}
