//! `odecert replay`

use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::args::{self, Certificates, Form, Replay};
use super::certificates::{self, Refusal};
use super::files::Input;
use super::gate::Gate;
use super::row::Row;
use super::tally::{Tally, rounded};
use super::{Failure, Grade, batch, console, files, interrupt, progress};
use crate::check::Checked;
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
    Ok(progress::show(&format!("running {}", prover.title()), None, |_| interrupt::shielded(run))?)
}

/// The answer to each certificate, in order.
pub fn answers(
    installation: &Installation,
    checked: &[&Checked],
    options: &ReplayOptions,
) -> Result<Vec<Answer>, Failure> {
    let prover = installation.prover();
    let outcomes =
        if checked.is_empty() { Vec::new() } else { attend(prover, || installation.replay(checked, options))? };
    Ok(outcomes.into_iter().map(|outcome| Answer::new(prover, outcome)).collect())
}

/// A file to replay, and the prover that reads it if it is an earlier export.
type Source = (Input, Option<Prover>);

/// What an argument stands for. Certificates in a folder come before exports.
fn sources(path: &Path, arguments: &Replay) -> Result<Vec<Source>, Failure> {
    let within = |extension| files::within(path, extension, None).unwrap_or_default();
    let mut exports = Vec::new();
    if !path.is_dir() {
        exports.extend(files::has_extension(path, "kyx").then(|| (path.to_owned(), Prover::Keymaerax)));
    } else if within("ron").is_empty() {
        exports.extend(within("kyx").into_iter().map(|file| (file, Prover::Keymaerax)));
        exports.extend(path.join("ROOT").is_file().then(|| (path.to_owned(), Prover::Isabelle)));
    }
    let refuse = |reason: &str| Err(Failure::Usage(format!("{} is no certificate, {reason}", path.display())));
    match exports.first() {
        None => Ok(files::inputs(&[path.into()], "ron", None)?.into_iter().map(|input| (input, None)).collect()),
        Some(_) if arguments.against.model.is_some() => refuse("so `--model` cannot confirm its claim"),
        Some((_, prover)) if !exports.iter().any(|(_, prover)| arguments.with.contains(prover)) => {
            refuse(&format!("and only `--with {prover}` can read it"))
        }
        Some(_) => Ok(exports.into_iter().map(|(path, prover)| (path.into(), Some(prover))).collect()),
    }
}

/// What one prover makes of each source, given the checker's result for those that are certificates.
/// An export may hold several entries, or be for another prover.
fn replay_all(
    installation: &Installation,
    sources: &[Source],
    loaded: &[Option<Result<Checked, Refusal>>],
    options: &ReplayOptions,
) -> Result<Vec<Vec<Line>>, Failure> {
    let prover = installation.prover();
    let own = sources.iter().filter(|(_, reader)| *reader == Some(prover));
    let paths: Vec<_> = own.map(|(input, _)| input.path.clone()).collect();
    let exported =
        if paths.is_empty() { Vec::new() } else { attend(prover, || installation.replay_exported(&paths, options))? };
    let checked: Vec<_> = loaded.iter().flatten().flatten().collect();
    let (mut exported, mut replayed) = (exported.into_iter(), answers(installation, &checked, options)?.into_iter());
    let lines = |((input, reader), loaded): (&Source, &Option<Result<Checked, Refusal>>)| {
        let line = |entry, answer| Line { certificate: input.name(), entry, answer };
        match loaded {
            Some(Ok(checked)) => {
                vec![line(Some(checked.entry().into()), replayed.next().expect("each certificate has an answer"))]
            }
            Some(Err(refusal)) => {
                let reason = Some(format!("not sent to the prover: {}", refusal.reason));
                vec![line(refusal.entry.clone(), Answer { prover, status: Status::Rejected, seconds: 0.0, reason })]
            }
            None if *reader == Some(prover) => {
                let entries = exported.next().into_iter().flatten();
                entries.map(|(entry, outcome)| line(Some(entry), Answer::new(prover, outcome))).collect()
            }
            None => Vec::new(),
        }
    };
    Ok(sources.iter().zip(loaded).map(lines).collect())
}

pub fn run(arguments: &Replay) -> Result<Grade, Failure> {
    let (installations, options) = (find(&arguments.with)?, options(arguments.timeout, arguments.form));
    let Certificates { paths, batch } = &arguments.certificates;
    let mut gate = Gate::new(&arguments.against, &arguments.certificates)?;
    let sources = paths.iter().map(|path| sources(path, arguments)).collect::<Result<Vec<_>, _>>()?;
    let sources = batch.select(sources.into_iter().flatten().collect());
    let (mut tally, mut loaded) = (Tally::new(&arguments.results), Vec::new());
    let load = |(input, reader): &Source| reader.is_none().then(|| certificates::load(input));
    batch::run(("checking", |(input, _): &Source| input.name()), &sources, batch.jobs(), load, |_, result| {
        let admitted = result.map(|result| result.and_then(|checked| gate.admit(checked)));
        loaded.push(admitted.map(|result| result.inspect_err(|refusal| tally.note(refusal.grade))));
    });
    let mut lines: Vec<Vec<Line>> = sources.iter().map(|_| Vec::new()).collect();
    for installation in &installations {
        match replay_all(installation, &sources, &loaded, &options) {
            Err(failure) => tally.note(console::failure(&failure)),
            Ok(answers) => {
                for Line { certificate, entry, answer } in answers.iter().flatten() {
                    answer.record(certificate, entry.as_ref().unwrap_or(certificate), &mut tally);
                }
                lines.iter_mut().zip(answers).for_each(|(lines, answers)| lines.extend(answers));
                tally.summarise(installation.prover().title());
            }
        }
    }
    if tally.is_json() {
        lines.iter().flatten().for_each(console::json);
    }
    gate.finish(&arguments.certificates, tally)
}
