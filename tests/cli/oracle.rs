//! Random invariance questions, each named by the answer that Z3 gave. `benches/oracle` wrote them.

use crate::place::Place;

#[test]
fn the_verdicts_are_those_of_the_oracle() {
    let place = Place::with(&[]);
    place.write("m.kyx", include_str!("oracle.kyx"));
    let output = place.run("prove m.kyx --json --timeout 600", 1);
    let (entries, verdicts) = (output.field("entry"), output.field("verdict"));
    assert_eq!(entries.len(), include_str!("oracle.kyx").matches("ArchiveEntry").count());
    for (entry, verdict) in entries.iter().zip(verdicts) {
        assert_eq!(verdict, if entry.starts_with("valid/") { "proved" } else { "disproved" }, "{entry}");
    }
}
