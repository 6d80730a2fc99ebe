//! Games, quantifiers, and functions with and without a definition.

use super::{gives, refuses};
use crate::certificate::State;
use crate::check::{Rejection, root_sequent};
use crate::kyx;

#[test]
fn a_dual_swaps_the_players() {
    gives("==> [{x:=1;}^@]x>0", "Unfold(at: Goal)", &["==> ![x:=1;]!x>0"]);
    gives("[{?y>0;}^@]x>0 ==> y>0", "Unfold(at: Fact(0))", &["![?y>0;]!x>0 ==> y>0"]);
}

/// KeYmaera X has no vacuity for games, as the opponent may win by a failed test.
#[test]
fn no_fact_outlives_a_game() {
    let (program, game) = ("x:=1;", "{x:=1;}^@");
    for (a, kept) in [(program, "y>0 ;;"), (game, "")] {
        gives(
            &format!("y>0 ==> [{a}]x>0"),
            r#"Monotone(at: Goal, condition: "x=1")"#,
            &[&format!("y>0 ==> [{a}]x=1"), &format!("{kept} x=1 ==> x>0")],
        );
        gives(
            &format!("y>0 ;; [{a}]x=1 ==> false"),
            r#"Monotone(at: Fact(1), condition: "x>0")"#,
            &[&format!("y>0 ;; [{a}]x>0 ==> false"), &format!("{kept} x=1 ==> x>0")],
        );
        gives(
            &format!("y>0 ==> [{{{a}}}*]x>0"),
            r#"Loop(invariant: "x=1")"#,
            &["y>0 ==> x=1", &format!("{kept} x=1 ==> [{a}]x=1"), &format!("{kept} x=1 ==> x>0")],
        );
    }
}

#[test]
fn no_rule_for_an_assignment_or_a_flow_takes_its_dual() {
    refuses("==> [{x:=1;}^@]x>0", r#"Advance(at: Goal, old: "x0")"#, "needs");
    for rule in ["DiffWeaken", "DiffStart", "DiffInduction", "Barrier", r#"DiffCut(formula: "x>1")"#] {
        refuses("x>0 ==> [{{x'=1 & x>0}}^@]x>0", rule, "needs");
    }
}

#[test]
fn a_game_loop_unfolds_forwards() {
    gives("==> [{{x:=1;}^@}*]x>0", "Unfold(at: Goal)", &["==> x>0 & [{x:=1;}^@][{{x:=1;}^@}*]x>0"]);
}

#[test]
fn only_a_symbol_that_nothing_else_mentions_is_generalised() {
    gives(r"[y:=1;]y>0 ==> \forall x x>0", "Generalise", &["[y:=1;]y>0 ==> x>0"]);
    refuses(r"x>0 ==> \forall x x>0", "Generalise", "not fresh");
    refuses(r"==> \forall declared declared>0", "Generalise", "not fresh");
    refuses(r"==> \exists x x>0", "Generalise", "needs");
}

#[test]
fn an_instance_captures_nothing() {
    let rule = r#"Specialise(fact: 0, value: "y + 1")"#;
    gives(r"\forall x x>y ==> false", rule, &[r"\forall x x>y ;; y+1>y ==> false"]);
    gives(r"!\exists x x>y ==> false", rule, &[r"!\exists x x>y ;; !y+1>y ==> false"]);
    refuses(r"\exists x x>y ==> false", rule, "a universal fact");
    refuses(r"!\forall x x>y ==> false", rule, "a universal fact");
    refuses(r"\forall x \exists y y>x ==> false", rule, "binds no symbol");
    refuses(r"\forall x [y:=0;]x>y ==> false", rule, "first-order");
    let long = ["x"; 400].join("+");
    refuses(&format!(r"\forall x {long}>0 ==> false"), &format!(r#"Specialise(fact: 0, value: "{long}")"#), "smaller");
}

#[test]
fn congruence_is_about_one_symbol() {
    let rule = |conclusion: &str| format!(r#"Congruence(conclusion: "{conclusion}")"#);
    gives("==> false", &rule("f(x, 1) = f(y, 1)"), &["x=y -> f(x,1)=f(y,1) ==> false"]);
    gives("==> false", &rule("x/y = 1/z"), &["x=1 & y=z -> x/y=1/z ==> false"]);
    gives("==> false", &rule("p(x) <-> p(y)"), &["x=y -> (p(x) <-> p(y)) ==> false"]);
    for wrong in ["f(x) = g(y)", "f(x) < f(y)", "p(x) <-> q(y)", "sqrt(x) = y^(1/2)", "div(x, y) = x/z"] {
        refuses("==> false", &rule(wrong), "two applications");
    }
}

#[test]
fn a_name_says_nothing_where_a_function_has_no_value() {
    let rule = |term: &str| format!(r#"Abbreviate(name: "r", term: "{term}")"#);
    gives("==> x^(1/2)>0", &rule("x^(1/2)"), &["x<0 | r>=0 & r^2=x ==> r>0"]);
    gives("==> x^(2/3)>0", &rule("x^(2/3)"), &["x<0 | r>=0 & r^3=x^2 ==> r>0"]);
    gives("==> x^(-1/2)>0", &rule("x^(-1/2)"), &["x<=0 | r>=0 & r^2*x=1 ==> r>0"]);
    gives("f(y)>0 ==> f(x)>0", &rule("f(x)"), &["f(y)>0 ==> r>0"]);
    refuses("f(x)>0 ==> [x:=1;]f(x)>0", &rule("f(x)"), "needs");
    refuses(r"f(x)>0 ==> \forall x f(x)>0", &rule("f(x)"), "needs");
    refuses("r>0 ==> f(x)>0", &rule("f(x)"), "not fresh");
}

#[test]
fn only_a_predicate_gets_a_truth_value() {
    let rule = |formula: &str| format!(r#"Proposition(name: "r", formula: "{formula}")"#);
    gives("p(y) ==> p(x)", &rule("p(x)"), &["p(y) ==> r>0"]);
    refuses("==> x>0", &rule("x>0"), "needs");
    refuses(r"p(x) ==> \forall x p(x)", &rule("p(x)"), "needs");
    refuses("r>0 ==> p(x)", &rule("p(x)"), "not fresh");
}

#[test]
fn a_definition_is_not_circular() {
    gives("==> x>0", r#"Define(name: "s", term: "sin(x)")"#, &["s=sin(x) ==> x>0"]);
    refuses("==> x>0", r#"Define(name: "s", term: "s + 1")"#, "");
    refuses("==> x>0", r#"Define(name: "x", term: "1")"#, "not fresh");
}

#[test]
fn only_the_tabled_values_are_known() {
    for known in ["sin(0) = 0", "cos(0) = 1", "exp(0) = 1", "tanh(0) = 0", "arctan(0) = 0", "arcsin(0) = 0"] {
        gives(&format!("==> {known}"), "Known", &[]);
        refuses(&format!("==> {known} + 1"), "Known", "a known value");
        refuses(&format!("==> {}", known.replace("(0)", "(1)")), "Known", "a known value");
    }
    refuses("==> pi() = 3", "Known", "a known value");
}

#[test]
fn a_ghost_follows_a_function_only_where_that_has_its_derivative() {
    let (goal, rule) = ("==> [{x'=y}]x>0", |term: &str| format!(r#"DiffName(name: "s", term: "{term}")"#));
    for (term, condition) in
        [("sin(x)", "true"), ("x^(1/2)", "x>0"), ("1/x", "x!=0"), ("arcsin(x)", "-1<x & x<1"), ("exp(2*x)", "true")]
    {
        let premises = super::apply(goal, &rule(term)).unwrap();
        assert_eq!(premises[0].goal, kyx::formula(condition).unwrap());
        assert_eq!(premises[1].facts, [kyx::formula(&format!("s = {term}")).unwrap()]);
    }
    for term in ["f(x)", "abs(x)", "2/x", "x", "sin(cos(x))", "sin(s)"] {
        refuses(goal, &rule(term), "");
    }
}

#[test]
fn a_disproof_gives_each_undefined_symbol_one_closed_meaning() {
    let refusal = |claim: &str, meanings: &[&str]| {
        let (_, problem) = kyx::sole_entry(&format!("ArchiveEntry \"e\" Problem {claim} End. End.")).unwrap();
        let meanings = meanings.iter().map(|text| kyx::formula(text).unwrap()).collect();
        root_sequent(&problem, Some(&State { meanings, ..State::default() })).err()
    };
    let claim = "f(x) > 0 & p(x, 1)";
    assert_eq!(refusal(claim, &["f(a) = a^2", "p(a, b) <-> a > b"]), None);
    for wrong in [
        &["f(a) = a"][..],
        &["f(a) = a", "f(a) = 1"],
        &["f(a) = x", "p(a, b) <-> true"],
        &["f(a) = 1/a", "p(a, b) <-> true"],
        &["f(0) = 1", "p(a, b) <-> true"],
        &["f(a) = a", "p(a, a) <-> true"],
        &["f(a) = f(a) + 1", "p(a, b) <-> true"],
    ] {
        assert!(matches!(refusal(claim, wrong), Some(Rejection::State(_))), "{wrong:?}");
    }
    let nested = format!("{}x{} > 0", "f(".repeat(40), ")".repeat(40));
    assert_eq!(refusal(&nested, &["f(a) = a + 1"]), None);
    assert!(refusal(&nested, &["f(a) = a + a"]).unwrap().to_string().contains("too large"));
}

#[test]
fn convergence_counts_down_with_no_other_fact() {
    let rule = |name: &str, variant: &str, start: &str| {
        format!(r#"Convergence(fact: 1, name: "{name}", variant: "{variant}", start: "{start}")"#)
    };
    let goal = "c>0 ;; [{x:=x-c;}*]x>0 ==> false";
    let premises = ["c>0 ==> x<=x+1", "n>0 ;; x<=n ==> ![x:=x-c;]!x<=n-1", "n<=0 ;; x<=n ;; x>0 ==> false"];
    gives(goal, &rule("n", "x<=n", "x+1"), &premises);
    refuses(goal, &rule("x", "x<=x", "1"), "not fresh");
    refuses(goal, &rule("n", "x<=n", "n"), "without its name");
    refuses(goal, &rule("n", "[n:=1;]x<=n", "1"), "first-order");
    refuses("c>0 ;; [x:=x-c;]x>0 ==> false", &rule("n", "x<=n", "1"), "a loop");
}

#[test]
fn an_implicit_function_has_the_value_and_the_derivative_of_its_own_definition() {
    let f = "f<<{{f := 3; t := 1;}; {f' = t*f, t' = 1}}>>";
    gives(&format!("==> {f}(1) = 3"), "Known", &[]);
    for wrong in [format!("{f}(0) = 3"), format!("{f}(1) = 1"), "f(1) = 3".into(), format!("{f}(1) = 3 & false")] {
        refuses(&format!("==> {wrong}"), "Known", "a known value");
    }
    let after = format!("s = {f}(x) ==> [{{x'=y, s'=0*s + {f}(x)*x*(1*y) & true & s = {f}(x)}}]x>0");
    let premises = super::apply("==> [{x'=y}]x>0", &format!(r#"DiffName(name: "s", term: "{f}(x)")"#)).unwrap();
    assert_eq!(premises[1].to_string(), super::sequent(&after).to_string());
    let other = "f<<{{f := 4; t := 1;}; {f' = t*f, t' = 1}}>>";
    refuses("==> true", &format!(r#"Congruence(conclusion: "{f}(x) = {other}(y)")"#), "one function");
}

#[test]
fn rates_are_rewritten_only_to_what_they_equal_in_the_domain() {
    let goal = "c=2 ;; x=1 ==> [{x'=c/x, y'=x & x*r=1}]y>0";
    let premises = ["c=2 ;; x*r=1 ==> c/x = 2*r", "c=2 ;; x=1 ==> [{x'=2*r, y'=x & x*r=1}]y>0"];
    gives(goal, r#"DiffRewrite(rates: ["2*r"])"#, &premises);
    refuses(goal, "DiffRewrite(rates: [])", "a polynomial for each");
    refuses(goal, r#"DiffRewrite(rates: ["2*r", "0"])"#, "a polynomial for each");
    refuses("==> [{x'=1/x}][x:=1;]x>0", r#"DiffRewrite(rates: ["1"])"#, "an arithmetic");
}

#[test]
fn margins_are_assumed_closed_and_shown_open() {
    let premises = ["y=1 ;; z>0 ==> x>0 & y>0", "y=1 ==> [{x'=-1 & z>0 & x>=0 & y>=0}]((x>0 & y>0) & x!=0)"];
    gives("y=1 ==> [{x'=-1 & z>0}]x!=0", r#"DiffMargins(margins: ["x", "y"])"#, &premises);
    refuses("==> [{x'=-1}]x>0", "DiffMargins(margins: [])", "a margin");
}

#[test]
fn an_open_fact_has_no_function_that_could_pass_for_one_of_the_claim() {
    let call =
        |name: &str, start| format!("{name}<<{{{{{name} := {start}; t := 0;}}; {{{name}' = {name}, t' = 1}}}}>>(x)");
    let own = kyx::formula(&format!("{} > {}", call("f", 1), call("sin", 1))).unwrap().implicit();
    for (term, is_kept) in [
        (call("f", 1), true),
        ("cos(x)".into(), true),
        (call("f", 2), false),
        ("f(x)".into(), false),
        ("sin(x)".into(), false),
    ] {
        let node = crate::certificate::Node {
            sequent: super::sequent(&format!("{term} = 2 ==> false")),
            rule: crate::certificate::Rule::Open,
        };
        assert_eq!(crate::check::elementary::keeps_to(&own, &node), is_kept, "{term}");
    }
}
