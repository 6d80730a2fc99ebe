//! Bellerophon scripts and their layout.

use std::fmt::Write;

/// Branches that are no longer than this stay on the line of their tactic.
const INLINE: usize = 72;
/// A flattened script gives a name to each part that is longer than this.
const PART_BYTES: usize = 2000;
const DEEPEST_INDENT: usize = 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    /// A tactic, and how often it runs.
    Tactic(String, usize),
    /// A comment on the next step. It never holds text from the model.
    Note(&'static str),
    /// A script for each open goal. An empty one leaves its goal to the next steps.
    Branch(Vec<Script>),
    /// `let` bindings around a script.
    Let(String, Script),
    /// The definition of a tactic with this name.
    Define(String, Script),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script(Vec<Step>);

impl Script {
    pub fn push(&mut self, step: Step) {
        match (self.0.last_mut(), step) {
            (_, Step::Tactic(_, 0)) => {}
            (Some(Step::Tactic(last, count)), Step::Tactic(next, more)) if *last == next => *count += more,
            (_, step) => self.0.push(step),
        }
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        self.write(&mut text, 1);
        text.split_off(1)
    }

    /// The same script, with its long parts defined first. Before KeYmaera X runs a sequence it prints all that is nested
    /// in it, so it would print each formula once for each branch around it. Of a defined tactic it prints just the name.
    pub fn flattened(mut self) -> Self {
        let mut steps = Vec::new();
        self.define_parts(&mut steps);
        steps.append(&mut self.0);
        Self(steps)
    }

    /// Returns roughly the length that remains.
    fn define_parts(&mut self, definitions: &mut Vec<Step>) -> usize {
        let mut part = |script: &mut Self| {
            let length = script.define_parts(definitions);
            if length <= PART_BYTES {
                return length;
            }
            let name = format!("part{}", definitions.len() + 1);
            let call = Self(vec![Step::Tactic(name.clone(), 1)]);
            definitions.push(Step::Define(name, std::mem::replace(script, call)));
            0
        };
        let length = |step: &mut Step| match step {
            Step::Tactic(tactic, _) => tactic.len(),
            Step::Branch(scripts) => scripts.iter_mut().map(&mut part).sum(),
            Step::Let(bindings, body) => bindings.len() + part(body),
            Step::Note(_) | Step::Define(..) => 0,
        };
        self.0.iter_mut().map(length).sum()
    }

    /// The script on one line, if it is short and has no comment.
    fn inline(&self) -> Option<String> {
        let mut line = String::new();
        for step in &self.0 {
            line += if line.is_empty() { "" } else { "; " };
            match step {
                Step::Tactic(tactic, count) if line.len() + tactic.len() <= INLINE => repeat(&mut line, tactic, *count),
                _ => return None,
            }
        }
        Some(if line.is_empty() { "nil".into() } else { line })
    }

    /// Writes the steps, each after a line break of its own.
    fn write(&self, text: &mut String, depth: usize) {
        let line = |depth: usize| format!("\n{}", "  ".repeat(depth.min(DEEPEST_INDENT)));
        if self.0.is_empty() {
            *text += &(line(depth) + "nil");
        }
        for (index, step) in self.0.iter().enumerate() {
            match step {
                Step::Note(note) => {
                    let _ = write!(text, "{}/* {note} */", line(depth));
                    continue;
                }
                Step::Tactic(tactic, count) => {
                    *text += &line(depth);
                    repeat(text, tactic, *count);
                }
                Step::Branch(scripts) => match scripts.iter().map(Script::inline).collect::<Option<Vec<_>>>() {
                    Some(lines) => *text += &format!(" <({})", lines.join(", ")),
                    None => {
                        *text += " <(";
                        for (index, script) in scripts.iter().enumerate() {
                            script.write(text, depth + 1);
                            *text += &(line(depth) + if index + 1 < scripts.len() { "," } else { ")" });
                        }
                    }
                },
                Step::Let(bindings, body) => {
                    *text += &(line(depth) + bindings);
                    body.write(text, depth + 1);
                    *text += &(line(depth) + &")".repeat(bindings.matches(" in (").count()));
                }
                Step::Define(name, body) => {
                    let _ = write!(text, "{}tactic {name} as (", line(depth));
                    body.write(text, depth + 1);
                    *text += &(line(depth) + ")");
                }
            }
            if index + 1 < self.0.len() {
                text.push(';');
            }
        }
    }
}

fn repeat(text: &mut String, tactic: &str, count: usize) {
    let _ = match count {
        1 => write!(text, "{tactic}"),
        _ if tactic.contains("; ") => write!(text, "({tactic})*{count}"),
        _ => write!(text, "{tactic}*{count}"),
    };
}
