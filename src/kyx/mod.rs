//! Reads KeYmaera X archives, with located errors.

use crate::logic::{Formula, Problem, Term};

/// Why an entry or an expression could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    message: String,
}

/// One entry of an archive.
#[derive(Clone, Debug)]
pub struct Entry {
    pub(crate) name: String,
    /// The entry as an archive of its own, with the definitions it needs and no tactic.
    pub(crate) source: String,
    pub(crate) problem: Result<Problem, Diagnostic>,
}

pub fn read(_bytes: &[u8]) -> Vec<Entry> {
    todo!()
}

/// Reads the source that a certificate stores, giving the entry's name and its problem.
pub fn sole_entry(_source: &str) -> Result<(String, Problem), Diagnostic> {
    todo!()
}

/// Reads a term that needs no declarations.
pub fn term(_text: &str) -> Result<Term, Diagnostic> {
    todo!()
}

/// Reads a formula that needs no declarations.
pub fn formula(_text: &str) -> Result<Formula, Diagnostic> {
    todo!()
}
