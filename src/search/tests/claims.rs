//! The search as a whole. Every certificate here has passed the checker, since `prove` demands it.

use crate::certificate::{Conclusion, Rule};
use crate::check::Checked;
use crate::kyx;
use crate::search::{Finding, Options, prove};

fn search(problem: &str, options: &Options) -> Finding {
    let variables = "a b c d g t v w x y z ghostY xOld time".replace(' ', ", ");
    let text = format!("ArchiveEntry \"e\" ProgramVariables Real {variables}; End. Problem {problem} End. End.");
    prove(&kyx::read(text.as_bytes())[0], options)
}

#[track_caller]
fn proved(problem: &str) -> (Box<Checked>, Vec<&'static str>, Vec<String>) {
    match search(problem, &Options::patient()) {
        Finding::Certified { checked, sources, warnings } if checked.conclusion() == Conclusion::Proved => {
            (checked, sources, warnings)
        }
        other => panic!("{problem}: {other:?}"),
    }
}

fn count(checked: &Checked, title: &str) -> usize {
    checked.proof().0.node_weights().filter(|node| node.rule.title() == title).count()
}

#[test]
fn the_cases_get_the_verdict_in_their_name() {
    let files = [
        include_str!("../../../tests/cases/darboux.kyx"),
        include_str!("../../../tests/cases/arithmetic.kyx"),
        include_str!("../../../tests/cases/semialgebraic.kyx"),
        include_str!("../../../tests/cases/programs.kyx"),
        include_str!("../../../tests/cases/instances.kyx"),
        include_str!("../../../tests/cases/diamonds.kyx"),
        include_str!("../../../tests/cases/games.kyx"),
        include_str!("../../../tests/cases/functions.kyx"),
        include_str!("../../../tests/cases/solutions.kyx"),
        include_str!("../../../tests/cases/quantifiers.kyx"),
        include_str!("../../../tests/cases/networks.kyx"),
    ];
    let entries = kyx::read(files.concat().as_bytes());
    assert_eq!(entries.len(), files.concat().matches("ArchiveEntry").count());
    for entry in entries {
        let expected = if entry.name().starts_with("valid/") { Conclusion::Proved } else { Conclusion::Disproved };
        let finding = prove(&entry, &Options::patient());
        assert!(
            matches!(&finding, Finding::Certified { checked, .. } if checked.conclusion() == expected),
            "{}: {finding:?}",
            entry.name()
        );
    }
}

#[test]
fn the_simplest_rule_is_used() {
    for (problem, rule) in [
        ("[{x'=1 & x<1}]x<2", "dW"),
        ("x>0 -> [{x'=y^2}]x>0", "dI"),
        ("x>0 -> [{x'=x*y, y'=x}]x>0", "scalar ghosts"),
        ("x=0 & y=0 -> [{x'=y, y'=x*y}]x=0", "Liouville"),
        ("x>=0 & y>=0 -> [{x'=y, y'=x}](x>=0 & y>=0)", "sAI"),
    ] {
        let (checked, ..) = proved(problem);
        assert_eq!(count(&checked, rule), 1, "{problem}");
        assert_eq!(count(&checked, "sAI"), usize::from(rule == "sAI"), "{problem}");
    }
}

#[test]
fn the_rank_is_the_least_one() {
    let (checked, ..) = proved("x=0 & y=0 & z=0 -> [{x'=y, y'=z, z'=x*w+y*z, w'=1+w^2}]x=0");
    assert!(checked.proof().0.node_weights().any(|node| node.rule == Rule::DiffRadical { rank: 3 }));
}

#[test]
fn each_source_finds_its_kind_of_invariant() {
    for (problem, source) in [
        ("x=0 & v=0 -> [{x'=v, v'=2 & v<=4}]x<=4", "solution"),
        ("x=1 & y=1 -> [{x'=y^3, y'=x^2*y}]x>=1", "problem"),
        ("x=1 & y=0 -> [{x'=y^3, y'=-x^3}]x+y<2", "first integral"),
        ("x=1 & y=-2 -> [{x'=x*(x+y)+y, y'=y*(x+y)+x}](x<=0 | y<0)", "Darboux polynomial"),
        ("(x-1)^2+y^2<=1/16 -> [{x'=y, y'=-x+x^3/6-y/2}](x+3/2)^2+(y+1)^2>1/4", "energy"),
        ("(x-1)^2+y^2<=1/16 -> [{x'=y, y'=-x+x^3/6-y/2-x*y/20}](x+3/2)^2+(y+1)^2>1/4", "barrier"),
    ] {
        let (_, sources, _) = proved(problem);
        assert!(sources.contains(&source), "{problem}: {sources:?}");
    }
}

#[test]
fn hints_may_be_out_of_order_unneeded_or_wrong() {
    let (checked, _, warnings) = proved("x=1 & y=1 & z=1 -> [{x'=y^3, y'=y^2, z'=z}@invariant(x>=1, z>0, y>0)]x>0");
    assert_eq!((count(&checked, "dC"), warnings.len()), (2, 0));
    let (.., warnings) = proved("x=1 -> [{x'=x}@invariant(x<2)]x>0");
    assert!(warnings[0].contains("the hint `x < 2` is not shown to last along the flow (at x = 2;"), "{warnings:?}");
    let (.., warnings) = proved("x=1 & y=0 -> [{x'=y^3, y'=-x^3}@invariant(x>2, x>=0)]x+y<2");
    assert!(warnings[0].contains("`x > 2` is not shown to hold at the start"), "{warnings:?}");
    assert!(warnings[1].contains("`x >= 0` is not shown to last along the flow"), "{warnings:?}");
}

#[test]
fn the_printed_invariants_work_as_hints() {
    let claim = |ode: &str| format!("(x-1)^2+y^2<=1/16 -> [{ode}](x+3/2)^2+(y+1)^2>1/4");
    let explanation = crate::report::explain(&proved(&claim("{x'=y, y'=-x+x^3/6-y/2}")).0);
    let annotated = explanation.lines().find(|line| line.contains("@invariant(")).unwrap();
    assert_eq!(proved(&claim(annotated)).1, ["hint"]);
}

#[test]
fn models_may_divide_remember_and_quantify() {
    for problem in [
        "b>0 & v>=0 & x+v^2/(2*b)<=c -> [{x'=v, v'=-b & v>=0}]x<=c",
        "a>0 & x>0 -> [{x'=-x/a}]x>0",
        "x=y & z>0 -> [{x'=x/z, y'=y*z^(-1), z'=1}@invariant(z>0)]x=y",
        "b!=0 -> a/b*b=a",
        "x>=c -> [{x'=x^2}@invariant(x>=old(x))]max(x, 0)>=c",
        "x>=0 & c=x^2 -> [{x'=x*y+c, y'=x}]x>=0",
        "\\exists y x=y^2 -> \\forall z [x:=x+z^2;]x>=0",
        "v>=0 & b>0 -> (v^2<=2*b*(c-x) <-> [{x'=v, v'=-b}]x<=c)",
        "x=0 & y=0 & z=0 <-> [{t:=x; x:=y; y:=z; z:=t;}*]x=0",
        "x=0 & y=1 -> [{x:=x+y; y:=y+1;}*]x>=0",
        "x>0 & ghostY=1 & xOld=2 & time=0 -> [{x'=-x, ghostY'=xOld}](x>0 & ghostY>=1)",
    ] {
        proved(problem);
    }
}

#[test]
fn what_follows_a_choice_is_proved_once() {
    let nodes = |choices: usize| {
        let body: String = (1..=choices).map(|i| format!("{{x:=x+{i}; ++ x:={i}*x;}}")).collect();
        proved(&format!("x=0 -> [{{{body}}}*@invariant(x>=0)]x>-1")).0.proof().0.node_count()
    };
    assert!(nodes(20) <= 2 * nodes(10));
}

#[test]
fn the_certificate_does_not_depend_on_the_threads() {
    let text = |threads| match search(
        "(x-1)^2+y^2<=1/16 -> [{x'=y, y'=-x+x^3/6-y/2}]x>-3/2",
        &Options { threads, ..Options::default() },
    ) {
        Finding::Certified { checked, .. } => checked.certificate().to_ron(),
        other => panic!("{other:?}"),
    };
    assert_eq!(text(1), text(3));
}

#[test]
fn an_unguarded_division_proves_nothing() {
    for problem in ["x/x=1", "1/0=0", "x=0 -> 1/x=0", "x=0 -> !(1/x=0)"] {
        assert!(matches!(search(problem, &Options::patient()), Finding::Unknown(_)), "{problem}");
    }
}

#[test]
fn a_contradictory_precondition_is_pointed_out() {
    let (.., warnings) = proved("x>1 & x^2<1 -> [{x'=1}]x<0");
    assert_eq!(warnings, ["the claim holds only because its precondition is contradictory"]);
}

#[test]
fn limits_are_named() {
    let none = Options { timeout: std::time::Duration::ZERO, ..Options::default() };
    assert!(matches!(search("x>0 -> [{x'=x}]x>0", &none), Finding::Timeout(reason) if reason.contains("within 0 s")));
    let huge = search("(a+b+c+d+x+y+z+1)^100>=0", &Options::patient());
    assert!(matches!(&huge, Finding::Timeout(reason) if reason.contains("the limit of")), "{huge:?}");
}

#[test]
fn lemmas_about_functions_are_proved_and_their_near_misses_are_not() {
    for (valid, miss) in [
        ("sin(x)^2 + cos(x)^2 = 1", "sin(x)^2 + cos(y)^2 = 1"),
        ("cos(x) <= 1", "cos(x) < 1"),
        ("sin(-x) = -sin(x) & cos(-x) = cos(x)", "sin(-x) = sin(x)"),
        ("sin(x + y) = sin(x)*cos(y) + cos(x)*sin(y)", "sin(x + y) = sin(x)*cos(y) - cos(x)*sin(y)"),
        ("x >= 0 -> sin(x) >= x - x^3/6", "sin(x) >= x - x^3/6"),
        ("x >= y -> cos(x) - cos(y) <= x - y", "x >= y -> cos(x) <= cos(y)"),
        ("exp(x) > 0", "exp(x) > 1/100"),
        ("exp(x + y) = exp(x)*exp(y)", "exp(x + y) = exp(x) + exp(y)"),
        ("exp(x) >= 1 + x", "exp(x) > 1 + x"),
        ("exp(1) > 2.718 & exp(1) < 2.719", "exp(1) > 2.7183"),
        ("tanh(x) < 1", "tanh(x) < 0.7"),
        ("x >= y -> tanh(x) >= tanh(y)", "x >= y -> tanh(x) > tanh(y)"),
        ("x >= 0 -> arctan(x) <= x", "arctan(x) <= x"),
    ] {
        proved(valid);
        let options = Options { timeout: std::time::Duration::from_secs(1), ..Options::default() };
        let finding = search(miss, &options);
        assert!(!matches!(finding, Finding::Bug(_)), "{miss}: {finding:?}");
        assert!(
            !matches!(finding, Finding::Certified { checked, .. } if checked.conclusion() != Conclusion::Disproved)
        );
    }
}
