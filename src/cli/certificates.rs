//! Reading and checking the certificates that the arguments name.

use std::time::Instant;

use super::args::Batch;
use super::console::{self, Progress};
use super::files::{self, Input};
use super::{Failure, Grade, batch};
use crate::certificate::{self, Certificate, FormatError};
use crate::check::{self, Checked};
use crate::export::Named;
use crate::kyx;
use crate::report::{self, Counterexample};

/// Why a file gave no checked certificate.
pub struct Refusal {
    /// `Refuted` if it is a certificate, but a wrong one.
    pub grade: Grade,
    pub entry: Option<String>,
    pub reason: String,
}

impl Refusal {
    /// Reports it on standard error.
    pub fn show(&self, input: &Input) -> Grade {
        let rejected = if self.grade == Grade::Refuted { "rejected: " } else { "" };
        console::error(format_args!("{}: {rejected}{}", input.name(), self.reason));
        self.grade
    }

    pub fn word(&self) -> &'static str {
        if self.grade == Grade::Refuted { "rejected" } else { "error" }
    }
}

pub fn load(input: &Input) -> Result<Checked, Refusal> {
    let unread = |grade, reason| Refusal { grade, entry: None, reason };
    let bytes = input.read(certificate::MAX_BYTES).map_err(|failure| unread(Grade::BadInput, failure.to_string()))?;
    let parsed = match bytes.len() {
        0..=certificate::MAX_BYTES => Certificate::from_ron(&kyx::decode(&bytes)),
        _ => Err(FormatError::Bytes),
    };
    let certificate = parsed.map_err(|error| match error {
        FormatError::Numbering(_) => unread(Grade::Refuted, error.to_string()),
        FormatError::Syntax(_) if files::has_extension(&input.path, "kyx") => {
            unread(Grade::BadInput, "this is a model, not a certificate: `odecert prove` makes certificates".into())
        }
        _ => unread(Grade::BadInput, error.to_string()),
    })?;
    let entry = Some(certificate.entry.clone());
    check::check(certificate).map_err(|rejection| Refusal {
        grade: Grade::Refuted,
        entry,
        reason: rejection.to_string(),
    })
}

/// Checks the files, and hands on each result with the seconds it took, in order.
pub fn load_each(inputs: &[Input], jobs: usize, mut deliver: impl FnMut(&Input, Result<Checked, Refusal>, f64)) {
    let progress = Progress::counting("checking", inputs.len());
    let work = |input: &Input| {
        progress.start(&input.name());
        let start = Instant::now();
        (load(input), start.elapsed().as_secs_f64())
    };
    batch::run(inputs, jobs, &progress, work, |input, (result, seconds)| deliver(input, result, seconds));
}

/// A checked certificate and its file.
pub struct Stored {
    pub file: String,
    /// What to call its exports.
    pub stem: String,
    pub checked: Checked,
}

impl Stored {
    pub fn new(input: &Input, checked: Checked) -> Self {
        let stem = input.path.file_stem().filter(|_| !files::is_standard(&input.path));
        let stem = stem.map_or_else(|| checked.entry().to_owned(), |stem| stem.to_string_lossy().into_owned());
        Self { file: input.name(), stem, checked }
    }

    pub fn named(&self) -> Named<'_> {
        Named { name: &self.stem, checked: &self.checked }
    }
}

/// The certificates that the checker accepts. The others are reported, and lower the grade.
pub fn accepted(paths: &[std::path::PathBuf], batch: Batch) -> Result<(Vec<Stored>, Grade), Failure> {
    let inputs = batch.select(files::inputs(paths, "ron", None)?);
    let (mut stored, mut grade) = (Vec::new(), Grade::Success);
    load_each(&inputs, batch.jobs(), |input, result, _| match result {
        Ok(checked) => stored.push(Stored::new(input, checked)),
        Err(refusal) => grade = grade.max(refusal.show(input)),
    });
    Ok((stored, grade))
}

/// The verdict of a certificate, and the counterexample or the open facts that go with it.
pub fn verdict(checked: &Checked) -> (&'static str, Option<String>) {
    let open = checked.proof().open().map(|fact| format!("open fact: {fact}"));
    let lines: Vec<_> = Counterexample::of(checked).map(|found| found.summary()).into_iter().chain(open).collect();
    (report::verdict(checked.conclusion()), (!lines.is_empty()).then(|| lines.join("\n")))
}
