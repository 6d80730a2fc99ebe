//! One launch of KeYmaera X, and what its output says.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use super::split::Piece;
use crate::replay::process::{self, Ending};
use crate::replay::{Installation, Outcome, ReplayError, ReplayOptions, Status, scratch};

const FILE: &str = "batch.kyx";
const DETAIL_CHARS: usize = 600;

pub enum End {
    /// Every entry has its closing line.
    Closed(Vec<Outcome>),
    /// The prover hung or crashed while it was proving this entry.
    Stuck(usize, Outcome),
    /// It ended early at some other time.
    Failed { suspect: Option<usize>, outcome: Outcome },
}

/// What the output has said so far.
struct Transcript {
    /// The entries are called by this random word and their number, so no text in them can spell
    /// a closing line.
    stem: String,
    /// The entry that is being proved, and since when.
    current: Option<(usize, Instant)>,
    /// The first complaint about each entry, and the first outside the proofs.
    complaints: Vec<String>,
    complaint: String,
    last_line: String,
    closed: Vec<Option<Outcome>>,
}

/// The command that proves an archive in a scratch folder.
pub fn prove(installation: &Installation, folder: &Path, archive: &str, arguments: &[&str]) -> io::Result<Command> {
    std::fs::write(folder.join(FILE), archive)?;
    let mut command = installation.command(folder);
    command.args(["-prove", FILE]).args(arguments).args(["-tool", "z3"]);
    // It leaves a temporary file for each question to Z3.
    let mut java_options = std::env::var_os("JAVA_TOOL_OPTIONS").unwrap_or_default();
    java_options.push(" -Djava.io.tmpdir=.");
    command.env("JAVA_TOOL_OPTIONS", java_options);
    Ok(command)
}

pub fn launch(installation: &Installation, pieces: &[&Piece], options: &ReplayOptions) -> Result<End, ReplayError> {
    let mut transcript = Transcript {
        stem: format!("e{:016x}n", RandomState::new().hash_one(0)),
        current: None,
        complaints: vec![String::new(); pieces.len()],
        complaint: String::new(),
        last_line: String::new(),
        closed: vec![None; pieces.len()],
    };
    let (mut archive, mut first_lines, mut lines) = (String::new(), Vec::new(), 1);
    for (index, piece) in pieces.iter().enumerate() {
        let entry = format!("ArchiveEntry \"{}{index}\"{}\n", transcript.stem, piece.body);
        first_lines.push(lines);
        lines += entry.lines().count();
        archive += &entry;
    }
    let folder = scratch()?;
    // KeYmaera X counts whole seconds, reads 0 as no limit, and refuses more than some centuries.
    let seconds = (options.timeout.as_secs_f64().ceil() as u64).clamp(1, u32::MAX.into());
    let command = prove(installation, folder.path(), &archive, &["-timeout", &seconds.to_string()])?;

    // It should end a proof by itself, which spares the others a second run.
    let patience = Duration::from_secs(seconds) + options.startup / 20;
    let reading = options.startup.saturating_add(options.startup / 100 * pieces.len().min(10_000) as u32);
    let ending = process::run(command, reading, &options.interrupt, &mut |line| {
        transcript.read(line).then(|| if transcript.current.is_some() { patience } else { options.startup })
    })?;
    Ok(transcript.end(ending, &first_lines))
}

impl Transcript {
    /// The entry whose name starts the text, and what follows the name.
    fn entry<'a>(&self, text: &'a str) -> Option<(usize, &'a str)> {
        let numbered = text.strip_prefix(&self.stem)?;
        let rest = numbered.trim_start_matches(|c: char| c.is_ascii_digit());
        let index = numbered[..numbered.len() - rest.len()].parse().ok()?;
        (index < self.closed.len()).then_some((index, rest))
    }

    fn mention(&self, text: &str) -> Option<usize> {
        Some(self.entry(&text[text.find(&self.stem)?..])?.0)
    }

    /// Takes note of a line, and says whether a proof began or ended with it.
    fn read(&mut self, line: &str) -> bool {
        if let Some(index) = self.mention(line).filter(|_| line.starts_with("Proving ")) {
            self.current = Some((index, Instant::now()));
            return true;
        }
        if line.starts_with("Done ") && self.mention(line).is_some() {
            self.current = None;
            return true;
        }
        if self.close(line).is_none() && !line.trim().is_empty() && !line.trim_start().starts_with("at ") {
            self.last_line = line.chars().filter(|c| !c.is_control()).take(DETAIL_CHARS).collect();
            let complaint = self.current.map_or(&mut self.complaint, |(index, _)| &mut self.complaints[index]);
            // An exception that nothing catches outweighs the warnings at start-up.
            if line.starts_with("Exception in thread") || (complaint.is_empty() && self.current.is_some()) {
                complaint.clone_from(&self.last_line);
            }
        }
        false
    }

    /// Reads a closing line, `STATUS name: tactic=...,duration=12[ms],...`.
    fn close(&mut self, line: &str) -> Option<()> {
        let (word, named) = line.split_at(line.find(&self.stem)?);
        let (index, rest) = self.entry(named)?;
        let milliseconds = rest.strip_prefix(": tactic=")?.rsplit_once(",duration=")?.1.split_once("[ms]")?.0;
        let seconds = milliseconds.parse::<f64>().ok()?.max(0.0) / 1000.0;
        let outcome = match word {
            "PROVED " => Outcome::new(Status::Accepted, seconds, ""),
            "TIMEOUT " => {
                let budget = rest.rsplit_once(",budget=")?.1.split_once("[s]")?.0;
                Outcome::new(Status::Timeout, budget.parse().ok()?, format!("no proof within {budget} s"))
            }
            "UNFINISHED " => Outcome::new(Status::Rejected, seconds, "the tactic leaves goals open"),
            "UNFINISHED (CEX) " => Outcome::new(Status::Rejected, seconds, "the tactic leaves a false goal open"),
            _ => Outcome::new(Status::Rejected, seconds, format!("the tactic fails: {}", self.complaints[index])),
        };
        // An entry with several tactics has several lines, and each must be a success.
        if self.closed[index].as_ref().is_none_or(|earlier| earlier.status == Status::Accepted) {
            self.closed[index] = Some(outcome);
        }
        Some(())
    }

    fn end(self, ending: Ending, first_lines: &[usize]) -> End {
        if let Some(outcomes) = self.closed.iter().cloned().collect() {
            return End::Closed(outcomes);
        }
        let seconds = self.current.map_or(0.0, |(_, since)| since.elapsed().as_secs_f64());
        let words = if self.complaint.is_empty() { &self.last_line } else { &self.complaint };
        let outcome = match ending {
            Ending::TimedOut => Outcome::new(Status::Timeout, seconds, "the prover stopped answering and was ended"),
            Ending::Exited(status) => {
                Outcome::new(Status::Rejected, seconds, format!("the prover ended with {status}: {words}"))
            }
        };
        if let Some((index, _)) = self.current {
            return End::Stuck(index, outcome);
        }
        // A parse error gives `line:column`.
        let position = |word: &str| {
            let (line, column) = word.split_once(':')?;
            line.parse::<usize>().ok().filter(|_| column.starts_with(|c: char| c.is_ascii_digit()))
        };
        let line = self.complaint.split_whitespace().find_map(position);
        let located = line.and_then(|line| first_lines.iter().rposition(|first| *first <= line));
        End::Failed { suspect: self.mention(&self.complaint).or(located), outcome }
    }
}
