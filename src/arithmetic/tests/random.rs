//! Seeded random facts.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::algebra::{Monomial, Point, Poly, Symbol, VectorField, number};
use crate::budget::Effort;
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};

struct Source(ChaCha8Rng, Vec<Symbol>);

impl Source {
    fn new(seed: u64, names: &[&str]) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed), names.iter().map(|name| Symbol::new(name)).collect())
    }

    fn poly(&mut self, degree: u32) -> Poly {
        let density = self.0.random_range(0.3..1.0);
        let mut coefficient = || if self.0.random_bool(density) { self.0.random_range(-3..=3) } else { 0 };
        Monomial::up_to(&self.1, degree).into_iter().map(|m| (m, number::int(coefficient()))).collect()
    }

    fn atom(&mut self) -> Condition {
        let sign = [Sign::Eq, Sign::Ne, Sign::Ge, Sign::Ge, Sign::Gt, Sign::Gt][self.0.random_range(0..6)];
        let degree = self.0.random_range(1..=2);
        sign.of(self.poly(degree)).into()
    }

    fn condition(&mut self) -> Condition {
        match self.0.random_range(0..6) {
            0 => Condition::any([self.atom(), self.atom()]),
            1 => Condition::any([self.atom(), Condition::all([self.atom(), self.atom()])]),
            _ => self.atom(),
        }
    }

    fn conditions(&mut self, count: usize) -> Vec<Condition> {
        (0..count).map(|_| self.condition()).collect()
    }

    fn point(&mut self) -> Point {
        self.1.iter().map(|x| (*x, number::ratio(self.0.random_range(-4..=4), self.0.random_range(1..=2)))).collect()
    }

    /// Changes one identity a little.
    fn mutate(&mut self, found: &Witness) -> Witness {
        let (mut changed, mut left) = (found.clone(), self.0.random_range(0..witness::leaves(found).max(1)) + 1);
        witness::each_identity(&mut changed, &mut |ideal, cone| {
            left = left.wrapping_sub(1);
            let place = self.0.random_range(0..cone.len());
            match self.0.random_range(0..5) {
                _ if left != 0 => {}
                0 => cone[place].squares[0].weight *= number::int(-1),
                1 => drop(cone.remove(place)),
                2 => cone[place].atoms.iter_mut().for_each(|atom| *atom = atom.negated()),
                3 => cone[place].atoms.iter_mut().for_each(|atom| atom.sign = Sign::Gt),
                _ => ideal.iter_mut().for_each(|multiple| multiple.cofactor += &Poly::one()),
            }
        });
        changed
    }
}

/// The conditions, with each that fails at the point weakened or negated until it holds.
fn made_true(known: &[Condition], point: &Point) -> Vec<Condition> {
    let mend = |condition: &Condition| {
        let closed = condition
            .map(&mut |atom| if atom.sign == Sign::Gt { Sign::Ge } else { atom.sign }.of(atom.poly.clone()).into());
        [condition.clone(), closed, condition.negated()].into_iter().find(|mended| mended.holds(point) == Some(true))
    };
    known.iter().filter_map(mend).flat_map(Condition::into_conjuncts).collect()
}

#[test]
fn no_witness_is_accepted_for_a_fact_that_a_point_falsifies() {
    let mut tried = 0;
    for seed in 0..240 {
        let mut source = Source::new(seed, &["x", "y", "z"][..1 + seed as usize % 3]);
        let known = source.conditions(4 + seed as usize % 4);
        let Decision::Refuted(found) = decided(&known, Effort::Quick) else { continue };
        for _ in 0..8 {
            let point = source.point();
            assert!(known.iter().any(|condition| condition.holds(&point) == Some(false)), "seed {seed}");
            let satisfiable = made_true(&known, &point);
            assert!(check::refutes(&found, &satisfiable).is_err(), "seed {seed}");
            assert!(check::refutes(&source.mutate(&found), &satisfiable).is_err(), "seed {seed}");
            tried += 1;
        }
    }
    assert!(tried > 400, "only {tried} witnesses were tried");
}

#[test]
fn a_planted_point_is_never_missed() {
    for seed in 0..200 {
        let mut source = Source::new(seed, &["x", "y", "z", "w"][..2 + seed as usize % 3]);
        let point = source.point();
        let mut through_point = |atom: &Atom| {
            let shifted = &atom.poly - &atom.poly.at(&point);
            atom.sign.of(&shifted + &Poly::int(atom.sign.is_strict().into())).into()
        };
        let known: Vec<_> = source.conditions(5).iter().map(|part| part.map(&mut through_point)).collect();
        let decision = decided(&known, Effort::Normal);
        assert!(matches!(decision, Decision::Satisfied(_) | Decision::Near(_)), "seed {seed}: {decision:?}");
    }
}

#[test]
fn quadratic_facts_in_two_symbols_are_decided() {
    for seed in 0..200 {
        let known = Source::new(seed, &["x", "y"]).conditions(3 + seed as usize % 4);
        assert!(!matches!(decided(&known, Effort::Normal), Decision::Unknown), "seed {seed}: {known:?}");
    }
}

#[test]
fn progress_on_a_conic_is_decided() {
    for seed in 0..150 {
        let mut source = Source::new(seed, &["x", "y"]);
        let field = VectorField { equations: source.1.clone().into_iter().map(|x| (x, source.poly(2))).collect() };
        let (p, domain) = (source.poly(2), Sign::Gt.of(source.poly(2)));
        let (first, second) = (field.lie(&p), field.lie(&field.lie(&p)));
        let crossing = vec![domain.clone(), Sign::Eq.of(p.clone()), Sign::Gt.of(first.clone())];
        for atoms in [crossing, vec![domain, Sign::Eq.of(p), Sign::Eq.of(first), Sign::Ge.of(second)]] {
            let known: Vec<Condition> = atoms.into_iter().map(Condition::from).collect();
            assert!(!matches!(decided(&known, Effort::Normal), Decision::Unknown), "seed {seed}: {known:?}");
        }
    }
}
