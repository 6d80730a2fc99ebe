//! Rare rules and awkward names in the real prover, and process handling with a stand-in.

use std::io::Write;
use std::process::Command;

use super::*;
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::replay::samples::{GOAL, UNFOLD, proof, proofs};
use crate::search::{Finding, Options, prove};

fn found(claim: &str) -> Checked {
    let source = format!("ArchiveEntry \"a\" Problem {claim} End. End.");
    match prove(&crate::kyx::read(source.as_bytes())[0], &Options::default()) {
        Finding::Certified { checked, .. } => Checked::clone(&checked),
        other => panic!("{claim}: {other:?}"),
    }
}

fn installed() -> Option<Installation> {
    let installation = Prover::Isabelle.find().ok();
    if installation.is_none() {
        // The test harness would swallow the output of `eprintln!`.
        std::io::stderr().write_all(b"SKIPPED: Isabelle is not installed, so nothing was replayed in it\n").unwrap();
    }
    installation
}

#[test]
fn the_prover_accepts_rare_rules_and_awkward_names() {
    let mut all = proofs();
    all.extend([
        proof(
            "[x := *;]x^2 > y -> \\exists x (x > y) -> \\forall z z^2 >= y",
            &[
                GOAL,
                "Unfold(at: Fact(0))",
                GOAL,
                r#"Advance(at: Fact(1), old: "w")"#,
                r#"Advance(at: Goal, old: "v")"#,
                "Weaken(keep: [1])",
            ],
        ),
        proof(
            "\\forall x (x < z -> [{x' = 1}]x < z) & x = z -> [z := 1;]false",
            &[GOAL, r#"Enter(fact: 0, chains: [(poly: "z - x", depth: 1, cofactors: None)])"#],
        ),
        proof(
            "b > 0 & v > 0 -> [{a' = 1, v' = b} b := 0;]v > 0",
            &[
                GOAL,
                UNFOLD,
                r#"DiffCut(formula: "v > 0")"#,
                "DiffInduction",
                "DiffWeaken",
                r#"Advance(at: Goal, old: "w")"#,
            ],
        ),
    ]);
    all.extend(
        [
            "T > 0 & o > 0 & pi > 0 -> [{T' = O*T, o' = end*o, t' = fun + x_1, pi' = x_^2}](T > 0 & o > 0 & pi > 0)",
            "box > 0 & ode > 0 & Suc = 0 -> [{box := box + ode; ++ {ode' = 1, Suc' = Suc*test}}*](box > 0 & Suc = 0)",
            "o^2 = 2 & T > 0 & t > 0 -> [{o' = T*t, pi' = 1}]o^2 = 2",
            "at^2 + end^2 < 1 -> [{at' = at, end' = 0}]at^2 + end^2 < 1",
            "x1 >= 0 & x2 >= 0 & if1 > 0 -> [{x1' = if1*x2, x2' = x1}](x1 >= 0 & x2 >= 0)",
            "x = 0 & k > 0 -> [{x' = k} k := x;]k < 5",
            "x > 0 & y > 1 -> min(x, y^(-2)) <= max(abs(x/y), 1/3) + x^0 + 0*y^1",
            "[?1 > 0;]true",
            "1 > 2",
        ]
        .map(found),
    );
    let Some(isabelle) = installed() else { return };
    let outcomes = isabelle.replay(&all.iter().collect::<Vec<_>>(), &ReplayOptions::default()).unwrap();
    let mut failures = String::new();
    for (checked, outcome) in all.iter().zip(&outcomes) {
        let expected = match checked.conclusion() {
            _ if outcome.detail.contains("only within the Darboux rules") => Status::Unsupported,
            Conclusion::Conditional => Status::Conditional,
            Conclusion::Proved | Conclusion::Disproved => Status::Accepted,
        };
        if outcome.status != expected {
            failures += &format!("{}: {outcome:?}\n", checked.problem().formula);
        }
    }
    assert!(failures.is_empty(), "{failures}");
    // Two of the claims are themselves ghost systems.
    assert_eq!(outcomes.iter().filter(|outcome| outcome.status == Status::Unsupported).count(), 2);
}

#[test]
fn a_theory_that_hangs_hides_no_other() {
    let Some(isabelle) = installed() else { return };
    let theory = |body| format!("theory A imports Odecert begin {body} theorem claim: True by (rule TrueI) end");
    let texts = [theory("ML \\<open>OS.Process.sleep (seconds 1000.0)\\<close>"), theory("")];
    let options = ReplayOptions { timeout: Duration::from_secs(10), ..ReplayOptions::default() };
    let outcomes = scripts(&isabelle, &[&texts[0], &texts[1]], &options).unwrap();
    assert_eq!(outcomes.iter().map(|outcome| outcome.status).collect::<Vec<_>>(), [Status::Timeout, Status::Accepted]);
}

/// It has only the later name of the tool, and needs its heap built. A theory's text says what it does.
const STAND_IN: &str = r#"#!/bin/sh
here=$(dirname "$0")
case $1 in
  build) [ -e "$here/broken" ] && { echo "no HOL"; exit 1; }; touch "$here/heap"; exit ;;
  process) echo "Unknown Isabelle tool"; exit 2 ;;
esac
[ -e "$here/heap" ] || { echo "Missing heap image"; exit 1; }
echo "odecert: ready"
for file in $(tail -n +3 batch); do
  echo "odecert: begin $file"
  case $(cat "$file") in
    crash) kill -9 $$ ;;
    quit) exit 0 ;;
    other) echo "odecert: end 99 accepted 1.0"; exit 0 ;;
    *) echo "odecert: end $file $(cat "$file") 0.25 some reason" ;;
  esac
done
"#;

fn stand_in(folder: &Path) -> Installation {
    let path = folder.join("isabelle");
    // Written by a child, as a file that this process had open could be busy in another test's child.
    let status =
        Command::new("sh").args(["-c", r#"printf %s "$1" > "$0"; chmod +x "$0""#]).arg(&path).arg(STAND_IN).status();
    assert!(status.unwrap().success());
    Prover::Isabelle.at(&path).unwrap()
}

#[test]
fn only_a_report_on_the_theory_itself_counts() {
    use Status::{Accepted, Conditional, Rejected};
    let folder = scratch().unwrap();
    let theories = ["accepted", "crash", "conditional", "quit", "other", "garbled", "accepted"];
    let outcomes = scripts(&stand_in(folder.path()), &theories, &ReplayOptions::default()).unwrap();
    let statuses: Vec<_> = outcomes.iter().map(|outcome| outcome.status).collect();
    assert_eq!(statuses, [Accepted, Rejected, Conditional, Rejected, Rejected, Rejected, Accepted]);
    assert_eq!(outcomes[5], Outcome::new(Rejected, 0.25, "some reason"));
}

#[test]
fn a_library_that_does_not_build_is_no_rejection() {
    let folder = scratch().unwrap();
    fs::write(folder.path().join("broken"), "").unwrap();
    let error = scripts(&stand_in(folder.path()), &["accepted"], &ReplayOptions::default()).unwrap_err();
    assert_eq!(error.to_string(), "Isabelle does not work: it does not build the library: no HOL");
}

#[test]
fn an_export_with_another_library_is_refused() {
    let folder = scratch().unwrap();
    fs::create_dir(folder.path().join("library")).unwrap();
    for ExportedFile { path, text } in library() {
        fs::write(folder.path().join(path), text.replace("P s')\"", "True)\"")).unwrap();
    }
    let error = exported(&stand_in(folder.path()), folder.path(), &ReplayOptions::default()).unwrap_err();
    assert!(error.to_string().contains("Odecert_Programs.thy is not that of this odecert"), "{error}");
}
