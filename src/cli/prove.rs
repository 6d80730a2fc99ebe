//! `odecert prove`

use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::args::{self, Prove};
use super::models::{self, Model};
use super::replay::{self, Answer};
use super::row::Row;
use super::tally::{Tally, rounded};
use super::{Failure, Grade, batch, certificates, console, export, files};
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::export::Named;
use crate::kyx::Entry;
use crate::report::{self, Counterexample, Item};
use crate::search::{self, Finding, Options, Reason};

#[derive(Default, Serialize)]
struct Line {
    file: String,
    entry: Option<String>,
    verdict: &'static str,
    reason: Option<String>,
    /// The reason in full, if a search did not settle the entry.
    obstacle: Option<Reason>,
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
        Some(checked) => search::reuse(entry, checked, options),
        None => {
            let searched = search::attempt(entry, options);
            line.obstacle = searched.reason;
            searched.finding
        }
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
    let (file, entry) = (model.file.clone(), model.title());
    let (word, reason) = (line.verdict.to_owned(), line.reason.clone());
    let row = Row { stage: "prove".into(), file, entry, word, grade: *grade, seconds: line.seconds, reason };
    match model.diagnostic() {
        _ if tally.is_json() => model.show_error(),
        Some(diagnostic) => {
            row.print_head("");
            console::line(diagnostic.render(&model.file, true));
        }
        None if let Some(reason) = &line.obstacle => {
            row.print_head("");
            console::line(reason.render(&model.file, true));
        }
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

/// The rows of the report, from the lines of the models and the certificates of some of them.
fn items<'a>(models: &'a [Model], lines: &'a [Line], kept: &'a [(usize, Checked)]) -> Vec<Item<'a>> {
    let item = |(place, (model, line)): (usize, (&'a Model, &'a Line))| {
        let checked = kept.binary_search_by_key(&place, |(place, _)| *place).ok().map(|index| &kept[index].1);
        let unread = model.diagnostic().map(|fault| (fault.message(), Some(fault.place())));
        Item {
            name: model.title(),
            file: line.certificate.clone().unwrap_or_default(),
            verdict: line.verdict,
            problem: model.problem(),
            checked,
            reason: unread.or(line.reason.as_deref().filter(|_| checked.is_none()).map(|reason| (reason, None))),
            obstacle: line.obstacle.as_ref(),
            warnings: &line.warnings,
        }
    };
    models.iter().zip(lines).enumerate().map(item).collect()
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
    let options = Options { timeout: arguments.timeout, hints: !arguments.no_hints, threads, ..Options::default() };
    let mut tally = Tally::new(&arguments.results);
    // With `--replay`, the lines of JSON wait for the provers' answers.
    let (mut lines, mut kept) = (Vec::new(), Vec::new());
    let keeps = arguments.report.is_some() || !arguments.export.is_empty() || !installations.is_empty();
    let work = |model: &Model| attempt(model, arguments, &options);
    batch::run(("proving", Model::title), &models, jobs, work, |model, attempt| {
        announce(model, &attempt, &mut tally);
        if tally.is_json() && installations.is_empty() {
            console::json(&attempt.line);
        }
        kept.extend(attempt.checked.filter(|_| keeps).map(|checked| (lines.len(), checked)));
        lines.push(attempt.line);
    });
    tally.summarise("prove");
    if !tally.is_json() && lines.iter().any(|line| line.certificate.is_some()) {
        console::line(format_args!("certificates are in {}", arguments.out.display()));
    }
    if let Some(page) = &arguments.report {
        let written = files::write(page, &report::html(&items(&models, &lines, &kept)));
        tally.note(written.map_or_else(|failure| console::failure(&failure), |()| Grade::Success));
    }
    let named: Vec<_> = kept.iter().map(|(place, checked)| Named { name: &models[*place].stem, checked }).collect();
    for prover in args::distinct(&arguments.export) {
        let exported = export::write(&named, prover.target(), &arguments.form.options(), &arguments.out);
        tally.note(exported.map_or_else(|failure| console::failure(&failure), |(_, grade)| grade));
    }
    for installation in &installations {
        let checked: Vec<_> = named.iter().map(|named| named.checked).collect();
        match replay::answers(installation, &checked, &replay::options(arguments.replay_timeout, arguments.form)) {
            Err(failure) => tally.note(console::failure(&failure)),
            Ok(answers) => {
                for ((place, checked), answer) in kept.iter().zip(answers) {
                    answer.record(&lines[*place].file, checked.entry(), &mut tally);
                    lines[*place].replay.push(answer);
                }
                tally.summarise(installation.prover().title());
            }
        }
    }
    if tally.is_json() && !installations.is_empty() {
        lines.iter().for_each(console::json);
    }
    tally.finish()
}
