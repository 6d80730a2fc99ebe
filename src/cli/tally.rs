//! The results of a batch: aligned lines, a summary, JUnit XML and the exit code.

use std::collections::BTreeMap;

use anstyle::AnsiColor;

use super::args::Results;
use super::{Failure, console, files, junit};
use crate::kyx::Diagnostic;

/// How well something went, from best to worst. The worst in a run gives its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Success,
    Undecided,
    Refuted,
    BadInput,
}

impl Grade {
    pub fn exit_code(self) -> u8 {
        match self {
            Grade::Success => 0,
            Grade::Refuted => 1,
            Grade::BadInput => 2,
            Grade::Undecided => 3,
        }
    }

    pub fn paint(self, text: impl std::fmt::Display) -> String {
        let colour = match self {
            Grade::Success => AnsiColor::Green,
            Grade::Undecided => AnsiColor::Yellow,
            Grade::Refuted | Grade::BadInput => AnsiColor::Red,
        };
        console::painted(colour, text)
    }
}

/// The result of one stage for one entry.
pub struct Row {
    /// `prove`, `check`, or the name of a prover.
    pub stage: String,
    pub file: String,
    pub entry: String,
    /// The verdict or status.
    pub word: String,
    pub grade: Grade,
    pub seconds: f64,
    pub reason: Option<String>,
}

impl Row {
    /// The line for this result, with `remark` after the name and the reason below it.
    pub fn print(&self, remark: &str) {
        self.print_head(remark);
        for line in self.reason.iter().flat_map(|reason| reason.lines()) {
            console::line(format_args!("{:23}{}", "", console::printable(&abridged(line))));
        }
    }

    /// The line for an entry that could not be read, and the place in its file.
    pub fn print_unread(&self, diagnostic: &Diagnostic) {
        self.print_head("");
        console::line(diagnostic.render(&self.file, true));
    }

    fn print_head(&self, remark: &str) {
        let word = self.grade.paint(format_args!("{:11}", self.word));
        let remark = if remark.is_empty() { String::new() } else { format!("  ({remark})") };
        console::line(format_args!(
            "{word} {:7.2} s  {}",
            self.seconds,
            console::one_line(&format!("{}{remark}", self.entry))
        ));
    }
}

/// A reason may quote a polynomial of many pages. JSON has it in full.
fn abridged(line: &str) -> String {
    line.char_indices().nth(600).map_or_else(|| line.to_owned(), |(end, _)| format!("{}...", &line[..end]))
}

pub struct Tally<'a> {
    results: &'a Results,
    rows: Vec<Row>,
    /// How many rows the summaries so far have covered.
    summarised: usize,
    grade: Grade,
}

impl<'a> Tally<'a> {
    pub fn new(results: &'a Results) -> Self {
        Self { results, rows: Vec::new(), summarised: 0, grade: Grade::Success }
    }

    pub fn is_json(&self) -> bool {
        self.results.json
    }

    pub fn add(&mut self, row: Row) {
        self.note(row.grade);
        self.rows.push(row);
    }

    /// Counts something that has no row towards the exit code.
    pub fn note(&mut self, grade: Grade) {
        self.grade = self.grade.max(grade);
    }

    /// Prints how many of the latest rows have each result, unless the output is JSON.
    pub fn summarise(&mut self, title: &str) {
        let mut counts = BTreeMap::new();
        for row in &self.rows[self.summarised..] {
            *counts.entry((row.grade, &row.word)).or_insert(0) += 1;
        }
        self.summarised = self.rows.len();
        let parts: Vec<_> =
            counts.iter().map(|((grade, word), count)| grade.paint(format_args!("{count} {word}"))).collect();
        if !self.is_json() {
            let counts = if parts.is_empty() { "nothing to do".to_owned() } else { parts.join(", ") };
            console::line(format_args!("{title}: {counts}"));
        }
    }

    pub fn finish(self) -> Result<Grade, Failure> {
        if let Some(path) = &self.results.junit {
            files::write(path, &junit::document(&self.rows))?;
        }
        Ok(self.grade)
    }
}

/// Seconds to the microsecond, which keeps JSON short.
pub fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}
