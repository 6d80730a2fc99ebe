//! Random questions, each named by the answer that Z3 gave.

use crate::place::Place;

fn agree(archive: &str) {
    let place = Place::with(&[]);
    place.write("m.kyx", archive);
    let output = place.run("prove m.kyx --json --timeout 600", 1);
    let (entries, verdicts) = (output.field("entry"), output.field("verdict"));
    assert_eq!(entries.len(), archive.matches("ArchiveEntry").count());
    for (entry, verdict) in entries.iter().zip(verdicts) {
        assert_eq!(verdict, if entry.starts_with("valid/") { "proved" } else { "disproved" }, "{entry}");
    }
}

/// `benches/oracle` wrote these.
#[test]
fn questions_of_invariance_get_the_verdicts_of_the_oracle() {
    agree(include_str!("oracle.kyx"));
}

/// These are the first 80 formulas of `benches/logic` that odecert settles.
#[test]
fn formulas_with_quantifiers_and_modalities_get_the_verdicts_of_the_oracle() {
    agree(include_str!("logic.kyx"));
}
