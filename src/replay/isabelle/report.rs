//! Reads what became of each theory of a session: from the file that `Odecert_Replay` writes, and
//! from the errors that `isabelle build` prints at its end.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::replay::{Outcome, Status};

/// Longer reasons are cut short.
const WORDS: usize = 200;

/// Isabelle loads theories in the order of their names.
pub fn theory(place: usize) -> String {
    format!("Entry_{place:06}")
}

fn place(theory: &str) -> Option<usize> {
    theory.strip_prefix("Entry_")?.parse().ok()
}

/// The place of a theory that has begun, if nothing has happened since.
pub fn running(report: &str) -> Option<usize> {
    match report.lines().next_back()?.split(' ').collect::<Vec<_>>()[..] {
        ["begin", theory, _] => place(theory),
        _ => None,
    }
}

/// The outcome of each theory that has begun, by its place, if the session ended at the time `end`.
/// One that failed is rejected, as yet without a reason.
pub fn outcomes(report: &str, end: f64, limit: Duration) -> BTreeMap<usize, Outcome> {
    let event = |line| match str::split(line, ' ').collect::<Vec<_>>()[..] {
        [event, theory, time] => Some((event, place(theory), time.parse::<f64>().ok()?)),
        _ => None,
    };
    let events: Vec<_> = report.lines().filter_map(event).chain([("", None, end)]).collect();
    let outcome = |pair: &[(&str, Option<usize>, f64)]| {
        let [("begin", Some(place), start), (event, next, time)] = *pair else { return None };
        let seconds = ((time - start).max(0.0) * 1e3).round() / 1e3;
        let status = match event {
            _ if seconds > limit.as_secs_f64() => Status::Timeout,
            "accepted" if next == Some(place) => Status::Accepted,
            "conditional" if next == Some(place) => Status::Conditional,
            _ => Status::Rejected,
        };
        Some((place, Outcome::new(status, seconds, "")))
    };
    events.windows(2).filter_map(outcome).collect()
}

/// The errors of each theory, on one line. An error names its file at the latest in its last line.
pub fn errors(output: &str) -> BTreeMap<usize, String> {
    let (mut errors, mut words) = (BTreeMap::<usize, Vec<&str>>::new(), Vec::new());
    for line in output.lines().filter_map(|line| line.strip_prefix("***")) {
        // As in `(line 7 of "/folder/Entry_000003.thy")`, where only the line is of use.
        let located = line.split_once(".thy\"").and_then(|(before, after)| {
            let (text, path) = before.rsplit_once('"')?;
            Some((place(path.rsplit('/').next()?)?, text.strip_suffix(" of ").unwrap_or(text), after))
        });
        match located {
            Some((place, text, after)) => {
                words.extend(text.split_whitespace().chain(after.split_whitespace()));
                errors.entry(place).or_default().append(&mut words);
            }
            None => words.extend(line.split_whitespace()),
        }
    }
    errors
        .into_iter()
        .map(|(place, words)| (place, words[..words.len().min(WORDS)].join(" ").replace(" )", ")")))
        .collect()
}
