//! Proofs that say nothing get a warning, and their near misses get none.

use crate::search::{Finding, Options, prove};

#[track_caller]
fn proved(text: &str) -> (Vec<String>, Vec<crate::Invariants>) {
    let text = if text.contains("Problem") { text.into() } else { format!("Problem {text} End.") };
    match prove(&crate::kyx::read(text.as_bytes())[0], &Options::patient()) {
        Finding::Certified { checked, warnings, .. } if checked.conclusion() == crate::Conclusion::Proved => {
            (warnings, crate::invariants(&checked))
        }
        other => panic!("{text}: {other:?}"),
    }
}

#[test]
fn each_kind_of_idle_proof_is_pointed_out_at_its_place() {
    for (text, warning) in [
        (
            "y > 0 ->\n\\exists d (d > 0 -> [{x' = 1}] x < d)",
            "line 2, column 1: this holds whatever the program does, since `d = 0`",
        ),
        ("\\exists d (d > x ->\n[{x' = 1}] x < d)", "line 2, column 1: the proof never looks at this program"),
        ("x > 0 -> x >= 0 |\n[{x' = 1}] x < 0", "line 2, column 1: the proof never looks at this program"),
        ("x > 0 -> [{\n?x < 0; x := -1; ++ x := 2*x;}] x > 0", "line 2, column 1: the test `x < 0` never passes"),
        (
            "x = 1 -> [{if (\nx < 0) {x := -5;} x := x + 1;}*@invariant(x > 0)] x > 0",
            "line 2, column 1: the test `x < 0`",
        ),
        ("x = 1 -> [t := 2;\n{x' = -1, t' = 1 & t <= 1}] x > 0", "line 2, column 1: this flow never runs"),
        ("x = 1 -> [t := 0;\n{x' = -1, t' = 1 & t <= 0}] x > 0", "line 2, column 1: this flow never moves"),
        ("\\forall y x < y -> [{x' = 1}] x < 0", "the claim holds only because its precondition is contradictory"),
        ("[{x' = 1}]\n(x^2 >= 0 & x < x + 1)", "line 2, column 2: the postcondition holds in every state"),
        ("c > 1 -> [{x' = c}]\nc > 0", "line 2, column 1: the postcondition follows from assumptions"),
        (
            "x = 0 -> [{x := x + 1;}*@invariant(\nx >= -5)] x >= 0",
            "a hint was not used: line 2, column 11: `x >= 0` is not shown to follow",
        ),
    ] {
        let (warnings, _) = proved(text);
        assert!(matches!(&warnings[..], [only] if only.starts_with(warning)), "{text}: {warnings:?}");
    }
}

#[test]
fn a_proof_that_says_something_gets_no_warning() {
    for text in [
        "\\exists d (d > 0 & (x < d -> [{x' = -1}] x < d))",
        // The test fails in the first round only.
        "x = 0 -> [{?x > 1; x := 1; ++ x := x + 1;}*@invariant(x >= 0)] x >= 0",
        "x > 0 -> [x := -x; ?x < 0;] x < 0",
        "x > 0 -> [if (x > 0) {x := 2;}] x = 2",
        "x = 0 & v = 0 -> [{x' = v, v' = 1 & x >= 0}] v >= 0",
        "[?c > 0; x := 1;] c > 0",
        "[x := 1;][y := 2;] x > 0",
        "x^2 >= 0",
        "Definitions HP fix ::= {?x < 0; x := 1; ++ ?x >= 0;}; End. ProgramVariables Real x; End. Problem [fix; fix;] x >= 0 End.",
    ] {
        assert_eq!(proved(text).0, [""; 0], "{text}");
    }
}

#[test]
fn invariants_under_contradictory_facts_are_not_printed() {
    assert_eq!(proved("\\exists d (d > 0 -> x^2 < d -> [{x' = -x}@invariant(x < 7)] x^2 < -x)").1, []);
    let (_, found) = proved("x > 0 -> [?x < 0; {x' = x}@invariant(x < 0) ++ {x' = -x}] x > 0");
    assert_eq!(Vec::from_iter(found.iter().map(|own| own.program.as_str())), ["{x' = -x}"]);
}
