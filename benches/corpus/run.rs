//! The search for one entry, in a process of its own so that its processor time and peak memory are known.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::{Value, json};
use wait4::Wait4;

use crate::command::{lines, text};
use crate::table::Key;

/// An entry, and how it is to be searched.
pub struct Task {
    pub key: Key,
    pub hints: bool,
    pub archive: PathBuf,
    /// The name as the archive has it.
    pub name: String,
    pub source: String,
}

pub struct Run {
    /// The line of `odecert prove --json`.
    pub result: Value,
    /// The wall time of the process, which includes reading the archive.
    pub elapsed: f64,
    pub processor: f64,
    pub megabytes: f64,
    pub kilobytes: f64,
}

pub struct Row {
    pub task: Task,
    pub run: Run,
    /// The run of the binary that is measured beside this one.
    pub beside: Option<Run>,
    /// The line of `odecert replay --json`, for each prover and for `auto`.
    pub answers: BTreeMap<String, Value>,
}

pub fn seconds(line: &Value) -> f64 {
    line["seconds"].as_f64().unwrap_or_default()
}

impl Task {
    pub fn mode(&self) -> &'static str {
        if self.hints { "hints" } else { "no-hints" }
    }

    pub fn run(&self, binary: &Path, out: &Path, timeout: f64) -> Run {
        let Key { file, number, .. } = &self.key;
        // Entries of one name and archive are told apart by the shard.
        let options = [format!("--entry={}", self.name), format!("--shard={number}/{}", u32::MAX)];
        let folder = out.join(self.mode()).join(file.trim_end_matches(".kyx").replace(['/', '\\', ':'], "_"));
        let mut command = Command::new(binary);
        command.arg("prove").arg(&self.archive).arg("--out").arg(folder).args(options);
        command.args(["--json", "--fresh", "--jobs", "1", "--timeout", &timeout.to_string()]);
        command.args((!self.hints).then_some("--no-hints")).stdout(Stdio::piped()).stderr(Stdio::null());
        let start = Instant::now();
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{}: {error}", binary.display()));
        let output = std::io::read_to_string(child.stdout.take().expect("the output is piped")).unwrap_or_default();
        let usage = child.wait4().expect("odecert ends").rusage;
        let elapsed = start.elapsed().as_secs_f64();
        let result = lines(output.as_bytes()).pop().unwrap_or_else(|| json!({ "verdict": "crash" }));
        let size = std::fs::metadata(text(&result, "certificate")).map_or(0, |file| file.len());
        let processor = (usage.utime + usage.stime).as_secs_f64();
        Run { result, elapsed, processor, megabytes: usage.maxrss as f64 / 1e6, kilobytes: size as f64 / 1e3 }
    }
}

impl Run {
    pub fn verdict(&self) -> &str {
        text(&self.result, "verdict")
    }

    /// The wall time of the search alone.
    pub fn seconds(&self) -> f64 {
        seconds(&self.result)
    }
}

impl Row {
    pub fn status(&self, peer: &str) -> Option<&str> {
        self.answers.get(peer).map(|answer| text(answer, "status"))
    }

    /// The time of a prover, if it accepted.
    pub fn accepted(&self, peer: &str) -> Option<f64> {
        (self.status(peer)? == "accepted").then(|| seconds(&self.answers[peer]))
    }

    pub fn title(&self) -> String {
        format!("{} ({}, {})", self.task.key.entry, self.task.key.file, self.task.mode())
    }
}
