//! Proofs that the search seldom or never builds, replayed in the real prover.

use std::io::Write;

use crate::check::Checked;
use crate::export::{ExportOptions, GhostForm, Named, Target, export};
use crate::replay::samples::{choices, proofs};
use crate::replay::{Prover, ReplayOptions, Status};

fn archives(proofs: &[Checked], ghosts: GhostForm) -> Vec<String> {
    let named: Vec<_> = proofs.iter().map(|checked| Named { name: "a", checked }).collect();
    let export = export(Target::Keymaerax, &named, &ExportOptions { ghosts });
    assert!(export.outcomes.iter().all(Result::is_ok), "{:?}", export.outcomes);
    export.files.into_iter().map(|file| file.text).collect()
}

#[test]
fn shared_subproofs_are_not_copied() {
    let sizes: Vec<_> = archives(&[choices(10), choices(20)], GhostForm::Auto).iter().map(String::len).collect();
    assert!(sizes[1] < 5 * sizes[0], "{sizes:?}");
}

#[test]
fn the_prover_accepts_rare_rules_in_both_ghost_forms() {
    let proofs = proofs();
    let mut texts = archives(&proofs, GhostForm::Auto);
    texts.extend(
        archives(&proofs, GhostForm::Paper).into_iter().filter(|text| text.contains("dG(") || text.contains("vDG(")),
    );
    assert_eq!(texts.len(), proofs.len() + 2);
    let Ok(prover) = Prover::Keymaerax.find() else {
        // The test harness would swallow the output of `eprintln!`.
        return writeln!(std::io::stderr(), "SKIPPED: KeYmaera X is not installed, so no rule was replayed").unwrap();
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(texts.concat().as_bytes()).unwrap();
    let outcomes = prover.replay_exported(&[file.path().into()], &ReplayOptions::default()).unwrap().remove(0);
    assert_eq!(outcomes.len(), texts.len());
    let failures = texts.iter().zip(outcomes).filter(|(_, (_, outcome))| outcome.status != Status::Accepted);
    let failures: String = failures.map(|(text, (_, outcome))| format!("{outcome:?}\n{text}")).collect();
    assert!(failures.is_empty(), "{failures}");
}
