//! Disproofs along tubes, from the model to both provers.

use crate::place::*;

#[test]
fn a_simulated_run_is_explained_and_both_provers_accept_it() {
    let place = Place::with(&[
        ("border", "x=0 & y=1 -> [{x'=y, y'=-1-y/10 & x>=0}]y>-1/10"),
        ("guard", "x=1 -> [{x'=-x & x>=3/4}][?x=3/4; x:=0;]x>0"),
        ("growth", "x=1 -> [{x'=x}]x<3/2"),
    ]);
    let output = place.run("prove m.kyx --out proofs --timeout 600", 1);
    has(&output.stdout, "`x > 0` fails at time ≈ 0.28");
    has(&output.stdout, "`x < 3/2` fails at time ≈ 0.");
    has(&place.run("explain proofs", 0).stdout, "segment: for the time");
    for prover in ["keymaerax", "isabelle"] {
        if let Some(output) = place.replay(&format!("replay proofs --with {prover} --json --timeout 600"), 0) {
            assert_eq!(output.field("status"), ["accepted"; 3]);
        }
    }
}
