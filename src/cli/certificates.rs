//! Reading and checking the certificates that the arguments name.

use std::time::Instant;

use super::files::{self, Input};
use super::{Grade, batch, console};
use crate::certificate::{self, Certificate, FormatError};
use crate::check::{self, Checked};
use crate::kyx;
use crate::report::{self, Counterexample};

/// Why a file gave no checked certificate.
pub struct Refusal {
    /// `Refuted` if it is a certificate, but a wrong one.
    pub grade: Grade,
    pub entry: Option<String>,
    pub reason: String,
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
    let work = |input: &Input| {
        let start = Instant::now();
        (load(input), start.elapsed().as_secs_f64())
    };
    batch::run(("checking", Input::name), inputs, jobs, work, |input, (result, seconds)| {
        deliver(input, result, seconds)
    });
}

/// Checks the files, and reports on standard error those that the checker refuses.
pub fn load_all(inputs: &[Input], jobs: usize) -> (Vec<Result<Checked, Refusal>>, Grade) {
    let (mut results, mut worst) = (Vec::new(), Grade::Success);
    load_each(inputs, jobs, |input, result, _| {
        if let Err(Refusal { grade, reason, .. }) = &result {
            let rejected = if *grade == Grade::Refuted { "rejected: " } else { "" };
            console::error(format_args!("{}: {rejected}{reason}", input.name()));
            worst = worst.max(*grade);
        }
        results.push(result);
    });
    (results, worst)
}

/// The verdict of a certificate, and the counterexample or the open facts that go with it.
pub fn verdict(checked: &Checked) -> (&'static str, Option<String>) {
    let open = checked.proof().open().map(|fact| format!("open fact: {fact}"));
    let lines: Vec<_> = Counterexample::of(checked).map(|found| found.summary()).into_iter().chain(open).collect();
    (report::verdict(checked.conclusion()), (!lines.is_empty()).then(|| lines.join("\n")))
}
