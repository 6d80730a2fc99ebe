use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::samples::{field, poly, polys, random, variables};
use crate::algebra::number::{int, ratio};
use crate::algebra::{Integer, Poly, Symbol, VectorField};
use crate::budget::{Budget, Effort, Work};
use crate::symbolic::ideal::{Ideal, Membership, member, rank};
use crate::symbolic::modular::prime::{Prime, reconstruct};
use crate::symbolic::{divisor, factor, linear, normalised, resultant};

fn combine(cofactors: &[Poly], generators: &[Poly]) -> Poly {
    cofactors.iter().zip(generators).map(|(a, b)| a * b).sum()
}

fn ask(target: &Poly, generators: &[Poly]) -> Membership {
    member(target, generators, Effort::Normal, &Budget::unlimited()).unwrap()
}

fn cofactors_of(target: &Poly, generators: &[Poly]) -> Vec<Poly> {
    let Membership::Member(cofactors) = ask(target, generators) else { panic!("{target} not in {generators:?}") };
    assert_eq!(combine(&cofactors, generators), *target);
    cofactors
}

fn dense_field(rng: &mut ChaCha8Rng, dimension: usize) -> VectorField {
    let symbols = variables(dimension);
    VectorField { equations: symbols.iter().map(|x| (*x, random(rng, &symbols, 2, usize::MAX))).collect() }
}

#[test]
fn members_get_short_cofactors() {
    assert_eq!(cofactors_of(&poly("x^2/2-y^2/2"), &polys("z, 0, 3*x+3*y")), polys("0, 0, x/6-y/6"));
    assert_eq!(cofactors_of(&poly("1"), &polys("x*y-1, x")), polys("-1, y"));
    assert_eq!(cofactors_of(&poly("0"), &[]), vec![]);
    cofactors_of(&poly("y^2-x*z"), &polys("x^2-y, x^3-z"));
    cofactors_of(&poly("x^300-1"), &polys("x^100-1"));
}

#[test]
fn near_misses_are_outside() {
    for (target, generators) in [("x", "x^2"), ("1", ""), ("y^2-x*z+1/1000", "x^2-y, x^3-z"), ("x+y", "x^2+y^2, x*y")] {
        assert_eq!(ask(&poly(target), &polys(generators)), Membership::Outside, "{target}");
    }
}

#[test]
fn an_unlucky_prime_forges_nothing() {
    let target = poly(&format!("x+{}*y", Prime::FIRST.value()));
    assert_eq!(ask(&target, &polys("x")), Membership::Unknown);
}

#[test]
fn random_combinations_are_members() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 0..60 {
        let symbols = variables(2 + round % 8);
        let generators: Vec<_> = (0..3).map(|_| random(rng, &symbols, 2, 4).scale(&ratio(1, 3))).collect();
        let cofactors: Vec<_> = (0..3).map(|_| random(rng, &symbols, 2, 3)).collect();
        cofactors_of(&combine(&cofactors, &generators), &generators);
    }
}

#[test]
fn long_coefficients_are_lifted() {
    let generators = polys("10^40*x^2+7^50*y-1, 3^70*x*y-x/11^30, y^2-2^200*x+5");
    cofactors_of(&poly("1"), &generators);
}

#[test]
fn an_ideal_grows_and_gives_normal_forms() {
    let (budget, mut ideal) = (&Budget::unlimited(), Ideal::new(&polys("x^2+y^2-1")));
    let work = &mut Work::at(Effort::Quick, budget);
    assert_eq!(ideal.has(&poly("2*y^2-1"), work), Ok(false));
    ideal.add(poly("x-y"));
    assert_eq!(ideal.has(&poly("2*y^2-1"), work), Ok(true));
    assert_eq!(ideal.remainder(&poly("x^3+z"), work), Ok(poly("y/2+z")));
}

#[test]
fn ranks_are_least() {
    for (text, system, side, expected) in [
        ("0", "x'=1", "", 1),
        ("1-x^2-y^2", "x'=-y+x*(1-x^2-y^2)/4, y'=x+y*(1-x^2-y^2)/4", "", 1),
        ("x", "x'=y, y'=-a*x", "", 2),
        ("x^3", "x'=-1", "", 4),
        ("x", "x'=y, y'=1", "y", 1),
    ] {
        let found = rank(&poly(text), &field(system), &polys(side), Effort::Quick, &Budget::unlimited());
        assert_eq!(found.unwrap().unwrap().chain.len(), expected, "{text}");
    }
}

#[test]
fn a_dense_chain_closes_exactly() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let (system, start) = (dense_field(rng, 2), random(rng, &variables(2), 3, usize::MAX));
    let found = rank(&start, &system, &[], Effort::Normal, &Budget::unlimited()).unwrap().unwrap();
    assert_eq!(found.chain.len(), 3);
    assert_eq!(combine(&found.cofactors, &found.chain), system.lie(&found.chain[2]));
}

#[test]
fn limits_end_a_hard_chain() {
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let (system, start) = (dense_field(rng, 6), random(rng, &variables(6), 2, usize::MAX));
    assert!(rank(&start, &system, &[], Effort::Quick, &Budget::unlimited()).unwrap().is_none());
    assert!(rank(&start, &system, &[], Effort::Thorough, &Budget::new(Duration::ZERO)).is_err());
}

#[test]
fn fractions_come_back_from_their_residues() {
    for prime in Prime::all().take(3) {
        let residue = prime.mul(prime.residue(&Integer::from(-355)), prime.inverse(113));
        assert_eq!(reconstruct(&residue.into(), &prime.value().into()), Some(ratio(-355, 113)));
        assert_eq!(u128::from(prime.reduce(u128::MAX)), u128::MAX % u128::from(prime.value()));
    }
}

#[test]
fn linear_relations_are_exact() {
    let budget = &Budget::unlimited();
    let relations = |polys: &[Poly]| linear::relations(polys, &mut Work::new(u64::MAX, budget)).unwrap();
    let column = |j| (0..25).map(|i| poly(&format!("x^{i}/{}", i + j + 1))).sum();
    let hilbert: Vec<Poly> = (0..26).map(column).collect();
    let [relation] = &relations(&hilbert)[..] else { panic!("25 of the columns are independent") };
    assert_eq!(relation.len(), 26);
    assert!(relation.iter().map(|(index, c)| hilbert[*index].scale(c)).sum::<Poly>().is_zero());

    assert_eq!(relations(&polys("x+2, y, x/2+1")), [[(0, ratio(-1, 2)), (2, int(1))]]);
    assert!(relations(&[poly(&Prime::FIRST.value().to_string())]).is_empty());
}

fn complete_factors(product: &Poly) -> Vec<(Poly, u32)> {
    let factor::Factors { mut factors, complete } =
        factor(product, &mut Work::at(Effort::Normal, &Budget::unlimited())).unwrap();
    assert!(complete, "{product}");
    let again = factors.iter().fold(Poly::one(), |all, (p, power)| &all * &p.pow(*power));
    assert!(product.is_zero() || again == normalised(product), "{product}");
    factors.sort();
    factors
}

#[test]
fn products_come_apart_into_irreducible_factors() {
    for parts in [
        "x, x, y, x+y, x-y, x-y",
        "x^4+1, x^4-10*x^2+1, 3*x-2, 10^30*x^2-7^41",
        "x^2+y^2, x^2-2*y^2, x*y-1",
        "a*x^2+b*y^2-c, a*b-c^2*x, a+1",
        "x^2*y^2+z^2*w^2+1, x^2*z^2-y^2*w^2+x",
        "x^4+y^4+z^4",
    ] {
        let mut expected = std::collections::BTreeMap::new();
        polys(parts).iter().for_each(|part| *expected.entry(normalised(part)).or_insert(0) += 1);
        let product = polys(parts).iter().fold(poly("-3/7"), |product, part| &product * part);
        assert_eq!(complete_factors(&product), Vec::from_iter(expected));
    }
    for (power, divisors) in [(24, 8), (40, 8), (48, 10), (50, 6)] {
        assert_eq!(complete_factors(&poly(&format!("x^{power}-1"))).len(), divisors);
    }
    assert_eq!([complete_factors(&poly("0")), complete_factors(&poly("5"))], [[], []]);
}

#[test]
fn random_products_have_their_parts_factors_and_divisors() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    for round in 0..30 {
        let symbols = variables(1 + round % 5);
        let [a, b, c] = [2, 3, 2].map(|degree| random(rng, &symbols, degree, 5));
        let count = |p: &Poly| complete_factors(p).iter().map(|(_, power)| power).sum::<u32>();
        assert_eq!(count(&(&a * &b)), count(&a) + count(&b));
        let divisor =
            |p: &Poly, q: &Poly| divisor::common_divisor(p, q, &mut Work::new(u64::MAX, &Budget::unlimited())).unwrap();
        assert_eq!(divisor(&(&a * &b), &(&a * &c)), normalised(&(&a * &divisor(&b, &c))));
    }
}

#[test]
fn resultants_have_the_right_sign() {
    let budget = &Budget::unlimited();
    let of = |a, b| resultant(&poly(a), &poly(b), Symbol::new("x"), &mut Work::new(u64::MAX, budget));
    assert_eq!(of("a*x^2+b*x+c", "2*a*x+b"), Ok(poly("a*(4*a*c-b^2)")));
    assert_eq!(of("x-a", "x^3-b"), Ok(poly("a^3-b")));
    assert_eq!(of("x^3-b", "x"), Ok(poly("b")));
    assert_eq!(of("x^2-1", "y*(x+1)"), Ok(poly("0")));
}
