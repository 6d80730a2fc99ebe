//! `invariants`, `doctor`, completions and help.

use serde_json::json;

use crate::place::*;

#[test]
fn invariants_lists_integrals_darboux_polynomials_and_conditions() {
    let place = Place::with(&[("circle", "[{x'=y, y'=-x}]x=0"), ("decay", TRUE), ("other", UNSUPPORTED)]);
    let lines = place.run("invariants m.kyx --json", 3).lines();
    assert_eq!(lines[0]["systems"][0]["first_integrals"], json!(["x^2 + y^2"]));
    assert_eq!(lines[0]["conditions"][0]["generators"], json!(["x", "y"]));
    assert_eq!(lines[1]["systems"][0]["darboux"], json!([{ "polynomial": "x", "cofactor": "-1" }]));
    assert_eq!(lines[2]["status"], "unsupported");
    let text = place.run("invariants m.kyx --entry circle --degree 1", 0).stdout;
    has(&text, "first integrals up to degree 1 (complete): none");
}

#[test]
fn a_missing_prover_is_named_with_the_way_to_point_to_it() {
    let place = Place::with(&[("a", TRUE)]);
    let report = place.run("doctor", 0).stdout;
    has(&report, "ODECERT_KEYMAERAX");
    has(&report, "ODECERT_ISABELLE");
    place.command("doctor").env("ODECERT_ISABELLE", "nowhere").assert().code(1);
    has(&place.run(&format!("replay {} --with isabelle", place.certificate()), 2).stderr, "ODECERT_ISABELLE");
}

#[test]
fn every_command_has_examples_a_man_page_and_completions() {
    let place = Place::with(&[]);
    let (script, page) = (place.run("completions bash", 0).stdout, place.run("man", 0).stdout);
    place.run("man --out pages", 0);
    for command in ["prove", "check", "export", "replay", "explain", "invariants", "report", "doctor"] {
        has(&place.run(&format!("{command} --help"), 0).stdout, "Example");
        has(&place.read(&format!("pages/odecert-{command}.1")), ".TH");
        has(&script, command);
        has(&page, command);
    }
}

#[test]
fn the_real_keymaera_x_accepts_a_certificate_and_rejects_an_edited_export() {
    let place = Place::with(&[("a", TRUE)]);
    place.write("good.ron", &place.read(&place.certificate()));
    place.run("export good.ron --to keymaerax --out .", 0);
    place.write("edited.kyx", &place.read("good.kyx").replace(TRUE, "x>0 -> [{x'=-1}]x>0"));
    place.write("broken.ron", "(");
    let Some(output) = place.replay("replay edited.kyx broken.ron good.ron --with keymaerax --json", 2) else { return };
    assert_eq!(output.field("certificate"), ["edited.kyx", "broken.ron", "good.ron"]);
    assert_eq!(output.field("status"), ["rejected", "rejected", "accepted"]);
}
