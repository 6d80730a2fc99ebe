//! Runs attempts on several threads with the result that one thread would get.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use super::{Budget, Stop};

/// The results of the attempts in order, up to the first that is `decisive` or is stopped.
///
/// Later attempts run ahead on spare threads, and are cancelled once an earlier one decides.
pub fn in_order<A: Sync, R: Send>(
    attempts: &[A],
    threads: usize,
    budget: &Budget,
    run: impl Fn(&A, &Budget) -> Result<R, Stop> + Sync,
    decisive: impl Fn(&R) -> bool + Sync,
) -> Vec<Result<R, Stop>> {
    let ends = |result: &Result<R, Stop>| result.as_ref().map_or(true, &decisive);
    let cancelled: Vec<Arc<AtomicBool>> = attempts.iter().map(|_| Arc::default()).collect();
    let (next, done) = (AtomicUsize::new(0), Mutex::new(std::collections::BTreeMap::new()));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if cancelled.get(index).is_none_or(|flag| flag.load(Ordering::Relaxed)) {
                return;
            }
            let result = run(&attempts[index], &budget.until(cancelled[index].clone()));
            if ends(&result) {
                cancelled[index..].iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
            }
            done.lock().unwrap_or_else(PoisonError::into_inner).insert(index, result);
        }
    };
    std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(crate::stack::SIZE).spawn_scoped(scope, work).ok();
        let spare: Vec<_> = (1..threads.min(attempts.len())).filter_map(spawn).collect();
        work();
        for thread in spare {
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
    let mut results: Vec<_> = done.into_inner().unwrap_or_else(PoisonError::into_inner).into_values().collect();
    results.truncate(results.iter().position(ends).map_or(usize::MAX, |last| last + 1));
    results
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_earlier_success_wins_over_a_quicker_later_one() {
        let later_done = AtomicBool::new(false);
        let run = |attempt: &usize, _: &Budget| {
            while *attempt == 1 && !later_done.load(Ordering::Acquire) {
                std::thread::yield_now();
            }
            later_done.fetch_or(*attempt == 2, Ordering::Release);
            Ok(*attempt)
        };
        assert_eq!(in_order(&[0, 1, 2, 3], 2, &Budget::unlimited(), run, |result| *result > 0), [Ok(0), Ok(1)]);
    }

    #[test]
    fn a_success_cancels_the_attempts_after_it() {
        let run = |attempt: &usize, budget: &Budget| {
            while *attempt > 0 && budget.check().is_ok() {
                std::thread::yield_now();
            }
            Ok(*attempt)
        };
        assert_eq!(in_order(&[0, 1, 2], 3, &Budget::unlimited(), run, |_| true), [Ok(0)]);
    }
}
