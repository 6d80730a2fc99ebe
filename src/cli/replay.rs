//! `odecert replay`

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;

use super::args::{self, Form, Replay};
use super::certificates::{self, Refusal, Stored};
use super::console::Progress;
use super::files::Input;
use super::tally::{Row, Tally, rounded};
use super::{Failure, Grade, console, files, interrupt};
use crate::replay::{Installation, Outcome, Prover, ReplayError, ReplayOptions, Status};

/// What one prover made of one entry.
#[derive(Serialize)]
pub struct Answer {
    prover: Prover,
    status: Status,
    seconds: f64,
    reason: Option<String>,
}

#[derive(Serialize)]
struct Line {
    certificate: String,
    entry: Option<String>,
    #[serde(flatten)]
    answer: Answer,
}

impl Answer {
    fn new(prover: Prover, Outcome { status, seconds, detail }: Outcome) -> Self {
        Self { prover, status, seconds: rounded(seconds), reason: (!detail.is_empty()).then_some(detail) }
    }

    /// Counts the answer, and prints it unless the output is JSON.
    pub fn record(&self, file: &str, entry: &str, tally: &mut Tally<'_>) {
        let grade = match self.status {
            Status::Accepted => Grade::Success,
            Status::Rejected => Grade::Refuted,
            Status::Conditional | Status::Timeout | Status::Unsupported => Grade::Undecided,
        };
        let (stage, word, reason) = (self.prover.to_string(), self.status.to_string(), self.reason.clone());
        let row = Row { stage, file: file.into(), entry: entry.into(), word, grade, seconds: self.seconds, reason };
        if !tally.is_json() {
            row.print(&row.stage);
        }
        tally.add(row);
    }
}

/// Finds all the provers, so that a missing one is reported before any work is done.
pub fn find(provers: &[Prover]) -> Result<Vec<Installation>, Failure> {
    Ok(args::distinct(provers).into_iter().map(Prover::find).collect::<Result<_, _>>()?)
}

pub fn options(timeout: Duration, form: Form) -> ReplayOptions {
    ReplayOptions { timeout, export: form.options(), interrupt: interrupt::flag(), ..ReplayOptions::default() }
}

/// Runs a prover, showing that it is at work.
pub fn attend<T>(prover: Prover, run: impl FnOnce() -> Result<T, ReplayError>) -> Result<T, Failure> {
    let _progress = Progress::waiting(&format!("running {}", prover.title()));
    Ok(interrupt::shielded(run)?)
}

/// The answer to each certificate, in order.
pub fn answers(
    installation: &Installation,
    stored: &[Stored],
    options: &ReplayOptions,
) -> Result<Vec<Answer>, Failure> {
    if stored.is_empty() {
        return Ok(Vec::new());
    }
    let (prover, checked) = (installation.prover(), stored.iter().map(|stored| &stored.checked).collect::<Vec<_>>());
    let outcomes = attend(prover, || installation.replay(&checked, options))?;
    Ok(outcomes.into_iter().map(|outcome| Answer::new(prover, outcome)).collect())
}

/// What an argument turned out to be.
enum Subject {
    /// The next of the checked certificates.
    Certificate,
    Refused(String, Refusal),
    /// An earlier export for this prover.
    Export(Prover, PathBuf),
}

/// The exports that an argument stands for. Certificates in a folder come before exports.
fn exports(path: &Path, provers: &[Prover]) -> Result<Vec<Subject>, Failure> {
    let within = |extension| files::within(path, extension, None).unwrap_or_default();
    let mut found = Vec::new();
    if !path.is_dir() {
        found.extend(files::has_extension(path, "kyx").then(|| (Prover::Keymaerax, path.to_owned())));
    } else if within("ron").is_empty() {
        found.extend(within("kyx").into_iter().map(|file| (Prover::Keymaerax, file)));
        found.extend(path.join("ROOT").is_file().then(|| (Prover::Isabelle, path.to_owned())));
    }
    if let Some((prover, _)) = found.first().filter(|_| !found.iter().any(|(prover, _)| provers.contains(prover))) {
        return Err(Failure::Usage(format!(
            "{} is no certificate, and only `--with {prover}` can read it",
            path.display()
        )));
    }
    Ok(found.into_iter().map(|(prover, path)| Subject::Export(prover, path)).collect())
}

/// Sorts the arguments of this shard into exports and certificates, and checks the latter.
fn subjects(arguments: &Replay) -> Result<(Vec<Subject>, Vec<Stored>), Failure> {
    let (paths, batch) = (&arguments.certificates.paths, arguments.certificates.batch);
    files::read_standard_input_once(paths)?;
    let mut all: Vec<(Subject, Option<Input>)> = Vec::new();
    for path in paths {
        let exports = exports(path, &arguments.with)?;
        if exports.is_empty() {
            let inputs = files::inputs(std::slice::from_ref(path), "ron", None)?;
            all.extend(inputs.into_iter().map(|input| (Subject::Certificate, Some(input))));
        }
        all.extend(exports.into_iter().map(|export| (export, None)));
    }
    let (mut subjects, inputs): (Vec<_>, Vec<_>) = batch.select(all).into_iter().unzip();
    let (inputs, mut stored) = (inputs.into_iter().flatten().collect::<Vec<_>>(), Vec::new());
    let mut slots = subjects.iter_mut().filter(|subject| matches!(subject, Subject::Certificate));
    certificates::load_each(&inputs, batch.jobs(), |input, result, _| {
        let slot = slots.next().expect("each input has a subject");
        match result {
            Ok(checked) => stored.push(Stored::new(input, checked)),
            Err(refusal) => *slot = Subject::Refused(input.name(), refusal),
        }
    });
    Ok((subjects, stored))
}

/// What one prover makes of each subject. An export may hold several entries, or be for another prover.
fn replay_all(
    installation: &Installation,
    subjects: &[Subject],
    stored: &[Stored],
    options: &ReplayOptions,
) -> Result<Vec<Vec<Line>>, Failure> {
    let prover = installation.prover();
    let path = |subject: &Subject| match subject {
        Subject::Export(reader, path) if *reader == prover => Some(path.clone()),
        _ => None,
    };
    let paths: Vec<_> = subjects.iter().filter_map(path).collect();
    let exported =
        if paths.is_empty() { Vec::new() } else { attend(prover, || installation.replay_exported(&paths, options))? };
    let (mut exported, mut replayed) =
        (exported.into_iter(), stored.iter().zip(answers(installation, stored, options)?));
    let answer = |subject: &Subject| match subject {
        Subject::Certificate => {
            let (stored, answer) = replayed.next().expect("each certificate has an answer");
            vec![Line { certificate: stored.file.clone(), entry: Some(stored.checked.entry().to_owned()), answer }]
        }
        Subject::Refused(file, refusal) => {
            let reason = Some(format!("not sent to the prover: {}", refusal.reason));
            let answer = Answer { prover, status: Status::Rejected, seconds: 0.0, reason };
            vec![Line { certificate: file.clone(), entry: refusal.entry.clone(), answer }]
        }
        Subject::Export(reader, path) if *reader == prover => {
            let line = |(entry, outcome)| Line {
                certificate: path.display().to_string(),
                entry: Some(entry),
                answer: Answer::new(prover, outcome),
            };
            exported.next().into_iter().flatten().map(line).collect()
        }
        Subject::Export(..) => Vec::new(),
    };
    Ok(subjects.iter().map(answer).collect())
}

pub fn run(arguments: &Replay) -> Result<Grade, Failure> {
    let (installations, options) = (find(&arguments.with)?, options(arguments.timeout, arguments.form));
    let (subjects, stored) = subjects(arguments)?;
    let mut tally = Tally::new(&arguments.results);
    for subject in &subjects {
        if let Subject::Refused(_, refusal) = subject {
            tally.note(refusal.grade);
        }
    }
    let mut lines: Vec<Vec<Line>> = subjects.iter().map(|_| Vec::new()).collect();
    for installation in &installations {
        match replay_all(installation, &subjects, &stored, &options) {
            Err(failure) => tally.note(console::failure(&failure)),
            Ok(answers) => {
                for (lines, answers) in lines.iter_mut().zip(answers) {
                    for line in &answers {
                        line.answer.record(
                            &line.certificate,
                            line.entry.as_ref().unwrap_or(&line.certificate),
                            &mut tally,
                        );
                    }
                    lines.extend(answers);
                }
                tally.summarise(installation.prover().title());
            }
        }
    }
    if tally.is_json() {
        lines.iter().flatten().for_each(console::json);
    }
    tally.finish()
}
