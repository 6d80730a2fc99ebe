//! Exports for KeYmaera X, and their replay where it is installed.

use crate::place::*;

#[test]
fn the_commands_in_the_manual_work() {
    let place = Place::with_copies(&["examples"]);
    let manual = include_str!("../../docs/keymaerax.md");
    for command in
        manual.lines().skip_while(|line| *line != "```sh").skip(1).map_while(|line| line.strip_prefix("odecert "))
    {
        if !command.starts_with("replay") {
            place.run(command, 0);
        } else if let Some(output) = place.replay(command, 0) {
            has(&output.stdout, "accepted");
        }
    }
    let texts = |folder: &str| {
        place.list(folder).iter().map(|file| place.read(&format!("{folder}/{file}"))).collect::<String>()
    };
    has(&texts("archives"), "byUS(\"DBX");
    has(&texts("derivations"), "dG(");
}

#[test]
fn an_export_keeps_the_model_and_calls_no_search() {
    let claim = "x > 0 /* positive */ -> [{x'=-x}@invariant(x>0)]  x>0";
    let place = Place::with(&[("a \\\" End. \u{e9}", claim)]);
    place.run(&format!("export {} --to keymaerax --out out", place.certificate()), 0);
    let text = place.read(&format!("out/{}", place.list("out")[0]));
    has(&text, "[{x'=-x}@invariant(x>0)]  x>0");
    let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).collect();
    assert!(["auto", "master", "ODE"].iter().all(|tactic| !words.contains(tactic)), "{text}");
    place.write("again.kyx", &text.repeat(2));
    assert_eq!(place.run("prove again.kyx --json", 0).field("verdict"), ["proved", "proved"]);
}

#[test]
fn the_prover_accepts_models_that_must_be_adapted_for_it() {
    let place = Place::with_copies(&["tests/cases"]);
    let proved = place.run("prove tests/cases/exports.kyx --out proofs --json", 1);
    let expected = |name: &String| if name.starts_with("valid/") { "proved" } else { "disproved" };
    assert_eq!(proved.field("verdict"), proved.field("entry").iter().map(expected).collect::<Vec<_>>());
    place.run("export proofs --to keymaerax --out out", 0);
    let texts: String = place.list("out").iter().map(|file| place.read(&format!("out/{file}"))).collect();
    has(&texts, "start(v) -> [drive;] v>=0");
    has(&texts, "expanded by odecert");
    if let Some(output) = place.replay("replay proofs --with keymaerax --json", 0) {
        assert_eq!(output.field("status"), vec!["accepted"; proved.lines().len()]);
    }
}

#[cfg(unix)]
#[test]
fn a_jar_runs_in_one_jvm_with_a_large_stack() {
    let place = Place::with(&[]);
    place.write("prover.jar", "");
    // This `java` prints its arguments, which `doctor` then quotes as the cause of the failure.
    std::os::unix::fs::symlink("/bin/echo", place.path("java")).unwrap();
    let mut command = place.command("doctor");
    let run = command.env("PATH", place.path("")).env("ODECERT_KEYMAERAX", "prover.jar").assert().code(1);
    let report = Output::from(run).stdout;
    has(&report, ": -Xss64m -jar ");
    has(&report, " -tool z3 -launch\n");
}

#[test]
fn the_prover_accepts_the_archive_and_rejects_an_edited_claim() {
    let place = Place::with_copies(&["certs"]);
    place.write("m.kyx", &archive(&[("edited", TRUE)]));
    let exported = Output::from(place.command("export certs --to keymaerax --out out").assert());
    assert!(exported.stderr.lines().all(|line| line.contains("validated integration")), "{}", exported.stderr);
    place.run(&format!("export {} --to keymaerax --out false", place.certificate()), 0);
    let original = place.read(&format!("false/{}", place.list("false")[0]));
    let mut batch = original.replace(TRUE, "x>0 -> [{x'=-1}]x>0");
    assert_ne!(batch, original);
    let files = place.list("out");
    batch.extend(files.iter().map(|file| place.read(&format!("out/{file}"))));
    place.write("batch.kyx", &batch);
    if let Some(output) = place.replay("replay batch.kyx --with keymaerax --json", 1) {
        let expected = [vec!["rejected"], vec!["accepted"; files.len()]].concat();
        assert_eq!(output.field("status"), expected, "{}", output.stdout);
    }
}

#[test]
fn a_proof_that_needs_pi_is_confirmed_but_for_that_fact() {
    let place = Place::with(&[]);
    let entry = "Definitions import kyx.math.pi; End. ProgramVariables Real x; End. Problem x>=4 -> [x:=x+1;]x>pi End.";
    place.write("m.kyx", &format!("ArchiveEntry \"e\" {entry} End."));
    place.run(&format!("export {} --to keymaerax --out out", place.certificate()), 0);
    let text = place.read(&format!("out/{}", place.list("out")[0]));
    has(&text, "needs a Wolfram product");
    place.write("both.kyx", &(text.clone() + &text.replace("x>=4 ->", "x>=1 ->")));
    if let Some(output) = place.replay("replay both.kyx --with keymaerax --json", 1) {
        assert_eq!(output.field("status"), ["conditional", "rejected"]);
        has(&output.field("reason")[0], "sin(pi()) = 0");
    }
}
