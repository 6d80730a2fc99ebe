//! The search for proofs and disproofs. Nothing here is trusted: the checker has the last word.

mod listing;
mod meanings;
mod proof;
mod prover;
mod reason;
mod refute;
mod run;
mod schedule;
mod vacuity;
mod values;

#[cfg(any(test, feature = "workloads"))]
pub mod tests;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::budget::Budget;
use crate::check::Checked;
use crate::kyx::Entry;
pub use listing::{AlgebraicBox, Attraction, DarbouxPair, Inventory, System, inventory};
pub use reason::{Cause, Reason, Spent, Statement};
pub use vacuity::earnest_nodes;
pub use values::{Binding, Number, decimal};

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
    /// Setting this flag, from any thread, ends the search as if its time had run out.
    ///
    /// ```
    /// use std::sync::atomic::Ordering;
    ///
    /// let entries = odecert::read(b"Problem x > 0 -> [{x' = -x}] x > 0 End.");
    /// let options = odecert::Options::default();
    /// let flag = options.interrupt.clone();
    /// std::thread::spawn(move || flag.store(true, Ordering::Relaxed)).join().unwrap();
    ///
    /// let reason = odecert::attempt(&entries[0], &options).reason.unwrap();
    /// assert_eq!(reason.cause, odecert::Cause::Interrupted);
    /// ```
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self { timeout: Duration::from_secs(60), hints: true, threads: 1, interrupt: Arc::default() }
    }
}

impl Options {
    fn budget(&self) -> Budget {
        Budget::new(self.timeout).until(self.interrupt.clone())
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

impl Finding {
    /// The certificate, if there is one.
    pub fn checked(&self) -> Option<&Checked> {
        if let Finding::Certified { checked, .. } = self { Some(checked) } else { None }
    }
}

/// A finding, with the reason in full if it does not settle the claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attempt {
    /// How the search ended.
    pub finding: Finding,
    /// Why the claim is neither proved nor disproved. A conditional certificate has one too.
    pub reason: Option<Reason>,
}

impl Attempt {
    /// A search that could not come to any obstacle in the claim.
    fn failed(cause: Cause, message: String) -> Self {
        let (finding, next): (fn(_) -> _, _) = match cause {
            Cause::Bug => (Finding::Bug, "this is a bug in odecert: please report it, with this entry"),
            Cause::Limit => (Finding::Timeout, "split the claim into smaller ones"),
            _ => (Finding::Timeout, "search again"),
        };
        Self { reason: Some(Reason::new(cause, &message, next)), finding: finding(message) }
    }
}

/// Searches for a proof or a disproof of an entry that was read without error.
pub fn prove(entry: &Entry, options: &Options) -> Finding {
    attempt(entry, options).finding
}

/// As [`prove`], with the [`Reason`] if the claim is not settled.
///
/// ```
/// use odecert::{Cause, Options};
///
/// let entries = odecert::read(b"Problem x > 0 -> [y := x/b;] y*b > 0 End.");
/// let reason = odecert::attempt(&entries[0], &Options::default()).reason.unwrap();
/// assert_eq!(reason.cause, Cause::Division);
/// assert_eq!(reason.place.as_ref().unwrap().column(), 25);
/// assert_eq!(reason.path[0].text, "y := x/b;");
/// assert!(reason.next.starts_with("assume `b != 0`"));
/// println!("{}", reason.render("model.kyx", false));
/// ```
pub fn attempt(entry: &Entry, options: &Options) -> Attempt {
    let problem = match &entry.problem {
        Ok(problem) => problem,
        Err(diagnostic) => {
            let reason = Reason::new(Cause::Unread, diagnostic.message(), "change the entry at this place");
            let reason = Some(Reason { place: Some(diagnostic.place().clone()), ..reason });
            return Attempt { finding: Finding::Unknown(diagnostic.to_string()), reason };
        }
    };
    let search = std::panic::AssertUnwindSafe(|| crate::stack::deep(|| run::search(entry, problem, options)));
    std::panic::catch_unwind(search).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Attempt::failed(Cause::Bug, format!("the search panicked: {}", text.unwrap_or("no message")))
    })
}

/// What a search would report that had found this certificate.
pub fn reuse(entry: &Entry, checked: Checked, options: &Options) -> Finding {
    let warnings = crate::stack::deep(|| vacuity::warnings(&checked, &entry.layout, &options.budget()));
    Finding::Certified { checked: checked.into(), sources: Vec::new(), warnings }
}
