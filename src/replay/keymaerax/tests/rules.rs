//! Proofs that the search seldom or never builds, replayed in the real prover.

use std::io::Write;

use super::archives;
use crate::export::GhostForm;
use crate::replay::samples::{choices, proofs};
use crate::replay::{Prover, ReplayOptions, Status};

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
        return crate::skip::skip("KeYmaera X is not installed");
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(texts.concat().as_bytes()).unwrap();
    let outcomes = prover.replay_exported(&[file.path().into()], &ReplayOptions::default()).unwrap().remove(0);
    assert_eq!(outcomes.len(), texts.len());
    let failures = texts.iter().zip(outcomes).filter(|(_, (_, outcome))| outcome.status != Status::Accepted);
    let failures: String = failures.map(|(text, (_, outcome))| format!("{outcome:?}\n{text}")).collect();
    assert!(failures.is_empty(), "{failures}");
}
