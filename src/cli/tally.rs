//! The results of a batch: a summary, JUnit XML and the exit code.

use std::collections::BTreeMap;

use super::args::Results;
use super::row::Row;
use super::{Failure, Grade, console, files, junit};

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
