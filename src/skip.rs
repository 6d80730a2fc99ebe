//! How a test says that it lacks a prover or the corpus.

use std::io::Write;

/// Prints `SKIPPED`, the test's name and the reason. The test harness would swallow the output of `eprintln!`.
pub fn skip(reason: &str) {
    let note = format!("SKIPPED {}: {reason}\n", std::thread::current().name().unwrap_or("a test"));
    std::io::stderr().write_all(note.as_bytes()).expect("standard error is open");
}
