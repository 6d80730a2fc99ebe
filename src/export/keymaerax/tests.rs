//! Terse scripts, for stored proofs that would get plain ones.

use std::io::Write;
use std::path::Path;

use super::written;
use crate::certificate::Certificate;
use crate::check::check;
use crate::export::{ExportOptions, GhostForm};
use crate::replay::{Prover, ReplayOptions, Status};

fn terse_archives() -> [String; 3] {
    let names = ["format-2/along-a-tube", "format-2/a-divisor-that-the-invariant-protects", "format-1/rank-three"];
    names.map(|name| {
        let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/{name}.ron")));
        let checked = check(Certificate::from_ron(&text.unwrap()).unwrap()).unwrap();
        written(&checked, &ExportOptions { ghosts: GhostForm::Auto }, true).unwrap()
    })
}

/// Z3 may search for ever for the sign of a sum with as few as six products of unknowns.
#[test]
fn the_question_about_a_witness_is_linear() {
    let text = terse_archives().concat();
    let is_question = |line: &&str| line.trim_start().starts_with("cut(\"(\\forall b");
    let questions = Vec::from_iter(text.lines().filter(is_question));
    assert!(questions.iter().any(|question| question.contains("*sq") && question.contains("mulZero")));
    for question in questions {
        assert!(!question.contains('^'), "{question}");
        for (index, _) in question.match_indices('*') {
            let factor = question[..index].trim_end_matches(')').rsplit(|c: char| !c.is_alphanumeric()).next();
            assert!(factor.unwrap().starts_with(|c: char| c.is_ascii_digit()), "{question}");
        }
    }
}

#[test]
fn the_prover_accepts_terse_scripts() {
    let texts = terse_archives();
    assert!(texts[0].contains("tactic part1 as (") && texts[0].contains("chase("), "the tube has a long barrier");
    let Ok(prover) = Prover::Keymaerax.find() else {
        return crate::skip::skip("KeYmaera X is not installed");
    };
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(texts.concat().as_bytes()).unwrap();
    let outcomes = prover.replay_exported(&[file.path().into()], &ReplayOptions::default()).unwrap().remove(0);
    assert_eq!(outcomes.len(), texts.len());
    assert!(outcomes.iter().all(|(_, outcome)| outcome.status == Status::Accepted), "{outcomes:?}");
}
