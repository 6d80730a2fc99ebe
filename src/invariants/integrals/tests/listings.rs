use std::time::Duration;

use super::planted::{PLANTINGS, Planted};
use crate::algebra::Poly;
use crate::budget::{Budget, Effort, Stop};
use crate::invariants::integrals::{
    Completeness, Darboux, RationalIntegral, darboux, eigenspaces, first_integrals, initial_value, invariants,
    reachable_equations,
};
use crate::symbolic::normalised;
use crate::symbolic::tests::samples::{field, poly, polys};

fn sorted(polys: impl IntoIterator<Item = Poly>) -> Vec<Poly> {
    let mut all: Vec<Poly> = polys.into_iter().map(|poly| normalised(&poly)).collect();
    all.sort();
    all
}

fn darboux_of(system: &str, degree: u32) -> (Vec<Poly>, Completeness) {
    let found = darboux(&field(system), degree, Effort::Normal, &Budget::unlimited()).unwrap();
    for Darboux { poly, cofactor } in &found.items {
        assert_eq!(field(system).lie(poly), cofactor * poly);
    }
    (sorted(found.items.into_iter().map(|item| item.poly)), found.completeness)
}

#[test]
fn first_integrals_are_reduced_and_complete() {
    for (system, degree, expected) in [
        ("x'=y, y'=-x", 4, "x^2+y^2"),
        ("x'=y, y'=-x-y/1000", 4, ""),
        ("x'=v, v'=-g", 2, "v^2+2*g*x"),
        ("s'=-b*s*i, i'=b*s*i-c*i, r'=c*i", 3, "s+i+r"),
        ("x'=a*y, y'=-b^2*x, z'=0", 3, "z, b^2*x^2+a*y^2"),
        ("x'=v, v'=a, t'=1", 2, "v-a*t, 2*x-2*v*t+a*t^2"),
    ] {
        let found = first_integrals(&field(system), degree, Effort::Normal, &Budget::unlimited()).unwrap();
        assert_eq!(found.completeness, Completeness::Proved, "{system}");
        assert_eq!(found.items.len(), polys(expected).len(), "{system}: {:?}", found.items);
        assert!(found.items.iter().all(|integral| field(system).lie(integral).is_zero()));
        assert!(polys(expected).first().is_none_or(|first| found.items[0] == normalised(first)), "{system}");
    }
}

#[test]
fn darboux_polynomials_are_found_and_no_others() {
    for (system, degree, expected) in [
        ("x'=-y+x*(1-x^2-y^2), y'=x+y*(1-x^2-y^2)", 3, "x^2+y^2, x^2+y^2-1"),
        ("x'=y, y'=(1-x^2)*y-x", 4, ""),
        ("x'=x*(a-b*y), y'=y*(c*x-d)", 2, "x, y"),
        ("x'=10*(y-x), y'=28*x-y-x*z, z'=x*y-20*z", 2, "x^2-20*z"),
        ("x'=10*(y-x), y'=28*x-y-x*z, z'=x*y-21*z", 2, ""),
        ("x'=s*(y-x), y'=r*x-y-x*z, z'=x*y-2*s*z", 2, "x^2-2*s*z"),
        ("x'=-y+x*(r^2-x^2-y^2), y'=x+y*(r^2-x^2-y^2)", 2, "x^2+y^2, x^2+y^2-r^2"),
        ("x'=y, y'=x+y", 2, "x^2+x*y-y^2"),
        ("x'=y, y'=-w^2*x-2*d*w*y", 2, "w^2*x^2+2*d*w*x*y+y^2"),
        ("x'=y+(x-7^30*y^2)*x, y'=1/(2*7^30)+(x-7^30*y^2)", 2, "x-7^30*y^2"),
    ] {
        let (found, completeness) = darboux_of(system, degree);
        assert_eq!(found, sorted(polys(expected)), "{system}");
        assert_ne!(completeness, Completeness::Unknown, "{system}");
    }
}

#[test]
fn completeness_is_proved_for_a_general_system_and_not_claimed_for_a_pencil() {
    assert_eq!(darboux_of("x'=x^2+3*x*y-y^2+2*y+1, y'=2*x^2-x*y+5*y^2+x-3", 2), (vec![], Completeness::Proved));
    let (found, completeness) = darboux_of("x'=x, y'=2*y+x^3", 3);
    assert_eq!((found, completeness), (sorted(polys("x, y-x^3")), Completeness::Unknown));
}

#[test]
fn rational_integrals_balance_the_cofactors() {
    let found = invariants(&field("x'=2*x*(1+y), y'=3*y*(1+y)"), 1, &Budget::unlimited()).unwrap();
    let [RationalIntegral { numerator, denominator }] = &found.rational[..] else { panic!("{found:?}") };
    let mut sides = [numerator.clone(), denominator.clone()];
    sides.sort_by_key(|side| side[0].1);
    assert_eq!(sides, [[(poly("y"), 2)], [(poly("x"), 3)]]);
}

#[test]
fn generalised_eigenvectors_come_in_order() {
    let found = eigenspaces(&field("x'=a*x+y, y'=a*y+1, t'=1, z'=z^2"), Effort::Quick, &Budget::unlimited()).unwrap();
    let space = |value| &found.iter().find(|space| space.eigenvalue == poly(value)).unwrap().forms;
    assert_eq!((found.len(), space("0")), (2, &polys("t")));
    assert_eq!(space("a"), &polys("a*y+1, a^2*x-1"));
}

#[test]
fn equations_hold_from_their_initial_variety_only() {
    for (system, initial, degree, expected) in [
        ("x'=y, y'=-x", "x-3, y-4", 3, "x^2+y^2-25"),
        ("x'=y, y'=-x", "x^2+y^2-r^2", 2, "x^2+y^2-r^2"),
        ("x'=y, y'=-x", "x", 2, ""),
        ("x'=x, y'=2*y", "x-1, y-3", 2, "y-3*x^2"),
        ("x'=v, v'=g", "x, v, g+10", 2, "v^2+20*x"),
        ("x'=1, y'=x^6", "x, y", 2, ""),
        ("x'=x*y, y'=y^2+z, z'=x", "x, z", 2, "x, z"),
    ] {
        let found = reachable_equations(&field(system), &polys(initial), degree, Effort::Normal, &Budget::unlimited());
        assert_eq!(sorted(found.unwrap()), sorted(polys(expected)), "{system} from {initial}");
    }
}

#[test]
fn initial_values_do_not_depend_on_names_or_degrees() {
    let variables = field("x'=y, y'=-x").variables();
    for (initial, expected) in [
        ("x-a, y-z", Some("a^2+z^2")),
        ("x-a*b, y-1", Some("a^2*b^2+1")),
        ("x^2+y^2-a", Some("a")),
        ("x^2+y^2-r^4", Some("r^4")),
        ("x^2-y^2-r^4", None),
        ("x-1", None),
    ] {
        let found = initial_value(&poly("x^2+y^2"), &variables, &polys(initial), &Budget::unlimited());
        assert_eq!(found, Ok(expected.map(poly)), "{initial}");
    }
}

#[test]
fn planted_polynomials_are_found() {
    for seed in 0..48 {
        let (dimension, degree) = [(2, 3), (3, 2), (4, 1), (2, 2), (3, 3), (4, 2)][seed / 8];
        let planted = Planted::new(PLANTINGS[seed % 4], dimension, degree, [3, 100][seed / 4 % 2], seed as u64);
        let found = invariants(&planted.field, degree, &Budget::unlimited()).unwrap();
        assert!(planted.is_among(&found), "seed {seed}: {} in {:?}", planted.poly, planted.field);
    }
}

#[test]
fn limits_end_the_search_and_keep_what_was_found() {
    let equations: Vec<String> = (0..16).map(|i| format!("x{i}'=x{i}*(1-x{}-x{i})", (i + 1) % 16)).collect();
    let system = field(&equations.join(","));
    let found = darboux(&system, u32::MAX, Effort::Quick, &Budget::unlimited()).unwrap();
    assert_eq!((found.items.len(), found.completeness), (16, Completeness::Unknown));
    assert_eq!(invariants(&system, 3, &Budget::new(Duration::ZERO)), Err(Stop));
}
