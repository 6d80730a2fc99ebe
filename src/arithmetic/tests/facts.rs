//! Facts of each kind, true ones beside near misses.

use std::collections::BTreeSet;
use std::time::Duration;

use super::*;
use crate::algebra::Symbol;
use crate::algebra::number::int;
use crate::budget::{Work, limits};
use crate::numeric::margin;
use crate::symbolic::approximate;

/// The number of leaves of the witness for a true fact.
#[track_caller]
fn proves_with(fact: &str, effort: Effort) -> usize {
    let known = negation(fact);
    match decided(&known, effort) {
        Decision::Refuted(found) => {
            assert_eq!(check::refutes(&found, &known), Ok(()), "{fact}");
            witness::leaves(&found)
        }
        other => panic!("{fact}: {other:?}"),
    }
}

#[track_caller]
fn proves(fact: &str) -> usize {
    proves_with(fact, Effort::Quick)
}

#[track_caller]
fn disproves(fact: &str) {
    let known = negation(fact);
    let Decision::Satisfied(point) = decided(&known, Effort::Quick) else { panic!("no exact point for {fact}") };
    assert!(known.iter().all(|condition| condition.holds(&point) == Some(true)), "{fact}");
}

#[track_caller]
fn nearly_disproves(fact: &str) {
    let known = negation(fact);
    let Decision::Near(point) = decided(&known, Effort::Quick) else { panic!("no inexact point for {fact}") };
    let roughly = &mut |atom: &Atom| Some(margin(atom.sign, approximate(&atom.poly.eval(&point)?)) > -1e-6);
    assert!(known.iter().all(|condition| condition.decide(roughly) == Some(true)), "{fact}: {point:?}");
}

#[test]
fn numbers_and_single_polynomials() {
    for fact in ["1>0", "0=0", "x=x", "1=2 -> x>0", "x>0 -> 2*x>=0", "x>=y & y>=x -> x=y", "x>=0 & x!=0 -> x>0"] {
        assert_eq!(proves(fact), 1, "{fact}");
    }
    assert_eq!(proves("false -> x>0"), 0);
    ["0>0", "x>=0 -> x>0", "x!=0 -> x>0", "true -> false"].into_iter().for_each(disproves);
}

#[test]
fn linear_facts() {
    assert_eq!(proves("x<=y & y<z & z<=w & q>0 -> x<w"), 1);
    assert_eq!(proves("x=2*y & y=z+1 & z>=0 -> x>=2"), 1);
    proves("x>=0 & y>=0 & x+y<=0 -> x=y");
    proves("x+y>=1 & x-y>=1.000000000000000000001 -> x>1");
    disproves("x+y>=1 & x-y>=0.999999999999999999999 -> x>=1");
    disproves("a<=b & b<=c & c<=d & d<=a & a+e>=1/7 & a+e<=1/7 -> a>e");
}

#[test]
fn equations_and_quotients() {
    assert_eq!(proves("x^2+y^2=1 -> x^4+2*x^2*y^2+y^4=1"), 1);
    assert_eq!(proves("z*b=1 & b>0 & x>=0 -> x*z>=0"), 1);
    proves("z*(a+b)=1 & a>=0 & b>0 & x<=a -> x*z<1");
    proves("z*b=1 -> z^2>0");
    proves("b*z=c & b<0 & c>0 -> z<0");
    proves("x^2+y^2=0 -> x*y-x=0");
    proves("(x-y)^2+(y-z)^2<=0 -> x=z");
    proves("x*y=0 & x!=0 -> y=0");
    disproves("z*b=1 & x>=0 -> x*z>=0");
    disproves("x^2+y^2=1 -> x<1");
    nearly_disproves("x^2+y^2=3 -> x<1");
}

#[test]
fn cars_and_balls() {
    let accelerating = "b>0 & A>=0 & v>=0 & t>=0 & t<=ep & v+A*t>=0";
    let facts = [
        format!("{accelerating} & 2*b*(m-x)>=v^2+(A+b)*(A*ep^2+2*ep*v) -> (v+A*t)^2<=2*b*(m-(x+v*t+A*t^2/2))"),
        format!("{accelerating} & z*b=1 & x+v^2*z/2+(A*z+1)*(A/2*ep^2+ep*v)<=S -> x+v*t+A/2*t^2+(v+A*t)^2*z/2<=S"),
        "b>0 & v^2<=2*b*(m-x) -> x<=m".into(),
        "b>0 & z*(2*b)=1 & x+v^2*z<=S -> x<=S".into(),
        "g>0 & 2*g*x=2*g*H-v^2 -> x<=H".into(),
        "g>0 & 0<=c & c<=1 & x=0 & 2*g*x<=2*g*H-v^2 -> 2*g*x<=2*g*H-(c*v)^2".into(),
        "b>0 & B>=b & y*b=1 & z*B=1 & a<=-b & v>=0 & t>=0 & v+a*t>=0 & x+v^2*y/2<=S -> x+v*t+a/2*t^2+(v+a*t)^2*z/2<=S"
            .into(),
        "b>0 & A>=0 & z*b=1 & a<=A & a>=-b & v>=0 & t>=0 & t<=ep & v+a*t>=0 & x+v^2*z/2+(A*z+1)*(A/2*ep^2+ep*v)<=S \
         -> x+v*t+a/2*t^2+(v+a*t)^2*z/2<=S"
            .into(),
    ];
    for fact in &facts {
        assert!(proves(fact) <= 6, "{fact}");
    }
    disproves(&format!("{accelerating} & 2*b*(m-x)>=v^2+(A+b)*(A*ep^2+ep*v) -> (v+A*t)^2<=2*b*(m-(x+v*t+A*t^2/2))"));
}

#[test]
fn quadratic_forms() {
    assert_eq!(proves("x^2+y^2+z^2>=x*y+y*z+z*x"), 1);
    assert_eq!(proves("(x-1)^2+y^2+z^2<=1 -> x^2+y^2+z^2<=4"), 1);
    assert_eq!(proves("x^2+y^2+z^2<=3 -> x+y+z<=3"), 1);
    disproves("x^2+y^2+z^2<=3 -> x+y+z<3");
    disproves("x^2+y^2+z^2>=1.001*(x*y+y*z+z*x)");
}

#[test]
fn a_norm_bounds_its_parts() {
    let robot = "b>0 & z*b=1 & A>=0 & e>0 & v>=0 & V>=0 & D>=0 & D^2>=(p-x)^2+(q-y)^2";
    assert!(proves(&format!("{robot} & p-o>v^2*z/2+V*v*z+(A*z+1)*(A/2*e^2+e*(v+V))+D -> x-o>v^2*z/2+V*v*z")) <= 3);
    disproves(&format!("{robot} & p-o>v^2*z/2+V*v*z+(A*z+1)*(A/2*e^2+e*(v+V))+D/2 -> x-o>v^2*z/2+V*v*z"));
    assert!(proves("c^2+s^2=1 & u^2+w^2<=V^2 & V>=0 & v>=0 -> v*c-u<=v+V") <= 3);
}

#[test]
fn one_symbol() {
    assert_eq!(proves("x>=1 -> x^7>=1"), 1);
    proves("x^5>=2 -> x>1.148");
    proves("x^5=2 -> 5*x^6>0");
    proves("a^3-a-1=0 & 1<=a & a<=2 -> 1000*a^2>1754");
    proves("x^2>=2 & x>0 -> x^3>=2*x");
    proves("(x^2-2)^2*(x^2-3)>=0 & x^2<3 -> x^4=4");
    proves("x^6-3*x^5+x^2+44>0");
    assert_eq!(proves("a^2=2 & 1<=a & a<=2 -> a^21-a^14>1000"), 1);
    proves("x^3=2 -> x^2!=3");
    disproves("x^5>=2 -> x>1.149");
    nearly_disproves("(x^2-2)^2>0");
}

#[test]
fn curves_and_their_crossings() {
    proves("x^2+y^2=4 & x*y=1 -> x^2>1/4");
    proves("x^2+2*y^2=3 & x^3-x*y^2+y=1 -> x^4+y^4+x*y>=1");
    proves("x^2-y^2=1 & x>0 -> x>y");
    proves("x^2-y^2>=1 & y^2-x*y>2 & x>0 -> y<0");
    nearly_disproves("x^2+y^2=4 & x*y=1 -> x^2>1/3");
}

#[test]
fn factors_and_boxes() {
    proves("x*y>0 & y*z>0 -> x*z>0");
    proves("t>=0 -> t*(x-3*y+z)^2*(1+w^2)>=0");
    proves_with("-1<=x & x<=1 & -1<=y & y<=1 -> 2+x*y^3-x^5>=0", Effort::Normal);
    disproves("-1<=x & x<=1 & -1<=y & y<=1 -> 2+x*y^3-x^5>0");
}

#[test]
fn halving_closes_what_one_product_identity_does_not() {
    let known = negation("0<=x & x<=2 & 0<=y & y<=2 -> x^3+y^3-3*x*y+1.1>0");
    let atoms: Vec<Atom> = known.iter().flat_map(Condition::atoms).cloned().collect();
    let budget = Budget::unlimited();
    let halved =
        |depth| Solver { work: Work::new(1000 * limits::MS, &budget), ..Solver::new(&budget) }.bisect(&atoms, depth);
    assert!(matches!(halved(0), Ok(Decision::Unknown)));
    let Ok(Decision::Refuted(found)) = halved(8) else { panic!("the halves were not refuted") };
    assert!(witness::leaves(&found) > 1);
    assert_eq!(check::refutes(&found, &known), Ok(()));
}

#[test]
fn thin_regions_are_found() {
    disproves("(x-17.3)^2+(y+41.7)^2+(z-0.123)^2>0.000001");
    disproves("(y-x^2)^2*100+(x-3)^4+(z-x*y)^2>0.001");
    disproves("x^4*y^2+x^2*y^4-3*x^2*y^2+0.999>=0");
    disproves("x>1000 & y>x^2 & z>y*x -> z>x^3+0.001");
}

#[test]
fn a_union_costs_as_much_as_its_parts() {
    let discs: Vec<String> = (1..=20).map(|k| format!("1-(x-{k})^2-y^2")).collect();
    let inside: Vec<_> = discs.iter().map(|p| format!("{p}>=0")).collect();
    let stays: Vec<_> = (1..).zip(&discs).map(|(k, p)| format!("{p}>0 | {p}=0 & (x-{k})^2+2*y^2>0")).collect();
    assert!(proves(&format!("({}) -> {}", inside.join(" | "), stays.join(" | "))) <= 4 * 20);
}

#[test]
fn an_idle_split_is_dropped() {
    assert_eq!(proves("(a>0 | b>1) & x>1 & (c>0 | c<-1) -> x>0"), 1);
    assert_eq!(proves("(a>1 | a<-1) & (x>1 | x<-1) & (b>1 | b<-1) -> x^2>1"), 2);
}

#[test]
fn samples_are_distinct_exact_and_reach_corners() {
    let points = |set: &str| {
        let known = negation(&format!("{set} -> false"));
        let points = sample(&known, 40, &Budget::unlimited()).unwrap();
        assert!(points.iter().all(|point| known.iter().all(|part| part.holds(point) == Some(true))));
        assert_eq!(points.iter().collect::<BTreeSet<_>>().len(), points.len());
        points
    };
    let square = points("5<=x & x<=6 & 5<=y & y<=6");
    assert_eq!(square.len(), 40);
    assert!(square.iter().filter(|point| point.values().all(|value| value.is_integer())).count() >= 2);
    assert!(points("x^2+y^2=1").len() >= 10);
    let apart = points("(x<-50 | x>50)");
    assert!([true, false].iter().all(|left| apart.iter().any(|p| (p[&Symbol::new("x")] < int(0)) == *left)));
    assert!(points("x^2<0").is_empty());
}

#[test]
fn the_deadline_ends_the_search() {
    let outcome = decide(&negation("x*y>0 -> x>0"), Effort::Thorough, &Budget::new(Duration::ZERO));
    assert!(matches!(outcome, Err(Stop)));
}

#[test]
fn huge_inputs_are_decided_or_given_up() {
    disproves("x^9999+x^5000>0");
    disproves("x=y^5000 & y=z^5000 -> x>z");
    proves("(y-20)^20+(x-9)^2<=1 -> y>18");
    let squarings: Vec<_> = (0..40).map(|k| format!("x{k}=x{}^2", k + 1)).collect();
    let tower = negation(&format!("{} & x40>=2 -> false", squarings.join(" & ")));
    assert!(!matches!(decided(&tower, Effort::Quick), Decision::Refuted(_)));
    let steps: Vec<_> = (0..150).map(|k| format!("x{k}<x{}", k + 1)).collect();
    assert_eq!(proves_with(&format!("{} -> x0<x150", steps.join(" & ")), Effort::Normal), 1);
}
