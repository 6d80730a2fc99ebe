//! Reaching and stability, from the model to both provers.

use crate::place::*;

#[test]
fn the_cases_get_the_verdict_in_their_name_and_both_provers_agree() {
    let place = Place::with_copies(&["tests/cases"]);
    let output = place.run("prove tests/cases/reaching.kyx --out proofs --json --timeout 600", 1);
    let expected = |name: &String| if name.starts_with("valid/") { "proved" } else { "disproved" };
    assert_eq!(output.field("verdict"), output.field("entry").iter().map(expected).collect::<Vec<_>>());
    let outline = place.run("explain proofs", 0).stdout;
    for part in [
        "it fails within the time",
        "the solution lasts",
        "it stays in the domain",
        "the Lyapunov function x^2 stays below",
        "the variant x falls at the rate",
    ] {
        has(&outline, part);
    }
    // These have each kind of right-hand side, a margin, a variable that does not move, a loop and a disproof.
    let samples = [
        "saturated",
        "other-powers",
        "inverse-law",
        "with-a-sine",
        "domain-ends",
        "a-choice",
        "brief",
        "spiral-source",
    ];
    for file in place.list("proofs").iter().filter(|file| samples.iter().any(|part| file.contains(part))) {
        place.write(&format!("samples/{file}"), &place.read(&format!("proofs/{file}")));
    }
    assert!(place.list("samples").len() >= samples.len());
    for prover in ["keymaerax", "isabelle"] {
        if let Some(replayed) = place.replay(&format!("replay samples --with {prover} --json --timeout 600"), 0) {
            assert_eq!(replayed.field("status"), vec!["accepted"; place.list("samples").len()]);
        }
    }
}

#[test]
fn invariants_lists_each_stable_equilibrium_with_a_region_that_it_attracts() {
    let place = Place::with(&[]);
    place.write("wells.kyx", &archive(&[("two wells", "[{x'=x-x^3}]true"), ("one well", "[{x'=2-x}]true")]));
    let lines = place.run("invariants wells.kyx --json --timeout 600", 0).lines();
    let [wells, well] = [0, 1].map(|index| lines[index]["systems"][0]["attractors"].as_array().unwrap().clone());
    assert_eq!(Vec::from_iter(wells.iter().map(|well| well["equilibrium"].as_str().unwrap())), ["x = -1", "x = 1"]);
    assert_eq!(wells[1]["lyapunov_function"], "x^2 - 2*x + 1");
    // The unstable equilibrium at 0 is on the level 1.
    let (above, below) = wells[1]["level"].as_str().unwrap().split_once('/').unwrap();
    assert!((0.5..1.0).contains(&(above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap())));
    assert!(well.len() == 1 && well[0]["level"].is_null());
    has(&place.run("invariants wells.kyx --timeout 600", 0).stdout, "it attracts every state");
}
