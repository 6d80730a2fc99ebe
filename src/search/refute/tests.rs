use super::*;
use crate::budget::{Budget, Effort, Stop};
use crate::certificate::{Certificate, Conclusion, Rule};
use crate::check::{self, Checked};
use crate::logic::Problem;
use crate::{kyx, stack};

/// The disproof, as the checker accepts it from its text.
fn attempt(claim: &str, effort: Effort) -> Option<Checked> {
    let declared: String = kyx::formula(claim).unwrap().symbols().iter().map(|x| format!("Real {x}; ")).collect();
    let text = format!("ArchiveEntry \"claim\" ProgramVariables {declared}End. Problem {claim} End. End.");
    let entry = kyx::read(text.as_bytes()).remove(0);
    stack::deep(|| {
        let Disproof { state, proof } =
            disprove(entry.problem.as_ref().unwrap(), effort, &Budget::unlimited()).unwrap()?;
        let (entry, source, conclusion) = (entry.name.clone(), entry.source.clone(), Conclusion::Disproved);
        let text = Certificate { entry, source, conclusion, state: Some(state), proof: proof.to_dag() }.to_ron();
        Some(check::check(Certificate::from_ron(&text).unwrap()).unwrap())
    })
}

/// Each claim is disproved with just these rules for ODEs, in a field of this degree.
#[track_caller]
fn disproves(rules: &str, degree: u32, claims: &[&str]) {
    let kind = |rule: &Rule| match rule {
        Rule::Escape { .. } => Some("escape"),
        Rule::Enter { .. } => Some("enter"),
        Rule::Solve { .. } => Some("solve"),
        Rule::Enclose { .. } => Some("enclose"),
        Rule::Run { .. } => Some("tube"),
        Rule::Resume { .. } => Some("resume"),
        _ => None,
    };
    let found = |claim: &&str| {
        let checked = attempt(claim, Effort::Normal)?;
        let mut kinds: Vec<_> = checked.proof().0.node_weights().filter_map(|node| kind(&node.rule)).collect();
        kinds.dedup();
        let root = checked.certificate().state.as_ref()?.root.as_ref();
        Some((kinds.join(" "), root.map_or(1, |root| root.poly.degree())))
    };
    let mut outcomes: Vec<_> = claims.iter().map(|claim| (claim, found(claim))).collect();
    outcomes.retain(|(_, outcome)| *outcome != Some((rules.to_string(), degree)));
    assert!(outcomes.is_empty(), "{outcomes:#?}");
}

fn invariance(set: &str, ode: &str) -> String {
    format!("{set} -> [{{{ode}}}]({set})")
}

#[test]
fn claims_that_fail_at_once() {
    disproves(
        "",
        1,
        &["x=2 -> [{x'=x}]x>2", "x^2+y^2=1 & x*y>0 -> false", "x>0 -> 1/x<abs(y)", "[{x'=1 & x>5}]x>6", "false"],
    );
    disproves("", 2, &["x^2=2 -> x<0", "(x^2-3)^2>0"]);
    disproves("", 4, &["x^2=2 & y^2=3 -> x*y>0"]);
    disproves("", 6, &["x^2+y^2=3 & y=x^3+1 -> false"]);
}

#[test]
fn escapes_at_the_first_derivative_that_is_not_zero() {
    let disk = invariance("u^2+v^2<1/4 | u^2+v^2=1/4 & u>=0", "u'=-v+u/4*(1-u^2-v^2), v'=u+v/4*(1-u^2-v^2)");
    disproves(
        "escape",
        1,
        &[
            &disk,
            &invariance("x^3>=0", "x'=-1+x"),
            &invariance("x^2<=0", "x'=1+x"),
            "x=y -> [{x'=x, y'=-y}]x=y",
            "x>=0 & y=0 & z=0 -> [{x'=y, y'=z, z'=-1+x}]x>=0",
            "x=0 & y=0 & z=0 -> [{x'=y, y'=x*z, z'=1+z & x=0}]z<=0",
            &invariance("x>=0 | y>=0", "x'=-1-x^2, y'=y"),
        ],
    );
    disproves("escape", 2, &[&invariance("x^2=2", "x'=x"), &invariance("x^2+y^2<=3", "x'=x, y'=y")]);
}

#[test]
fn escapes_at_isolated_irrational_corners() {
    disproves("escape", 3, &["x^2=y & x*y=2 -> [{x'=-y, y'=x}]x^2>=y"]);
    disproves("escape", 4, &["x^2+y^2=4 & x*y=1 -> [{x'=x, y'=y}]x*y<=1"]);
}

#[test]
fn entries_into_the_complement_of_an_open_set() {
    let claims = [invariance("x^2+y^2<1", "x'=x, y'=0"), invariance("x!=5", "x'=1"), invariance("x>0", "x'=-1-k^2*x")];
    disproves("enter", 1, &claims.each_ref().map(String::as_str));
    disproves("enter", 2, &[&invariance("x^2!=2", "x'=x")]);
}

#[test]
fn a_darboux_invariant_does_not_survive_a_tiny_disturbance() {
    let ode = "u'=-v+u*(1-u^2-v^2)+0.000000001, v'=u+v*(1-u^2-v^2)";
    disproves("escape", 1, &[&invariance("u^2+v^2=1", ode), &invariance("u^2+v^2<=1", ode)]);
    disproves("enter", 1, &[&invariance("u^2+v^2<1", ode)]);
}

#[test]
fn runs_along_polynomial_solutions() {
    disproves(
        "solve",
        1,
        &[
            "x=0 & v=1 -> [{x'=v, v'=2}]x<100",
            "h=1 & v=0 -> [{ {h'=v, v'=-2 & h>=0}; if (h=0) {v:=-2*v;} }*]h<=1",
            "x=0 & v=0 -> [{ {a:=1; ++ a:=-1;} t:=0; {x'=v, v'=a, t'=1 & t<=1 & v>=0} }*]x<=15",
            "x=0 -> [{x'=1 & (x<=2 | x>=1)}]x<3",
        ],
    );
    disproves(
        "solve",
        2,
        &["h=1 & v=0 -> [{ {h'=v, v'=-1 & h>=0}; if (h=0) {v:=-1.1*v;} }*]h<=1", "x=0 -> [{x'=1}]x^2!=2"],
    );
}

#[test]
fn bounded_runs_through_discrete_programs() {
    let choices = format!("x=0 -> [{}]x!=33", "{x:=x+1; ++ x:=x+2;}".repeat(20));
    disproves(
        "",
        1,
        &[
            "x>=0 -> [x:=x-1;]x>=0",
            "x=0 & y=0 & z=1 -> [{t:=x; x:=y; y:=z; z:=t;}*]x=0",
            "[x:=0; {x:=x+1;}*]x<=100",
            "x=0 -> [{x:=x+1; y:=0;}*]x<=1 | y=0",
            "[x:=*; ?x>2; y:=1/x; z:=max(y,0.25);]z=0.25",
            &choices,
        ],
    );
}

#[test]
fn connectives_and_quantifiers_around_boxes() {
    disproves(
        "",
        1,
        &[
            "\\forall x [x:=0;]x>=0 -> [x:=0;]\\forall x x>=0",
            "[x:=1;]x=0 | [x:=2;]x=y",
            "!([x:=x+1;]x=3 & \\exists y [y:=y^2;]y=x+2)",
            "[x:=x+1;]x>0 <-> x>0",
            "([x:=1;]x=0 -> y=1) -> y=1",
            "\\exists y (y^2<x)",
            "[{x'=y, y'=-x}]x=0 -> z=1",
        ],
    );
}

#[test]
fn an_escape_may_be_followed_by_a_program() {
    disproves("escape", 1, &["x=0 & y=1 -> [{x'=y, y'=-x}; z:=*; ?z=2; w:=z*x;]w=0", "x=1 -> [{x'=x}]abs(x)<=1"]);
}

#[test]
fn long_runs_get_tubes() {
    disproves(
        "tube",
        1,
        &[
            "x=1 & y=0 -> [{x'=-y+x/10, y'=x+y/10}]x^2+y^2<9",
            "x=1 & t=0 & k=2 -> [{x'=x/k, t'=1 & t>=0 & t<=2}]x<2.7",
            "(x-2)^2+y^2<=1/4 & 0.9<=k & k<=1.1 -> [{x'=-k*y, y'=x}](x+2.49)^2+y^2>1/400",
            "x=1 -> [{ t:=0; {x'=x, t'=1 & t<=1}; x:=x-1; }*]x<8",
        ],
    );
    disproves("tube", 2, &["x^2=2 & x>0 -> [{x'=x}]x<3"]);
}

#[test]
fn a_tube_may_end_exactly_on_a_guard() {
    disproves("tube", 1, &["x=1 -> [{x'=x}]x!=2", "x=0 -> [{ {x'=1+x^2 & x<=1}; ?x>=1; x:=5; }*]x<=1"]);
}

#[test]
fn a_run_first_leaves_the_border_on_which_it_starts() {
    let claims =
        ["h=0 & v=1 -> [{h'=v, v'=-2-v/10 & h>=0}](h=0 -> v>-1/2)", "x=0 & v=0 -> [{x'=v, v'=1-x & x>=0}]v>-1/10"];
    disproves("resume tube", 1, &claims);
}

#[test]
fn many_flows_get_tubes() {
    disproves("tube", 1, &["x=1 -> [{ t:=0; {x'=x/10, t'=1 & t<=1}; ?t=1; }*]x<2"]);
}

#[test]
fn a_simulated_flow_may_have_functions() {
    disproves("tube", 1, &["x=0 -> [k:=2; {x'=k*exp(-x)}]x<1/2"]);
}

#[test]
fn a_tube_is_preferred_to_an_entry_at_a_tangent() {
    disproves("tube", 1, &[&invariance("x^3<0", "x'=1+x^2")]);
}

#[test]
fn free_values_are_solved_for() {
    disproves("tube", 1, &["x=-500 & v=0 & t=0 -> [{x'=v, v'=u/100-v/10, t'=1 & t<=4}](x^2>1/100 | t<3)"]);
}

#[test]
fn true_claims_are_left_alone() {
    for claim in [
        "x=0 -> [{x'=1 & x<=0}]x=0",
        "x<=1 -> [{x'=1 & (x<=1 | x>=2)}]x<=1",
        "x<1 -> [{x'=1 & x!=1}]x<1",
        "x=1 & y=0 -> [{x'=-y, y'=x}]x^2+y^2=1",
        "x=1 & t=0 -> [{x'=x, t'=1 & t<=1}]x<2.71829",
        "x=0 -> 1/x=1/x",
        "x=2 -> [{x:=x^2;}*]x>1",
    ] {
        assert!(attempt(claim, Effort::Normal).is_none(), "{claim}");
    }
}

#[test]
fn the_budget_ends_the_search() {
    let formula = kyx::formula("x>=0 -> [{x:=x+y^2;}*]x>=0").unwrap();
    let problem = Problem { declared: formula.symbols(), constants: Default::default(), diamonds: false, formula };
    assert!(matches!(disprove(&problem, Effort::Thorough, &Budget::new(std::time::Duration::ZERO)), Err(Stop)));
}
