//! The search for proofs and disproofs. Nothing here is trusted: the checker has the last word.

mod listing;
mod meanings;
mod proof;
mod prover;
mod refute;
mod run;
mod schedule;

#[cfg(any(test, feature = "workloads"))]
pub mod tests;

use std::time::Duration;

use crate::budget::Budget;
use crate::check::Checked;
use crate::kyx::Entry;
pub use listing::list_invariants;
pub use prover::Attractor;

/// How to search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The time for one entry.
    pub timeout: Duration,
    /// Whether to use the `@invariant` annotations, and the formulas in the entry's tactics.
    pub hints: bool,
    /// How many threads one entry may use. The certificate does not depend on it.
    pub threads: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(60), hints: true, threads: 1 }
    }
}

#[cfg(test)]
impl Options {
    /// For tests, which run unoptimised and must not depend on the machine's speed.
    pub(crate) fn patient() -> Self {
        Self { timeout: Duration::MAX, ..Self::default() }
    }
}

/// How a search ended.
#[derive(Clone, Debug)]
pub enum Finding {
    /// A certificate, which the checker has accepted.
    Certified {
        /// The certificate.
        checked: Box<Checked>,
        /// Which methods found the invariants of the proof.
        sources: Vec<&'static str>,
        /// Things that the user should know, such as a hint that fails.
        warnings: Vec<String>,
    },
    /// The search ran out of ideas, for this reason.
    Unknown(String),
    /// The search ran out of time or met another limit.
    Timeout(String),
    /// A fault in odecert itself: a panic, or a certificate that the checker refused.
    Bug(String),
}

/// Searches for a proof or a disproof of an entry that was read without error.
pub fn prove(entry: &Entry, options: &Options) -> Finding {
    let problem = match &entry.problem {
        Ok(problem) => problem,
        Err(diagnostic) => return Finding::Unknown(diagnostic.to_string()),
    };
    let search = std::panic::AssertUnwindSafe(|| crate::stack::deep(|| run::search(entry, problem, options)));
    std::panic::catch_unwind(search).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Finding::Bug(format!("the search panicked: {}", text.unwrap_or("no message")))
    })
}

/// What a search would report that had found this certificate.
pub fn reuse(checked: Checked, options: &Options) -> Finding {
    let warnings = crate::stack::deep(|| run::warnings(&checked, &Budget::new(options.timeout)));
    Finding::Certified { checked: checked.into(), sources: Vec::new(), warnings }
}
