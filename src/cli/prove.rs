//! `odecert prove`

use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::args::{self, Prove};
use super::certificates::{self, Stored};
use super::console::Progress;
use super::models::{self, Model};
use super::replay::{self, Answer};
use super::tally::{Row, Tally, rounded};
use super::{Failure, Grade, batch, console, export, files};
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::kyx::Entry;
use crate::report::Counterexample;
use crate::search::{self, Finding, Options};

#[derive(Default, Serialize)]
struct Line {
    file: String,
    entry: Option<String>,
    verdict: &'static str,
    reason: Option<String>,
    seconds: f64,
    certificate: Option<String>,
    /// Whether the certificate was in the output folder already.
    reused: bool,
    sources: Vec<&'static str>,
    warnings: Vec<String>,
    counterexample: Option<Counterexample>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    replay: Vec<Answer>,
}

/// All that came of one entry.
struct Attempt {
    line: Line,
    grade: Grade,
    checked: Option<Checked>,
    unwritten: Option<Failure>,
}

/// The certificate in this file, if it settles this very entry and the checker still accepts it.
fn reusable(path: &Path, entry: &Entry) -> Option<Checked> {
    let checked = path.is_file().then(|| certificates::load(&path.to_owned().into()))?.ok()?;
    (checked.certificate().source == entry.source && checked.conclusion() != Conclusion::Conditional).then_some(checked)
}

fn attempt(model: &Model, arguments: &Prove, options: &Options) -> Attempt {
    let line = Line { file: model.file.clone(), entry: model.name().map(str::to_owned), ..Line::default() };
    let mut attempt = Attempt { line, grade: Grade::Undecided, checked: None, unwritten: None };
    let (line, start) = (&mut attempt.line, Instant::now());
    if let Some((verdict, grade, reason)) = model.unread() {
        (line.verdict, attempt.grade, line.reason) = (verdict, grade, Some(reason));
    }
    let (Ok(entry), None) = (&model.entry, &line.reason) else { return attempt };
    if options.hints {
        line.warnings.extend(entry.dropped_hints.iter().map(|why| format!("a hint is left out: {why}")));
    }
    let path = arguments.out.join(format!("{}.ron", model.stem));
    let stored = if arguments.fresh || arguments.no_hints { None } else { reusable(&path, entry) };
    line.reused = stored.is_some();
    let finding = match stored {
        Some(checked) => search::reuse(checked, options),
        None => search::prove(entry, options),
    };
    line.seconds = rounded(start.elapsed().as_secs_f64());
    (line.verdict, line.reason) = match finding {
        Finding::Unknown(reason) => ("unknown", Some(reason)),
        Finding::Timeout(reason) => ("timeout", Some(reason)),
        Finding::Bug(reason) => ("unknown", Some(format!("this is a bug in odecert: {reason}"))),
        Finding::Certified { checked, sources, warnings } => {
            (line.sources, line.counterexample) = (sources, Counterexample::of(&checked));
            line.warnings.extend(warnings);
            attempt.grade = match checked.conclusion() {
                Conclusion::Proved => Grade::Success,
                Conclusion::Disproved => Grade::Refuted,
                Conclusion::Conditional => Grade::Undecided,
            };
            if !line.reused {
                attempt.unwritten = files::write(&path, &checked.certificate().to_ron()).err();
            }
            line.certificate = attempt.unwritten.is_none().then(|| path.display().to_string());
            certificates::verdict(attempt.checked.insert(*checked))
        }
    };
    if line.certificate.is_none() && path.exists() {
        line.warnings.push(format!("{} is left from an earlier run, and may be about another claim", path.display()));
    }
    attempt
}

fn announce(model: &Model, attempt: &Attempt, tally: &mut Tally<'_>) {
    let Attempt { line, grade, .. } = attempt;
    let (file, entry) = (model.file.clone(), model.name().unwrap_or(&model.file).to_owned());
    let (word, reason) = (line.verdict.to_owned(), line.reason.clone());
    let row = Row { stage: "prove".into(), file, entry, word, grade: *grade, seconds: line.seconds, reason };
    match model.diagnostic() {
        _ if tally.is_json() => model.show_error(),
        Some(diagnostic) => row.print_unread(diagnostic),
        None => row.print(if line.reused { "reused" } else { "" }),
    }
    for warning in &line.warnings {
        console::warn(format_args!("{}: {warning}", row.entry));
    }
    tally.add(row);
    if let Some(failure) = &attempt.unwritten {
        tally.note(console::failure(failure));
    }
}

pub fn run(arguments: &Prove) -> Result<Grade, Failure> {
    let installations = replay::find(&arguments.replay)?;
    let inputs = files::inputs(&arguments.files, "kyx", Some(&arguments.out))?;
    let models = arguments.batch.select(models::load(&inputs, &arguments.entry)?);
    let (jobs, searches) = (arguments.batch.jobs(), models.iter().filter(|model| model.unread().is_none()).count());
    if searches > 0 {
        files::make_folder(&arguments.out)?;
    }
    let threads = (jobs / searches.max(1)).max(1);
    let options = Options { timeout: arguments.timeout, hints: !arguments.no_hints, threads };
    let mut tally = Tally::new(&arguments.results);
    // A line of JSON waits for the provers' answers; `places` says which line has which certificate.
    let (mut waiting, mut stored, mut places, mut written) = (Vec::new(), Vec::new(), Vec::new(), false);
    let progress = Progress::counting("proving", models.len());
    let work = |model: &Model| {
        progress.start(model.name().unwrap_or_default());
        attempt(model, arguments, &options)
    };
    batch::run(&models, jobs, &progress, work, |model, attempt| {
        announce(model, &attempt, &mut tally);
        written |= attempt.line.certificate.is_some();
        if let Some(checked) = attempt.checked.filter(|_| !arguments.export.is_empty() || !installations.is_empty()) {
            stored.push(Stored { file: model.file.clone(), stem: model.stem.clone(), checked });
            places.push(waiting.len());
        }
        if !installations.is_empty() {
            waiting.push(attempt.line);
        } else if tally.is_json() {
            console::json(&attempt.line);
        }
    });
    drop(progress);
    tally.summarise("prove");
    if written && !tally.is_json() {
        console::line(format_args!("certificates are in {}", arguments.out.display()));
    }
    for prover in args::distinct(&arguments.export) {
        let exported = export::write(&stored, prover.target(), &arguments.form.options(), &arguments.out);
        tally.note(exported.map_or_else(|failure| console::failure(&failure), |(_, grade)| grade));
    }
    for installation in &installations {
        match replay::answers(installation, &stored, &replay::options(arguments.replay_timeout, arguments.form)) {
            Err(failure) => tally.note(console::failure(&failure)),
            Ok(answers) => {
                for ((stored, place), answer) in stored.iter().zip(&places).zip(answers) {
                    answer.record(&stored.file, stored.checked.entry(), &mut tally);
                    waiting[*place].replay.push(answer);
                }
                tally.summarise(installation.prover().title());
            }
        }
    }
    if tally.is_json() {
        waiting.iter().for_each(console::json);
    }
    tally.finish()
}
