//! Faults are planted in valid models, and the reason must point at each.

use std::time::Duration;

use crate::budget::{Budget, Effort};
use crate::kyx::{self, Entry};
use crate::logic::Sequent;
use crate::search::prover::{Diagnosis, Prover, open_fact};
use crate::search::schedule::Plan;
use crate::search::{Cause, Finding, Options, Reason, attempt};

const CAR: &str = r#"ArchiveEntry "Car"
Definitions
  Real A, b, T, m;
  Bool stops(Real x, Real v) <-> v^2 <= 2*b*(m-x);
  HP brake ::= { a := -b; };
End.
ProgramVariables Real x, v, a, t; End.
Problem
  A > 0 & b > 0 & T > 0 & v >= 0 & stops(x, v) ->
  [{
    { ?2*b*(m-x) >= v^2 + (A+b)*(A*T^2 + 2*T*v); a := A;
      ++ brake; }
    t := 0;
    {x' = v, v' = a, t' = 1 & v >= 0 & t <= T}
  }*@invariant(v >= 0 & stops(x, v))]
  (v >= 0 & x <= m)
End.
End."#;

const GROWTH: &str = "Problem
  x >= 1 & y >= 1 & c = 2 ->
  [{x' = y^3, y' = c*y}
   @invariant(y >= old(y), y >= 1, 2*x >= c)]
  (y > 0 & x >= 1)
End.";

fn entry(text: &str) -> Entry {
    let text = if text.contains("Problem") { text.into() } else { format!("Problem {text} End.") };
    kyx::read(text.as_bytes()).remove(0)
}

/// The reason of one pass over the hints. Further passes would go on to a disproof, or to other invariants.
fn first_reason(text: &str) -> Option<Reason> {
    let (entry, budget, cache) = (entry(text), Budget::unlimited(), Default::default());
    let (problem, plan) = (entry.problem.as_ref().unwrap(), Plan { effort: Effort::Normal, ..Plan::QUICK });
    let reserved = crate::check::reserved(problem);
    crate::stack::deep(|| {
        let mut prover = Prover::new(&reserved, &cache, &budget, plan, &Options::default(), &entry.suggestions);
        let stuck = prover.run(&Sequent::new(problem.formula.clone())).unwrap().err()?;
        Some(Diagnosis::new(&mut prover, &entry.layout).reason(&stuck))
    })
}

#[track_caller]
fn planted(model: &str, right: &str, wrong: &str) -> Reason {
    assert_eq!(model.matches(right).count(), 1, "{right}");
    first_reason(&model.replace(right, wrong)).expect("the fault goes unnoticed")
}

#[track_caller]
fn unknown(text: &str) -> Reason {
    let found = attempt(&entry(text), &Options::patient());
    assert!(matches!(found.finding, Finding::Unknown(_)), "{text}: {found:?}");
    found.reason.unwrap()
}

/// The cause, the line, and the underlined text.
fn aim(reason: &Reason) -> (Cause, usize, &str) {
    let place = reason.place.as_ref().unwrap();
    (reason.cause, place.line(), place.excerpt()[1])
}

fn lines(reason: &Reason) -> Vec<usize> {
    reason.path.iter().map(|statement| statement.place.as_ref().unwrap().line()).collect()
}

fn value(state: &[crate::Binding], name: &str) -> f64 {
    state.iter().find(|binding| binding.name == name).unwrap().value.decimal
}

#[test]
fn the_models_are_valid() {
    assert_eq!((first_reason(CAR), first_reason(GROWTH)), (None, None));
}

#[test]
fn a_weakened_guard_is_on_the_path_to_the_conjunct_that_it_breaks() {
    let reason = planted(CAR, "(A+b)*", "A*");
    assert_eq!(aim(&reason), (Cause::LoopStep, 15, "stops(x, v)"));
    assert_eq!(lines(&reason), [11, 11, 13, 14]);
    let room = |state| {
        2.0 * value(&reason.state, "b") * (value(&reason.state, "m") - value(state, "x")) - value(state, "v").powi(2)
    };
    assert!(room(&reason.start) >= 0.0 && room(&reason.state) < 0.0, "{reason}");
    assert_eq!(
        reason.proved,
        ["the invariant holds before the loop at line 10, and implies what follows it", "on this path: `v >= 0`"]
    );
}

#[test]
fn a_flipped_sign_is_found_in_its_branch_and_in_its_definition() {
    let reason = planted(CAR, "a := -b", "a := b");
    assert_eq!(aim(&reason), (Cause::LoopStep, 15, "stops(x, v)"));
    assert_eq!(lines(&reason), [5, 13, 14]);
    assert!(reason.proved[1].starts_with("the branch `?2*b*(m - x) >="), "{:?}", reason.proved);
}

#[test]
fn a_dropped_assumption_is_missed_where_it_is_needed() {
    let reason = planted(CAR, "T > 0 & v >= 0", "T > 0");
    assert_eq!(aim(&reason), (Cause::LoopStart, 15, "v >= 0"));
    assert!(value(&reason.state, "v") < 0.0);
    let reason = planted(CAR, "b > 0 & ", "");
    assert_eq!(aim(&reason), (Cause::LoopEnd, 16, "x <= m"));
    assert!(value(&reason.state, "b") <= 0.0);
    let reason = first_reason("x >= 0 -> [{x' = x}] x > 0").unwrap();
    assert!(reason.message.ends_with("even if the flow takes no time") && value(&reason.state, "x") == 0.0, "{reason}");
    assert_eq!(aim(&planted(GROWTH, "x >= 1 & y", "y")), (Cause::FlowStart, 4, "2*x >= c"));
}

#[test]
fn a_weakened_hint_does_not_suffice_or_does_not_last() {
    assert_eq!(aim(&planted(CAR, "(v >= 0 & stops(x, v))]", "(stops(x, v))]")), (Cause::LoopEnd, 16, "v >= 0"));
    assert_eq!(aim(&planted(CAR, "stops(x, v))]", "x <= m)]")), (Cause::LoopStep, 15, "x <= m"));
}

#[test]
fn a_hint_is_named_as_written_with_a_state_where_the_flow_leaves_it() {
    let reason = planted(GROWTH, "x' = y^3", "x' = -y^3");
    assert_eq!(aim(&reason), (Cause::FlowStep, 4, "2*x >= c"));
    assert_eq!(value(&reason.state, "x"), 1.0);
    assert_eq!(reason.proved, ["along the ODE at line 3: `y >= old(y)`, `y >= 1`"]);
    let reason = planted(&GROWTH.replace("y > 0", "y > 1/2"), "y' = c*y", "y' = -c*y");
    assert_eq!((aim(&reason), reason.conjunct.as_deref()), ((Cause::FlowStep, 4, "y >= old(y)"), Some("y >= old(y)")));
    assert_eq!(value(&reason.state, "y"), value(&reason.state, "old(y)"));
}

#[test]
fn no_invariant_is_blamed_where_none_was_given() {
    let reason = planted(&CAR.replace("a := -b", "a := b"), "@invariant(v >= 0 & stops(x, v))", "");
    assert_eq!((aim(&reason), reason.conjunct.as_deref()), ((Cause::NoLoopInvariant, 10, "{"), Some("x <= m")));
    assert!(!reason.message.contains("loop invariant"), "{reason}");
    let reason = first_reason("x = 1 & y = 0 -> [{x' = y^3, y' = -x^3}] (x^4 + y^4 > 0 & x + y < 2)").unwrap();
    assert_eq!(aim(&reason), (Cause::NoFlowInvariant, 1, "x + y < 2"));
}

#[test]
fn a_state_has_the_true_values_of_functions() {
    let reason = first_reason("a = 0 & w = 3 -> [{a' = w, w' = -sin(a)}] a <= 4").unwrap();
    assert_eq!((aim(&reason), value(&reason.state, "a")), ((Cause::NoFlowInvariant, 1, "a <= 4"), 4.0));
    let reason = first_reason("x > 0 -> [y := exp(x);] y > 2").unwrap();
    assert!(
        reason.state.is_empty() || (value(&reason.state, "x").exp() - value(&reason.state, "y")).abs() < 1e-4,
        "{reason}"
    );
}

#[test]
fn the_failing_conjunct_of_a_long_invariant_is_named() {
    let bounds = String::from_iter((1..40).map(|bound| format!("x >= -{bound} & ")));
    let reason = first_reason(&format!("x = 0 -> [{{x := x + 1;}}*@invariant({bounds}\nx <= 5)] x <= 9")).unwrap();
    assert_eq!(aim(&reason), (Cause::LoopStep, 2, "x <= 5"));
    assert!(reason.message.starts_with("`x <= 5` in the loop invariant"), "{reason}");
}

#[test]
fn equal_statements_and_formulas_are_told_apart() {
    let reason =
        first_reason("x > 0 -> [{?x > 1;\n x := x - 1; ++\n ?x <= 1;\n x := x - 1;}\n x := x + 0;]\n x > 0").unwrap();
    assert_eq!((aim(&reason), lines(&reason)), ((Cause::Conclusion, 6, "x > 0"), vec![3, 4, 5]));
    let reason = first_reason("x > 0 -> [if (x > 1) {\n x := x - 1;} else {\n x := x - 1;}]\n x > 0").unwrap();
    assert_eq!(lines(&reason), [1, 3]);
}

#[test]
fn a_divisor_that_may_vanish_is_named_and_located() {
    for (text, line, divisor) in [
        ("x >= 0 ->\n x/y*y = x", 2, "y"),
        ("x = 0 -> 1/x = 0", 1, "x"),
        ("x = 0 ->\n <x := b/b;> x = 1", 2, "b"),
        ("x > 0 & c = 3*10^8 -> [y := x/c;\n y := y/abs(b);] y*abs(b) > 0", 2, "abs(b)"),
        ("x > 0 -> [y := x;\n x := y*b^(-1); b := b*x;] b > 0", 2, "b"),
        ("[x := 1;\n y := 1/(x - z); x := x - z;] x*y = 1", 2, "x - z"),
    ] {
        let reason = unknown(text);
        assert_eq!((aim(&reason).0, aim(&reason).1), (Cause::Division, line), "{text}");
        assert!(reason.message.contains(&format!("the division by `{divisor}`")), "{reason}");
    }
    assert_eq!(aim(&first_reason("x > 0 -> [{y' = 1/c,\n x' = -x/a}] x > 0").unwrap()), (Cause::Division, 2, "/"));
    assert_eq!(unknown("x^(1/2) >= 0").cause, Cause::Root);
}

#[test]
fn a_division_that_is_not_the_cause_is_not_blamed() {
    for text in
        ["c = 3*10^8 & x > 0 -> [y := x/c;] y > 1", "x > 0 -> [y := 1/b; x := x - 1;] x > 0", "b != 0 -> x/b > 0"]
    {
        let reason = first_reason(text).unwrap();
        assert!(reason.cause == Cause::Conclusion && !reason.state.is_empty(), "{text}: {reason}");
    }
}

#[test]
fn a_state_that_ignores_an_assumption_is_not_shown() {
    for text in ["[{x' = x^2 + p}] x^3 < p -> p != 1", "[{x' = x^2 + p}] x^3 < p -> [y := p;] y != 1"] {
        let reason = unknown(text);
        assert_eq!((aim(&reason), reason.state.len()), ((Cause::Assumption, 1, "[{x' = x^2 + p}] x^3 < p"), 0));
    }
}

#[test]
fn names_of_the_proof_do_not_leak() {
    for text in [
        "b > 0 & x > 0 -> [x := x/b; x := abs(x) - max(x, 1);] x >= 0",
        "x = 0 -> [{x := x + 1;}*@invariant(x <= old(x) + 5)] x <= 9",
        "x >= 0 & y >= 0 -> [{x' = y - 1, y' = x}] (x >= 0 | y >= 5)",
        "x = 0 -> [{x' = 1}] sin(x) <= 1/2",
    ] {
        let shown = first_reason(text).unwrap().render("m.kyx", false);
        assert!(
            ["Old", "part", "inverse", "quotient", "Value", "time", "false"].iter().all(|name| !shown.contains(name)),
            "{shown}"
        );
    }
}

#[test]
fn diamonds_and_quantifiers_have_reasons_of_their_own() {
    assert_eq!(aim(&first_reason("x = 0 ->\n <x := x + 1;> x > 2").unwrap()), (Cause::Run, 2, "<x := x + 1;> x > 2"));
    assert_eq!(aim(&first_reason("x = 0 -> \\exists c [x := c^2;] x < 0").unwrap()).0, Cause::Quantifier);
}

#[test]
fn a_timeout_says_where_the_time_went() {
    let lorenz =
        entry("x = 1 & y = 1 & z = 1 ->\n[{x' = 10*(y - x), y' = x*(28 - z) - y, z' = x*y - 8/3*z}] z <= 48.5");
    for milliseconds in [0, 300] {
        let found = attempt(&lorenz, &Options { timeout: Duration::from_millis(milliseconds), ..Options::default() });
        let (Finding::Timeout(text), Some(reason)) = (&found.finding, &found.reason) else { panic!("{found:?}") };
        assert!(text.contains(&reason.time[0].to_string()) && !reason.next.is_empty(), "{text}");
    }
}

#[test]
fn an_open_fact_is_traced_to_the_conjunct_that_needs_it() {
    let entry = entry("x >= 0 -> [{x := x + y^2;}*\n@invariant(x >= 0)]\n x >= -1");
    let (problem, cache, budget) = (entry.problem.as_ref().unwrap(), Default::default(), Budget::unlimited());
    let reserved = crate::check::reserved(problem);
    let mut prover = Prover::new(&reserved, &cache, &budget, Plan::QUICK, &Options::default(), &entry.suggestions);
    let mut proof = prover.run(&Sequent::new(problem.formula.clone())).unwrap().unwrap().to_dag();
    for node in proof
        .0
        .node_weights_mut()
        .filter(|node| node.sequent.goal.is_arithmetic() && node.sequent.to_string().contains('y'))
    {
        node.rule = crate::certificate::Rule::Open;
    }
    let reason = Diagnosis::new(&mut prover, &entry.layout).reason(&open_fact(&proof).unwrap());
    assert_eq!((aim(&reason), lines(&reason)), ((Cause::OpenFact, 2, "x >= 0"), vec![1]));
}
