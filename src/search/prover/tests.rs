//! Tubes on their own, since the passes before them take long in an unoptimised build.

use super::*;
use crate::certificate::{Certificate, Conclusion, Place};
use crate::{kyx, stack};

/// The number of segments in a proof of the claim by tubes, which the checker has accepted from its text.
fn segments(claim: &str) -> Option<usize> {
    let declared: String = kyx::formula(claim).unwrap().symbols().iter().map(|x| format!("Real {x}; ")).collect();
    let text = format!(
        "ArchiveEntry \"claim\" Definitions import kyx.math.sin; End. ProgramVariables {declared}End. Problem {claim} End. End."
    );
    let entry = kyx::read(text.as_bytes()).remove(0);
    let problem = entry.problem.as_ref().unwrap();
    stack::deep(|| {
        let (reserved, budget, (cache, none)) = (check::reserved(problem), Budget::unlimited(), Default::default());
        let plan = Plan { effort: Effort::Normal, ..Plan::QUICK };
        let mut prover = Prover::new(&reserved, &cache, &budget, plan, &Options::default(), &none);
        let proof = by_tubes(&mut prover, &Sequent::new(problem.formula.clone())).found().unwrap()?.to_dag();
        let count = proof.0.node_weights().filter(|node| matches!(node.rule, Rule::Segment { .. })).count();
        let (entry, source, conclusion) = (entry.name.clone(), entry.source.clone(), Conclusion::Proved);
        let text = Certificate { entry, source, conclusion, state: None, proof }.to_ron();
        check::check(Certificate::from_ron(&text).unwrap()).unwrap();
        Some(count)
    })
}

fn by_tubes(prover: &mut Prover, sequent: &Sequent) -> Attempt {
    match &sequent.goal {
        Formula::Box(..) if check::Flow::of(&sequent.goal).is_ok() => prover.by_tube(sequent),
        Formula::Box(..) => {
            prover.apply_with(sequent, Rule::Unfold { at: Place::Goal }, |prover, _, premise| by_tubes(prover, premise))
        }
        Formula::False => prover.reach_along_tube(sequent, &sequent.facts[sequent.facts.len() - 1]),
        _ => prover
            .apply_with(sequent, Rule::Connective { at: Place::Goal }, |prover, _, premise| by_tubes(prover, premise)),
    }
}

#[test]
fn a_tube_proves_a_claim_about_a_bounded_time() {
    for claim in [
        "1<=x & x<=1.1 & t=0 -> [{x'=-x^2, t'=1 & t<=1}]x>0.45",
        // This one leaves too little room for the loose bounds.
        "1<=x & x<=1.1 & t=0 -> [{x'=-x^2, t'=1 & t<=1}]x>0.496",
        "1<=x & x<=1.1 & t=0 -> [{x'=-x^2, t'=1}](t<=1 -> x>0.45)",
        "1<=x & x<=1.1 & t=0 -> [{x'=t-x^2, t'=1 & t<=1}](t>=0.9 -> x<0.95)",
        "1<=x & x<=1.1 & t=0 -> [{x'=-x^2, t'=1 & t<=1} x:=2*x; ?t=1;]x<1.2",
        "0.9<=k & k<=1.1 & x=0 & y=1 -> [{x'=1, y'=-k*y^2 & y>=0.7}]x<0.7",
        // This one is linear but for its uncertain coefficient.
        "0.9<=k & k<=1.1 & x=1 & t=0 -> [{x'=-k*x, t'=1 & t<=0.5}]x>0.5",
        // This start is too wide for one tube.
        "0<=x & x<=2 & t=0 -> [{x'=-x^2, t'=1 & t<=1}](t=1 -> x<0.8)",
        "(x-1)^2+y^2<=0.01 & c=2 & t=0 -> [{x'=y, y'=-x/c, t'=1 & t<=1}]y>-0.7",
        "a=0 & 1<=w & w<=1.01 & t=0 -> [{a'=w, w'=-sin(a), t'=1 & t<=0.5}]w>=0.85",
    ] {
        assert!(segments(claim).is_some_and(|count| (1..=6).contains(&count)), "{claim}");
    }
}

#[test]
fn a_tube_takes_a_set_of_states_to_a_goal() {
    assert!(segments("1<=x & x<=1.1 -> <{x'=-x^2}>(0.5<x & x<0.7)").is_some_and(|count| count > 0));
}

#[test]
fn no_tube_proves_what_one_run_breaks_or_what_has_no_end() {
    for claim in [
        "1<=x & x<=1.1 & t=0 -> [{x'=-x^2, t'=1 & t<=1}]x>0.501",
        "1<=x & x<=1.1 & t=0 -> [{x'=x^2, t'=1 & t<=0.5}]x<2.4",
        "0<=x & x<=2 & t=0 -> [{x'=-x^2, t'=1 & t<=1}](t=1 -> x<0.6)",
        "x>=1 & t=0 -> [{x'=-x, t'=1 & t<=1}]x<100",
        "1<=x & x<=1.1 -> [{x'=-x}]x<2",
        "-0.1<=x & x<=1.1 -> <{x'=x}>x>2",
    ] {
        assert_eq!(segments(claim), None, "{claim}");
    }
}
