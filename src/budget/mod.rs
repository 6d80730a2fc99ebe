//! What a search may spend: one deadline, one meter of counted work, and the table of limits.

mod cache;
pub mod limits;
pub mod race;
mod work;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub use cache::Cache;
pub use work::{Halt, Work, settle};

/// The time ran out, or the result is no longer wanted.
///
/// This always ends the whole search. A step that gives up on its own counts work instead of time,
/// so that a certificate never depends on the speed of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stop;

#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    cancellations: Vec<Arc<AtomicBool>>,
}

impl Budget {
    pub fn new(time: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(time), cancellations: Vec::new() }
    }

    #[cfg(test)]
    pub fn unlimited() -> Self {
        Self::new(Duration::MAX)
    }

    /// The same budget, which also ends once `flag` is set.
    pub fn until(&self, flag: Arc<AtomicBool>) -> Self {
        let mut budget = self.clone();
        budget.cancellations.push(flag);
        budget
    }

    /// The same budget with a later deadline.
    pub fn extended(&self, time: Duration) -> Self {
        let deadline = self.deadline.and_then(|deadline| deadline.checked_add(time));
        Self { deadline, ..self.clone() }
    }

    pub fn check(&self) -> Result<(), Stop> {
        let cancelled = self.cancellations.iter().any(|flag| flag.load(Ordering::Relaxed));
        if cancelled || self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Stop);
        }
        Ok(())
    }
}

/// How much work a step may do before it gives up. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effort {
    /// Exact and cheap methods alone: a few milliseconds.
    Quick,
    /// Small semidefinite programs too: up to about half a second.
    Normal,
    /// Everything: up to about ten seconds.
    Thorough,
}

/// A value for each level of effort, the least first.
pub struct PerEffort<T>([T; 3]);

impl<T: Copy> PerEffort<T> {
    pub fn at(&self, effort: Effort) -> T {
        self.0[effort as usize]
    }
}

/// How many products of atoms to form.
#[derive(Clone, Copy)]
pub struct Breadth {
    /// Factors in one product, besides a monomial.
    pub factors: usize,
    pub rounds: usize,
    /// The degree allowed above that of the atoms.
    pub extra: u32,
    pub columns: usize,
}
