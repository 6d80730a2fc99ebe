//! Timing for the benchmarks.

use std::time::Instant;

/// The processor time of this thread in seconds, where the system tells it.
fn processor_time() -> Option<f64> {
    // The figure is brought up to date when the thread yields.
    std::thread::yield_now();
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(statistics.split_whitespace().next()?.parse::<f64>().ok().filter(|nanoseconds| *nanoseconds > 0.0)? / 1e9)
}

/// A result and its time in seconds: processor time on Linux, and wall time elsewhere.
pub fn timed<T>(task: impl FnOnce() -> T) -> (T, f64) {
    let (start, wall) = (processor_time(), Instant::now());
    let result = task();
    let used = start.zip(processor_time()).map(|(start, end)| end - start);
    (result, used.unwrap_or_else(|| wall.elapsed().as_secs_f64()))
}
