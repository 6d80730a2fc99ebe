//! The recipe for CI, with its commands taken from the workflow file.

use crate::place::*;

/// A step of the workflow, as the job with this shard runs it.
fn step(command: &str, shard: &str) -> String {
    let lines = include_str!("../../examples/isabelle-ci.yml").lines();
    let mut steps = lines.filter_map(|line| line.trim().strip_prefix("run: odecert "));
    steps.find(|step| step.starts_with(command)).unwrap().replace("${{ matrix.shard }}", shard)
}

/// A repository with these entries, after the step that proves has ended with `code`.
fn proved(entries: &[(&str, &str)], code: i32) -> Place {
    let place = Place::with(&[]);
    place.write("models/m.kyx", &archive(entries));
    place.run(&step("prove", ""), code);
    place
}

/// Runs `check` and `replay`, which must list these entries for these reasons. The shard has no
/// certificate to replay, so any program can stand for the prover.
#[track_caller]
fn lacks(place: &Place, [check, replay]: [i32; 2], expected: &[(&str, &str)]) {
    for (command, code) in [("check", check), ("replay", replay)] {
        let mut command = place.command(&format!("{} --json", step(command, "4")));
        let output = Output::from(command.env("ODECERT_ISABELLE", env!("CARGO_BIN_EXE_odecert")).assert().code(code));
        let unproved: Vec<_> = output.lines().into_iter().filter(|line| line["status"] == "unproved").collect();
        assert_eq!(unproved.len(), expected.len(), "{}", output.stdout);
        for (line, (entry, reason)) in unproved.iter().zip(expected) {
            assert_eq!(line["entry"], *entry);
            has(line["reason"].as_str().unwrap(), reason);
        }
    }
}

#[test]
fn a_proved_model_passes() {
    let place = proved(&[("a", TRUE), ("a", "x^2>=0")], 0);
    lacks(&place, [0, 0], &[]);
    if let Some(output) = place.replay(&step("replay", "1"), 0) {
        has(&output.stdout, "Isabelle: 1 accepted\nmodel: 2 proved");
    }
}

#[test]
fn a_false_entry_fails() {
    let place = proved(&[("a", TRUE), ("b", FALSE)], 1);
    lacks(&place, [1, 1], &[("b", "disproved")]);
    has(&place.read("isabelle.xml"), r#"<failure message="unproved: the claim is disproved"/>"#);
    has(&place.run(&step("check", ""), 1).stdout, "model: 1 proved, 1 unproved");
    place.run("check proofs --model models", 0);
}

#[test]
fn a_missing_certificate_fails() {
    let place = proved(&[("a", TRUE)], 0);
    place.write("models/n.kyx", &archive(&[("a", FALSE), ("b", TRUE)]));
    lacks(&place, [3, 3], &[("a", "no accepted certificate"), ("b", "no accepted certificate")]);
    place.write("models/n.kyx", &archive(&[("b", BROKEN)]));
    lacks(&place, [2, 2], &[("b", "cannot be read")]);
}

#[test]
fn a_stale_certificate_fails() {
    let place = proved(&[("a", TRUE)], 0);
    place.write("models/m.kyx", &archive(&[("a", FALSE)]));
    lacks(&place, [1, 3], &[("a", "no accepted certificate")]);
    let mut own_shard = place.command(&step("replay", "1"));
    let output = Output::from(own_shard.env("ODECERT_ISABELLE", env!("CARGO_BIN_EXE_odecert")).assert().code(1));
    has(&output.stdout, "not sent to the prover: the model's entry of this name makes another claim");
}

#[test]
fn a_conditional_certificate_fails() {
    let place = Place::with(&[]);
    place.write("models/m.kyx", &archive(&[("open fact", "x>=0 -> [{x'=y^2}]x>=0")]));
    place.write("proofs/z.ron", include_str!("../format-1/open-fact.ron"));
    lacks(&place, [3, 3], &[("open fact", "open facts")]);
}

#[test]
fn the_gate_needs_a_model_and_certificates() {
    let place = proved(&[("a", TRUE)], 0);
    has(&place.run("check proofs --require-proofs", 2).stderr, "--model");
    let mut command = place.command("replay models/m.kyx --with keymaerax --model models");
    let output = Output::from(command.env("ODECERT_KEYMAERAX", env!("CARGO_BIN_EXE_odecert")).assert().code(2));
    has(&output.stderr, "`--model` cannot confirm its claim");
}
