//! Loops whose invariants the search must invent, and near misses that it must disprove.

use crate::place::*;

#[test]
fn each_source_finds_its_kind_of_loop_invariant_and_near_misses_are_disproved() {
    let place = Place::with(&[]);
    place.write("loops.kyx", include_str!("../cases/loops.kyx"));
    let lines = place.run("prove loops.kyx --json --timeout 900", 1).lines();
    assert_eq!(lines.len(), include_str!("../cases/loops.kyx").matches("ArchiveEntry").count());
    for line in lines {
        let [answer, source, _] = line["entry"].as_str().unwrap().split('/').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        assert_eq!(line["verdict"], if answer == "valid" { "proved" } else { "disproved" }, "{line}");
        assert!(answer == "false" || line["sources"].as_array().unwrap().contains(&source.into()), "{line}");
    }
}
