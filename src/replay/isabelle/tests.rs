//! Rare rules and awkward names in the real prover, and process handling with a stand-in.

use std::process::Command;
use std::time::Duration;

use super::*;
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::replay::samples::{GOAL, UNFOLD, proof, proofs};
use crate::replay::{Prover, Status, scratch};
use crate::search::{Finding, Options, prove};

fn found(claim: &str) -> Checked {
    let source = format!("ArchiveEntry \"a\" Problem {claim} End. End.");
    certified(&crate::kyx::read(source.as_bytes())[0])
}

fn certified(entry: &crate::kyx::Entry) -> Checked {
    match prove(entry, &Options::default()) {
        Finding::Certified { checked, .. } => Checked::clone(&checked),
        other => panic!("{}: {other:?}", entry.name()),
    }
}

/// Claims over a wide state, whose programs are long enough to get definitions.
fn long_programs() -> Vec<String> {
    let resets: String = (1..=9).map(|i| format!("x{i} := pi + {i}; ")).collect();
    let rates: String = (1..=9).map(|i| format!("x{i}' = {i}, ")).collect();
    vec![
        format!("pi > 0 & y > 0 -> [y := 2*y; {{{resets} {{x1' = x2}}}}*@invariant(y > 0) {resets}]x9*y > 0"),
        format!("pi = 1 -> [{resets} {{x1' = 1}}]x1 < 20"),
        format!("y > 0 -> [{resets} {{y' = -y}}]y > 0"),
        format!("y > 0 -> [{{{rates} y' = y}}]y > 0"),
        format!("y = 0 -> [{{{rates} y' = 1}}]y < 1"),
        format!("x > 0 -> [{}]x > 0", "x := x + x;".repeat(9)),
    ]
}

fn installed() -> Option<Installation> {
    let installation = Prover::Isabelle.find().ok();
    if installation.is_none() {
        crate::skip::skip("Isabelle is not installed");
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
            // HOL has constants of these names, and the long text gets a name with them as parameters.
            "pi > 0 & iff > 0 & x > 0 -> [?x > 0 | pi*pi*pi + iff*iff*iff + pi*iff*x > 1000000; x := x + pi;]x > 0",
            // Quantifiers that bind nothing.
            r"(\forall p \forall q \forall r p < q) & q < r -> p < r",
            r"[x := 1;]\exists t \forall x [x := x^2;]x >= 0",
            r"[x := 2*y;]\exists x x + x >= y",
            r"(\forall t \forall x [x := x^2;]x < y) -> y > 0",
            r"(\exists u x > 1) -> \forall v \exists w x > 0",
            r"\forall u x > 0 -> [{x' = -1}]\exists v x > 0",
        ]
        .map(found),
    );
    all.extend(long_programs().iter().map(|claim| found(claim)));
    let cases = crate::kyx::read(include_bytes!("../../../tests/cases/exports.kyx"));
    all.extend(cases.iter().map(certified));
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

fn theory(body: &str) -> String {
    format!("(* Entry: a begin *)\ntheory A\n  imports \"library/Odecert\"\nbegin\n{body}\nend\n")
}

fn replayed(isabelle: &Installation, texts: &[String], timeout: u64) -> Result<Vec<Outcome>, ReplayError> {
    let options = ReplayOptions { timeout: Duration::from_secs(timeout), ..ReplayOptions::default() };
    scripts(isabelle, &texts.iter().map(String::as_str).collect::<Vec<_>>(), &options)
}

fn statuses(outcomes: &[Outcome]) -> Vec<Status> {
    outcomes.iter().map(|outcome| outcome.status).collect()
}

#[test]
fn a_theory_that_hangs_or_fails_hides_no_other() {
    use Status::{Accepted, Rejected, Timeout};
    let Some(isabelle) = installed() else { return };
    let hangs = "ML \\<open>fun spin (): unit = spin (); spin ()\\<close>";
    let texts = ["lemma False by simp", hangs, "", "(* unclosed"];
    let texts = texts.map(|body| theory(&format!("{body} theorem claim: True by (rule TrueI)")));
    let outcomes = replayed(&isabelle, &texts, 5).unwrap();
    assert_eq!(statuses(&outcomes), [Rejected, Timeout, Accepted, Rejected], "{outcomes:?}");
    assert!(outcomes[0].detail.starts_with("Failed to apply initial proof method (line 5)"), "{outcomes:?}");
}

/// The body of a theory says what it does. As in Isabelle, errors are printed only at the end.
const STAND_IN: &str = r#"#!/bin/sh
here=$(dirname "$0")
[ "$1" = getenv ] && { echo "$here"; echo "$here/heaps"; exit; }
[ -e "$here/broken" ] && { echo "*** no HOL"; exit 1; }
mkdir -p "$here/heaps/poly/log"
for session; do :; done
touch "$here/heaps/poly/log/$session.db"
grep -q ML_file Entry_*.thy && { echo "*** No such file, occurred in session \"$session\""; exit 2; }
for file in Entry_*.thy; do
  name=${file%.thy} body=$(sed -n 5p "$file")
  echo "begin $name $(date +%s)" >> report
  case $body in
    crash) kill -9 $$ ;;
    quit) exit 0 ;;
    hang) sleep 1000 ;;
    other) echo "accepted Entry_000099 $(date +%s)" >> report ;;
    fail) printf '*** some\n***   reason\n*** At command "by" (line 5 of "%s")\n' "$PWD/$file" >> errors ;;
    *) echo "$body $name $(date +%s)" >> report ;;
  esac
done
echo "finish Finish $(date +%s)" >> report
cat errors 2> /dev/null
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
    use Status::{Accepted, Conditional, Rejected, Timeout};
    let folder = scratch().unwrap();
    let bodies = ["accepted", "fail", "crash", "conditional", "quit", "other", "garbled", "hang", "accepted"];
    let texts = [&bodies.map(theory)[..], &["accepted".into()]].concat();
    let outcomes = replayed(&stand_in(folder.path()), &texts, 4).unwrap();
    let expected =
        [Accepted, Rejected, Rejected, Conditional, Rejected, Rejected, Rejected, Timeout, Accepted, Rejected];
    assert_eq!(statuses(&outcomes), expected, "{outcomes:?}");
    assert_eq!(outcomes[1].detail, "some reason At command \"by\" (line 5)");
    assert!(outcomes[9].detail.contains("no header"));
    assert_eq!(fs::read_dir(folder.path().join("heaps/poly/log")).unwrap().count(), 0);
}

#[test]
fn a_theory_that_keeps_the_session_from_starting_is_found() {
    use Status::{Accepted, Rejected};
    let folder = scratch().unwrap();
    let texts = ["accepted", "ML_file", "accepted"].map(theory);
    let outcomes = replayed(&stand_in(folder.path()), &texts, 60).unwrap();
    assert_eq!(statuses(&outcomes), [Accepted, Rejected, Accepted]);
    assert!(outcomes[1].detail.contains("No such file"));
}

#[test]
fn a_library_that_does_not_build_is_no_rejection() {
    let folder = scratch().unwrap();
    fs::write(folder.path().join("broken"), "").unwrap();
    let error = replayed(&stand_in(folder.path()), &[theory("accepted")], 60).unwrap_err();
    assert_eq!(error.to_string(), "Isabelle does not work: it does not build the library: *** no HOL");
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
