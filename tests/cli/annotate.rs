//! `odecert annotate`, and the page that `prove` writes.

use crate::place::*;

const MODEL: &str = "/* kept */ ArchiveEntry \"disk\" Definitions Real r; HP turn ::= {{x'=y^3, y'=-x^3}}; End.
ProgramVariables Real x, y; End.
Problem x=1 & y=0 -> [turn;]  x+y<2 End. End.
ArchiveEntry \"count\" Problem x=0 & y=0 & c()>0 -> [{x:=x+c(); y:=y+x;}*@invariant(x>7)] y>=0 End. End.
ArchiveEntry \"false\" Problem x=0 -> [{x'=1}]x<1 End. End.
";

#[test]
fn the_annotated_model_differs_only_in_its_hints_and_needs_no_other_source() {
    let place = Place::with(&[]);
    place.write("m.kyx", MODEL);
    place.run("prove m.kyx --out proofs", 1);
    let text = place.run("annotate m.kyx proofs", 0).stdout;
    has(&text, "{{x'=y^3, y'=-x^3}@invariant(x^4 + y^4 = 1, x + y < 2)}; End.");
    assert!(
        text.starts_with("/* kept */") && text.ends_with("[{x'=1}]x<1 End. End.\n") && !text.contains("x>7"),
        "{text}"
    );
    place.write("again.kyx", &text);
    let again = place.run("prove again.kyx --out again --json", 1);
    assert_eq!(again.field("sources"), [r#"["hint"]"#, r#"["hint"]"#, "[]"]);
    place.run("check proofs --model again.kyx", 0);
    place.replay("replay again --with keymaerax", 0);
}

#[test]
fn a_function_that_only_an_invariant_has_is_imported() {
    let place = Place::with_copies(&["examples", "certs"]);
    let output = place.run("annotate examples/invariants.kyx certs", 3);
    has(&output.stdout, "Definitions import kyx.math.cos; import kyx.math.sin; End.");
    has(&output.stderr, "unit circle: the model has no entry with this name and this claim");
    place.write("bad.kyx", "Problem x> End.");
    has(&place.run("annotate bad.kyx certs", 2).stderr, "line 1");
}

#[test]
fn a_variable_that_only_a_quantifier_declares_is_declared_for_its_hint() {
    let place = Place::with(&[("a", "\\forall c (x>c & c>=0 -> [{x'=x}]x>c)")]);
    place.run("prove m.kyx --out proofs", 0);
    let text = place.run("annotate m.kyx proofs", 0).stdout;
    has(&text, "ProgramVariables Real c; Real x, y; End.");
    has(&text, "x > c)]x>c)");
}

#[test]
fn the_page_of_a_search_has_the_undecided_entries_too() {
    let place = Place::with(&[("a", TRUE), ("b", UNSUPPORTED), ("c", FALSE)]);
    place.run("prove m.kyx --report page.html", 1);
    for part in ["1 proved", "1 disproved", "1 unsupported", "a symbolic exponent is not supported", "<mark>x</mark>"] {
        has(&place.read("page.html"), part);
    }
}

#[test]
fn the_page_says_what_to_do_with_a_conditional_or_a_rejected_certificate() {
    let (place, text) = (Place::with(&[]), include_str!("../format-1/open-fact.ron"));
    place.write("open.ron", text);
    place.write("edited.ron", &text.replace("Conditional", "Proved"));
    place.run("report open.ron edited.ron --out page.html", 1);
    for part in ["rests on 1 fact of arithmetic", "replay it with", "<code>edited.ron</code>", "for a new certificate"]
    {
        has(&place.read("page.html"), part);
    }
}

#[test]
fn the_page_has_each_part_of_a_reason_and_the_pictures() {
    let place = Place::with(&[("a", "x>0 -> [\nx:=x/y; x:=x*y;]x>0"), ("b", FALSE)]);
    place.run("prove m.kyx --report page.html", 1);
    let page = place.read("page.html").replace("&#x3D;", "=");
    for part in [
        "since it needs the division by <code>y</code>",
        "line 2, column 5",
        "x:=x<mark>/</mark>y;",
        "<dt>path</dt><dd><div>line 2: x := x/y;</div>",
        "(perhaps unreachable)",
        "<dt>next</dt><dd><div>assume <code>y != 0</code>",
        "broken: x &gt;= 0</text>",
        "prefers-color-scheme: dark",
    ] {
        has(&page, part);
    }
}
