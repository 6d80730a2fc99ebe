//! Bounds on the rate of a variable, integrated over the time: from `x' <= u(t)` follows `x <= old(x) + U(t)`.

use std::collections::{BTreeMap, BTreeSet};

use super::solution::Solved;
use super::view::subsystem;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Allowance, Monomial, Poly, Rational, Symbol, number};
use crate::budget::{Stop, limits};
use crate::logic::{Atom, Comparison, Condition, Formula, Sign, Term};
use crate::symbolic::atoms_among;

pub struct Rates;

impl Source for Rates {
    fn name(&self) -> Name {
        Name("bound on a rate")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let Some(solved) = Solved::new(flow)? else { return Ok(()) };
        let mut paths: BTreeMap<_, _> = [(solved.time, Poly::var(solved.time))].into();
        paths.extend(
            solved.paths.iter().filter(|(.., divisor)| *divisor == Poly::one()).map(|(x, path, _)| (*x, path.clone())),
        );
        if !solved.old.keys().any(|x| solved.elapsed.degree_in(*x) > 0) {
            paths.extend(solved.elapsed.symbols().into_iter().map(|clock| (clock, Poly::var(solved.time))));
        }
        // The domain may end a run by another variable, and so bound the time.
        let seen = &Formula::all(flow.pending()).symbols() | &flow.ode().domain.symbols();
        let mut open = Vec::from_iter(subsystem(flow.ode(), &seen));
        open.retain(|x| solved.old.contains_key(x) && solved.paths.iter().all(|(y, ..)| x != y));
        // A bound on one variable may bound the rate of another, so those that depend on fewer come first.
        open.sort_by_cached_key(|x| subsystem(flow.ode(), &[*x].into()).len());
        let mut any = false;
        for x in open {
            let Some(rate) = flow.rate(&Poly::var(x))?.filter(|rate| !flow.moves(&rate.denominator)) else {
                any |= by_numbers(flow, x, &solved)?;
                continue;
            };
            let change = &(&Poly::var(x) - &solved.old[&x]) * &rate.denominator;
            let mut candidates: Vec<Condition> = Vec::new();
            for bound in guesses(&rate.numerator, &paths.keys().copied().collect(), flow)? {
                let Ok(along) = Allowance::default().substitute(&bound, &paths) else { continue };
                let (slack, room) = (&bound - &rate.numerator, &solved.now(&integral(&along, solved.time)) - &change);
                for (slack, room) in [(-&slack, -&room), (slack, room)] {
                    if flow.is_evident(Sign::Ge.of(slack).formula())? {
                        candidates.push(Sign::Ge.of(room.primitive()).into());
                    }
                }
            }
            any |= !candidates.is_empty();
            flow.cut(candidates)?;
        }
        if any { flow.conclude() } else { Ok(()) }
    }
}

/// Bounds a rate that is no polynomial by numbers. A bound on one side may be what limits the rate on the other.
fn by_numbers(flow: &mut dyn FlowGoal, x: Symbol, solved: &Solved) -> Result<bool, Stop> {
    let Some((_, rate)) = flow.ode().equations.iter().find(|(y, _)| *y == x).cloned() else { return Ok(false) };
    let (change, mut done) = (&Poly::var(x) - &solved.old[&x], Vec::new());
    let powers = Vec::from_iter(limits::RATE_EXPONENTS.map(|exponent| number::int(2).pow(exponent)));
    let levels =
        Vec::from_iter(powers.iter().rev().map(|power| -power).chain([number::int(0)]).chain(powers.iter().cloned()));
    for sign in [1, -1, 1] {
        let signed = if sign > 0 { rate.clone() } else { -rate.clone() };
        let (mut low, mut high) = (if done.contains(&sign) { levels.len() } else { 0 }, levels.len());
        while low < high {
            // Most rates that have no bound show it at the first try.
            let middle = if high == levels.len() { high - 1 } else { (low + high) / 2 };
            match flow.is_evident(Comparison::Le.of(signed.clone(), Term::rational(&levels[middle])))? {
                true => high = middle,
                false => low = middle + 1,
            }
        }
        if let Some(level) = levels.get(high) {
            let room = &solved.now(&Poly::var(solved.time).scale(level)) - &change.scale(&number::int(sign));
            done.extend(flow.cut(vec![Sign::Ge.of(room.primitive()).into()])?.then_some(sign));
        }
    }
    Ok(!done.is_empty())
}

/// The integral from 0.
fn integral(poly: &Poly, time: Symbol) -> Poly {
    let raised = |(monomial, c): (&Monomial, &Rational)| {
        (monomial.times(&Monomial::power(time, 1)), c / number::int(i64::from(monomial.exponent(time)) + 1))
    };
    poly.terms().map(raised).collect()
}

/// The rate with bounds in the place of those variables that are not solved, and zero.
fn guesses(rate: &Poly, solved: &BTreeSet<Symbol>, flow: &dyn FlowGoal) -> Result<Vec<Poly>, Stop> {
    let (known, unsolved) = (flow.throughout()?, &flow.ode().variables() - solved);
    let mut guesses = vec![rate.clone()];
    for y in &rate.symbols() & &unsolved {
        let mut values: Vec<Poly> = atoms_among(&known).flat_map(|atom| ends(atom, y)).collect();
        values.retain(|value| value.symbols().is_disjoint(&unsolved));
        let replaced =
            |guess: &Poly, value: &Poly| Allowance::default().substitute(guess, &[(y, value.clone())].into()).ok();
        let all: BTreeSet<Poly> =
            guesses.iter().flat_map(|guess| values.iter().filter_map(|value| replaced(guess, value))).collect();
        guesses = all.into_iter().filter(|guess| !guess.is_zero()).take(limits::RATE_BOUNDS).collect();
    }
    guesses.push(Poly::zero());
    Ok(guesses)
}

/// The values between which an atom may confine `y`: the root if it is linear, and plus or minus the radius of a ball.
fn ends(atom: &Atom, y: Symbol) -> Vec<Poly> {
    let parts = atom.poly.coefficients_in(y);
    let Some(lead) = parts.last().and_then(Poly::as_constant).filter(|lead| *lead != number::int(0)) else {
        return Vec::new();
    };
    let rest = parts[0].scale(&-lead.recip());
    match parts.len() {
        _ if atom.sign == Sign::Ne => Vec::new(),
        2 => vec![rest],
        3 if parts[1].is_zero() => {
            let positive: Poly =
                rest.terms().filter(|(_, c)| **c > number::int(0)).map(|(m, c)| (m.clone(), c.clone())).collect();
            // A number is above its own root from 1 on, and `1 + e` is the usual bound of that kind.
            let radius = match positive.leading() {
                Some((square, c)) if positive.size() == 1 => {
                    let half = Monomial::from_powers(square.powers().iter().map(|&(x, exponent)| (x, exponent / 2)));
                    Poly::term(half, Rational::new((c.numer() * c.denom() - 1u8).sqrt() + 1u8, c.denom().clone()))
                }
                _ => positive,
            };
            vec![-&radius, radius]
        }
        _ => Vec::new(),
    }
}
