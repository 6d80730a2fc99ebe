//! `odecert doctor`

use super::{Failure, Grade, console, interrupt, replay};
use crate::check::Checked;
use crate::kyx;
use crate::replay::{Outcome, Prover, ReplayError, ReplayOptions, Status};
use crate::search::{self, Finding, Options};

/// It needs a ghost and some arithmetic, so it uses each part of a prover that most proofs do.
const SAMPLE: &str = r#"
ArchiveEntry "Decay"
ProgramVariables Real x; End.
Problem x > 0 -> [{x' = -x}] x > 0 End.
End."#;

fn say(grade: Grade, word: &str, text: impl std::fmt::Display) -> Grade {
    console::line(format_args!("{} {}", grade.paint(format_args!("{word:7}")), console::printable(&text.to_string())));
    grade
}

fn examine(prover: Prover, sample: &Checked) -> Result<Grade, Failure> {
    let (installation, options) =
        (prover.find()?, ReplayOptions { interrupt: interrupt::flag(), ..Default::default() });
    let version = replay::attend(prover, || installation.version(&options))?;
    let (title, path) = (prover.title(), installation.path().display());
    say(Grade::Success, "found", format_args!("{title}, version {version}, at {path}"));
    let Outcome { status, detail, .. } = replay::attend(prover, || installation.replay(&[sample], &options))?.remove(0);
    Ok(match status {
        Status::Accepted => say(Grade::Success, "ok", format_args!("{title} replays a small proof")),
        _ => say(Grade::Refuted, "failed", format_args!("{title} does not replay a small proof ({status}): {detail}")),
    })
}

/// A prover that is not installed is no fault: odecert works without one.
pub fn run() -> Result<Grade, Failure> {
    let this = concat!("odecert ", env!("CARGO_PKG_VERSION"));
    let Finding::Certified { checked, .. } = search::prove(&kyx::read(SAMPLE.as_bytes())[0], &Options::default())
    else {
        return Ok(say(Grade::Refuted, "failed", format_args!("{this} cannot prove its own sample")));
    };
    let mut grade = say(Grade::Success, "ok", format_args!("{this} finds and checks a small proof"));
    for prover in <Prover as clap::ValueEnum>::value_variants() {
        match examine(*prover, &checked) {
            Ok(found) => grade = grade.max(found),
            Err(Failure::Replay(missing @ ReplayError::Missing(_))) => _ = say(Grade::Undecided, "missing", missing),
            Err(failure) => grade = say(Grade::Refuted, "failed", failure),
        }
    }
    Ok(grade)
}
