//! Where the time of a search goes. It is only reported: no step depends on it.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::invariants::Name;
use crate::logic::{Formula, Program};

/// An ODE or a loop and a source of invariants for it, or else the name of some other work.
pub type Activity = (Option<Arc<Program>>, Name);

pub struct Clock {
    now: (Activity, Instant),
    /// By the address of the program, which is cheaper to compare than the program.
    spent: FxHashMap<(usize, &'static str), (Activity, Duration)>,
}

impl Default for Clock {
    fn default() -> Self {
        Self::new(Name("arithmetic, quantifiers and runs"))
    }
}

impl Clock {
    pub fn new(work: Name) -> Self {
        Self { now: ((None, work), Instant::now()), spent: FxHashMap::default() }
    }

    /// Books the time so far and starts another activity. It returns the last one, for the caller to resume.
    pub fn switch(&mut self, next: Activity) -> Activity {
        let (last, since) = std::mem::replace(&mut self.now, (next, Instant::now()));
        let key = (last.0.as_ref().map_or(0, |program| Arc::as_ptr(program).addr()), last.1.0);
        self.spent.entry(key).or_insert_with(|| (last.clone(), Duration::ZERO)).1 += self.now.1 - since;
        last
    }

    /// Starts the work of a source on the first program of a goal.
    pub fn enter(&mut self, goal: &Formula, source: Name) -> Activity {
        self.switch((if let Formula::Box(program, _) = goal { Some(program.clone()) } else { None }, source))
    }

    pub fn stop(mut self) -> impl Iterator<Item = (Activity, Duration)> {
        self.switch(self.now.0.clone());
        self.spent.into_values()
    }
}
