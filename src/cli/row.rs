//! One result, and its line on the terminal.

use super::console;
use super::grade::Grade;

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

    pub fn print_head(&self, remark: &str) {
        let word = self.grade.paint(format_args!("{:11}", self.word));
        let title = if remark.is_empty() { self.entry.clone() } else { format!("{}  ({remark})", self.entry) };
        console::line(format_args!("{word} {:7.2} s  {}", self.seconds, console::one_line(&title)));
    }
}

/// A reason may quote a polynomial of many pages. JSON has it in full.
fn abridged(line: &str) -> String {
    line.char_indices().nth(600).map_or_else(|| line.to_owned(), |(end, _)| format!("{}...", &line[..end]))
}
