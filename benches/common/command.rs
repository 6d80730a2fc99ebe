//! The `odecert` command as the benchmarks run it.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

/// The binary that was built with the benchmark.
pub const ODECERT: &str = env!("CARGO_BIN_EXE_odecert");

pub fn lines(output: &[u8]) -> Vec<Value> {
    String::from_utf8_lossy(output).lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// A field of a line of JSON, or nothing if it is not a string.
pub fn text<'a>(line: &'a Value, field: &str) -> &'a str {
    line[field].as_str().unwrap_or_default()
}

/// A line of `odecert replay --json` for each of `count` entries. A prover that cannot run ends the benchmark.
pub fn replay(binary: &Path, paths: &[&str], count: usize, prover: &str, timeout: &str) -> Vec<Value> {
    if count == 0 {
        return Vec::new();
    }
    let mut command = Command::new(binary);
    command.arg("replay").args(paths).args(["--json", "--with", prover, "--timeout", timeout]);
    let answers = lines(&command.stderr(Stdio::inherit()).output().expect("odecert starts").stdout);
    assert_eq!(answers.len(), count, "{prover} must answer for each entry");
    answers
}

/// How often each word occurs.
pub fn counts<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    words.for_each(|word| *counts.entry(word).or_default() += 1);
    counts.iter().map(|(word, count)| format!("{count} {word}")).collect::<Vec<_>>().join(", ")
}
