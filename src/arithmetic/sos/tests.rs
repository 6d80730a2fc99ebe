use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::algebra::{Monomial, Point, Poly, Symbol, number};
use crate::budget::{Budget, Effort, Stop};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};
use crate::{check, kyx};

pub fn poly(text: &str) -> Poly {
    kyx::term(text).unwrap().to_poly().unwrap()
}

/// The atoms of a conjunction.
pub fn atoms(text: &str) -> Vec<Atom> {
    Condition::new(&kyx::formula(text).unwrap()).unwrap().atoms().into_iter().cloned().collect()
}

pub fn assert_refutes(witness: &Witness, parts: &[&[Atom]]) {
    let conditions: Vec<Condition> = parts.concat().into_iter().map(Condition::from).collect();
    check::refutes(witness, &conditions).unwrap();
}

fn refuted(text: &str) -> Option<Witness> {
    let atoms = atoms(text);
    let witness = refute(&atoms, Effort::Normal, &Budget::unlimited()).unwrap();
    witness.inspect(|witness| assert_refutes(witness, &[&atoms]))
}

fn assert_all_refuted(texts: &[&str]) {
    let missed: Vec<_> = texts.iter().filter(|text| refuted(text).is_none()).collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn facts_with_room_to_spare() {
    assert_all_refuted(&[
        "x^2 - x*y + y^2 + 1 <= 0",
        "x^2 + y^2 <= 1 & x + y > 3/2",
        "-1 <= x & x <= 1 & -1 <= y & y <= 1 & 2.1 + x*y^3 - x^5 < 0",
        "x^2 + y^2 = 4 & 2*x^2 - 2*x^4 - 2*y^2 >= 0",
        "x^5 >= 2 & x <= 1",
        "x >= 1 & y >= 1 & z >= 1 & x*y*z < 1/2",
    ]);
}

#[test]
fn facts_that_touch_zero() {
    assert_all_refuted(&[
        "x^4 + y^4 < 0",
        "(3*x - 7*y + 2)^2 + (x*y - 1)^2 < 0",
        "(x^2 - 2)^2 < 0",
        "x^4 + y^4 + z^4 + 1 < 4*x*y*z",
        "x^2 + y^2 <= 2 & x + y > 2",
        "-1 <= x & x <= 1 & -1 <= y & y <= 1 & 2 + x*y^3 - x^5 < 0",
        "x^4*y^2 + x^2*y^4 - 3*x^2*y^2 + 1 < 0",
    ]);
}

#[test]
fn strictness_comes_from_the_hypotheses() {
    assert_all_refuted(&[
        "x > 0 & y > 0 & x*y <= 0",
        "x^2 + y^2 = 0 & x != 0",
        "x != 0 & x^2 + y^4 <= 0",
        "x > 0 & x^3 <= 0",
    ]);
}

#[test]
fn badly_scaled_facts() {
    assert_all_refuted(&[
        "(x - 9)^2 + (y - 20)^20 <= 4 & y > 22",
        "(x - 3000)^2 + (y + 2000)^2 <= 1/100 & x*y > -5999000",
        "100000000*x^4 - 19000*x^2*y + y^2 + 1/1000 <= 0",
    ]);
}

#[test]
fn many_bounded_parameters_cost_little() {
    let bounds: String = (1..=12).map(|k| format!("1 <= u{k} & u{k} <= 2 & ")).collect();
    let sum: String = (1..=12).map(|k| format!(" + u{k}*(x - {k}*y/12)^3")).collect();
    assert_all_refuted(&[&format!("{bounds} x^2 + y^2 <= 1 & 60{sum} < 0")]);
}

#[test]
fn near_misses_get_no_witness() {
    for text in [
        "x^2 + y^2 <= 2 & x + y >= 2",
        "x^4*y^2 + x^2*y^4 - 3.000000001*x^2*y^2 + 1 < 0",
        "x >= 0 & x^3 <= 0",
        "0 >= 0",
    ] {
        assert_eq!(refuted(text), None, "{text}");
    }
}

#[test]
fn easy_facts_get_short_numbers() {
    let Some(Witness::Identity { cone, .. }) = refuted("2*x^4 + 2*x^3*y - x^2*y^2 + 5*y^4 < 0") else {
        panic!("no identity")
    };
    let squares: Vec<_> = cone.iter().flat_map(|product| &product.squares).collect();
    assert!(squares.len() <= 4 && squares.iter().all(|square| number::bits(&square.weight) <= 16), "{squares:?}");
}

#[test]
fn no_witness_for_atoms_that_a_point_satisfies() {
    let random = &mut ChaCha8Rng::seed_from_u64(4);
    let symbols = ["x", "y"].map(Symbol::new);
    for _ in 0..40 {
        let point: Point =
            symbols.iter().map(|&symbol| (symbol, number::ratio(random.random_range(-4..=4), 2))).collect();
        let mut atom = |degree| {
            let term = |monomial| (monomial, number::int(random.random_range(-3..=3)));
            let poly: Poly = Monomial::up_to(&symbols, degree).into_iter().map(term).collect();
            let zero = &poly - &Poly::constant(poly.eval(&point).unwrap());
            match random.random_range(0..3) {
                0 => Sign::Eq.of(zero),
                1 => Sign::Ge.of(zero),
                _ => Sign::Gt.of(&zero + &Poly::constant(number::ratio(1, 1 << 40))),
            }
        };
        let atoms = [atom(1), atom(2), atom(2)];
        // The hierarchy's answer comes before the checker has seen it.
        assert!(
            hierarchy::search(&atoms, Goal::Multiplied, Effort::Normal, &Budget::unlimited()).unwrap().is_none(),
            "{atoms:?}"
        );
    }
}

#[test]
fn cofactors_are_found_with_their_witnesses() {
    let find = |domain: &[Atom], p: &str, lie: &str| {
        let (p, lie) = (poly(p), poly(lie));
        let (cofactor, witness) = darboux(domain, &p, &lie, Effort::Normal, &Budget::unlimited()).unwrap()?;
        assert_refutes(&witness, &[domain, &[Sign::Gt.of(&(&cofactor * &p) - &lie)]]);
        Some(cofactor)
    };
    assert!(find(&[], "4 - x^2 - y^2", "2*x^4 - 2*x^2 + 2*y^2").is_some());
    assert!(find(&[], "v^2 - u^2 + 9/2", "4*u*v + (v^2 - u^2)*(1 - u^2 - v^2)/2").is_some());
    assert!(find(&atoms("y >= 0"), "x", "y - x*y^2").is_some());
    assert_eq!(find(&[], "x", "y - x*y^2"), None);
    assert_eq!(find(&[], "x^3", "-3*x^2"), None);
}

#[test]
fn a_spent_budget_stops_the_search() {
    assert_eq!(refute(&atoms("x^2 + 1 < 0"), Effort::Thorough, &Budget::new(Duration::ZERO)), Err(Stop));
}

#[test]
fn huge_facts_are_left_alone() {
    let sum: String = (0..40).map(|k| format!(" + x{k}^8 - x{k}*x{}", k + 1)).collect();
    assert_eq!(refuted(&format!("1{sum} < 0")), None);
    assert_eq!(refuted("x^5000 + x < 0"), None);
    assert_eq!(refuted("10^400*x^2 + x < 0"), None);
}

#[test]
fn a_long_witness_takes_the_highest_effort() {
    let atoms = atoms("(1 + a + b + c + d + e + f)^4/7 + 3*(1 + a^2 + b^2 + c^2 + d^2 + e^2 + f^2)^2 + a*b^3/11 <= 0");
    let [normal, thorough] =
        [Effort::Normal, Effort::Thorough].map(|effort| refute(&atoms, effort, &Budget::unlimited()));
    assert_eq!(normal, Ok(None));
    assert_refutes(&thorough.unwrap().unwrap(), &[&atoms]);
}
