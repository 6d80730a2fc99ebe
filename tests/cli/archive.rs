//! Stored certificates: those of the examples, those frozen in each format version, and the
//! manual's commands about them.

use std::collections::BTreeSet;

use crate::place::*;

fn is_name(text: &str) -> bool {
    text.starts_with(char::is_uppercase)
}

fn word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric()).next().unwrap()
}

#[test]
fn every_example_has_its_certificate() {
    let place = Place::with_copies(&["examples", "certs"]);
    let examples = place.list("examples").into_iter().filter(|name| name.ends_with(".kyx"));
    place.write("all.kyx", &examples.map(|name| place.read(&format!("examples/{name}"))).collect::<String>());
    let checked = place.run("check certs --model all.kyx --json", 0).lines().len();
    assert_eq!(place.run("prove examples --out certs --json", 1).field("reused"), vec!["true"; checked]);
}

/// The files in `tests/format-1` and `tests/format-2` are never regenerated: they stand for users' archives.
#[test]
fn every_version_still_opens_whole_and_every_rule_has_an_example() {
    let place = Place::with_copies(&["tests/format-1", "tests/format-2"]);
    let output = place.run("check tests --json", 3);
    assert!(output.field("accepted").iter().all(|accepted| accepted == "true"), "{}", output.stdout);
    let mut rules = BTreeSet::new();
    for path in output.field("certificate") {
        let text = place.read(&path).replace('\r', "");
        assert_eq!(odecert::Certificate::from_ron(&text).unwrap().to_ron(), text, "{path}");
        rules.extend(
            text.lines().filter_map(|line| line.trim().strip_prefix("rule: ")).map(|rule| word(rule).to_owned()),
        );
    }
    let (_, variants) = include_str!("../../src/certificate/rule.rs").split_once("pub enum Rule {").unwrap();
    let variants = variants.lines().filter_map(|line| line.strip_prefix("    ")).filter(|line| is_name(line));
    assert_eq!(rules, variants.map(|line| word(line).to_owned()).collect());
}

#[test]
fn version_2_cannot_pass_for_version_1() {
    let place = Place::with_copies(&["tests/format-2"]);
    for path in place.run("check tests/format-2 --json", 0).field("certificate") {
        let text = place.read(&path);
        let refusal = odecert::Certificate::from_ron(&text.replace("version: 2", "version: 1")).unwrap_err();
        has(&refusal.to_string(), "needs a later format version");
    }
}

#[test]
fn a_diamond_outside_the_claim_needs_no_later_version() {
    let place = Place::with(&[]);
    let entry = "Definitions Bool unused() <-> <x:=1;>x>0; End. ProgramVariables Real x; End.
        Problem x>0 -> ![x:=0;]x>0 & [{x:=x+1;}*@invariant(x>0, <x:=1;>x>0)]x>0 End.";
    place.write("m.kyx", &format!("ArchiveEntry \"e\" {entry} End."));
    has(&place.read(&place.certificate()), "version: 1");
}

#[test]
fn both_provers_accept_the_rules_of_version_2() {
    let place = Place::with_copies(&["tests/format-2"]);
    for prover in ["keymaerax", "isabelle"] {
        if let Some(output) = place.replay(&format!("replay tests/format-2 --with {prover} --json"), 0) {
            assert_eq!(output.field("status"), vec!["accepted"; place.list("tests/format-2").len()]);
        }
    }
}

#[test]
fn open_facts_are_listed_and_exported() {
    let place = Place::with_copies(&["tests/format-1"]);
    let certificate = "tests/format-1/open-fact.ron";
    has(&place.run(&format!("explain {certificate}"), 0).stdout, "Open facts");
    place.run(&format!("export {certificate} --to smtlib --out facts"), 0);
    has(&place.read("facts/open-fact.smt2"), "(assert (not (>= (* 1.0 (let ((a $y)) (* 1.0 a a))) 0.0)))");
}

#[test]
fn the_commands_of_the_manual_work() {
    let run = |page: &str, codes: &[i32]| {
        let place = Place::with_copies(&["examples"]);
        let blocks = page.split("```").skip(1).step_by(2).flat_map(str::lines);
        let commands: Vec<_> = blocks.filter_map(|line| line.strip_prefix("odecert ")?.split('#').next()).collect();
        assert_eq!(commands.len(), codes.len());
        commands.iter().zip(codes).map(|(command, code)| place.run(command, *code).stdout).collect::<Vec<_>>()
    };
    has(&run(include_str!("../../docs/certificates.md"), &[0, 0, 0, 0])[2], "reused");
    has(&run(include_str!("../../README.md"), &[1, 0, 0, 0])[2], "cofactor");
}
