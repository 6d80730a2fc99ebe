//! Hints from an entry's own tactics, and the bounds on flows that controllers need.

use crate::place::{Output, Place};

const TACTICS: &str = include_str!("../cases/tactics.kyx");
const FLOWS: &str = include_str!("../cases/flows.kyx");

/// Runs `prove` on an archive, in which each name starts with the right answer.
fn settled(archive: &str) -> (Place, Output) {
    let place = Place::with(&[]);
    place.write("m.kyx", archive);
    let output = place.run("prove m.kyx --json --timeout 600 --out results", 1);
    for (name, verdict) in output.field("entry").iter().zip(output.field("verdict")) {
        assert_eq!(verdict, if name.starts_with("valid/") { "proved" } else { "disproved" }, "{name}");
    }
    (place, output)
}

fn uses(output: &Output, source: &str) -> Vec<bool> {
    output.field("sources").iter().map(|sources| sources.contains(source)).collect()
}

#[test]
fn tactics_give_invariants_but_stay_out_of_certificates() {
    let (place, output) = settled(TACTICS);
    assert_eq!(uses(&output, "tactic"), [true, true, true, true, true, false]);
    assert!(output.field("warnings").iter().all(|warnings| warnings == "[]"));
    assert!(output.field("certificate").iter().all(|path| !place.read(path).contains("Tactic")));
}

#[test]
fn no_hints_ignores_tactics() {
    let place = Place::with(&[]);
    place.write("m.kyx", TACTICS.split_inclusive("End.\nEnd.\n").nth(3).unwrap());
    assert_eq!(uses(&place.run("prove m.kyx --json --no-hints --timeout 600", 0), "tactic"), [false]);
}

#[test]
fn flows_are_bounded_and_near_misses_are_disproved() {
    let (_, output) = settled(FLOWS);
    let sources = output.field("sources");
    for (entry, source) in [(0, "rate"), (2, "rate"), (3, "rate"), (4, "solution"), (5, "gap"), (7, "rate")] {
        assert!(sources[entry].contains(source), "entry {entry} has {}", sources[entry]);
    }
}

/// The cart's proof is long enough for a terse script.
#[test]
fn keymaerax_accepts_a_long_proof() {
    let place = Place::with(&[]);
    place.write("m.kyx", FLOWS.split_inclusive("End.\nEnd.\n").find(|entry| entry.contains("a cart")).unwrap());
    let certificate = place.certificate();
    place.run(&format!("export {certificate} --to keymaerax --out scripts"), 0);
    assert!(place.read(&format!("scripts/{}", place.list("scripts")[0])).contains("let (\"a"));
    place.replay(&format!("replay {certificate} --with keymaerax --timeout 900"), 0);
}
