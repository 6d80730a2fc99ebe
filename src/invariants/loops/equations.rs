//! Polynomial equations that hold at the head of a loop, fitted to exact random runs.
//!
//! The runs ignore inequalities, so they spread over the whole variety in which the true runs lie.

use std::collections::BTreeSet;

use num_traits::{One, Zero};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::model::{Model, next_mode, only_in};
use super::paths::{Path, is_unknown};
use super::{LoopGoal, propose};
use crate::algebra::{Monomial, Point, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Work, limits};
use crate::invariants::{Name, Offer, Source};
use crate::logic::{Atom, Formula, Sign};
use crate::numeric::Sampler;
use crate::symbolic::modular::prime::Prime;
use crate::symbolic::{Independent, Vector, equations, symbols_of};

pub struct Equations;

impl Source for Equations {
    fn name(&self) -> Name {
        Name("equation of the runs")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        propose(goal, |model, context, work| {
            let (symbols, most) = (symbols(model), limits::EQUATION_MONOMIALS.at(context.effort));
            let mut states = BTreeSet::new();
            work.part(work.left() / 3, |work| collect_states(model, &symbols, most * 5 / 4, &mut states, work))?;
            let mut common = Vec::new();
            work.part(work.left() / 2, |work| {
                fit(&symbols, &Vec::from_iter(&states), limits::EQUATION_DEGREE, &mut common, work)
            })?;
            let formula = |poly: &Poly| Sign::Eq.of(poly.clone()).formula();
            let is_useful = |poly: &&Poly| model.is_about_the_state(poly);
            let mut candidates: Vec<Formula> = common.iter().filter(is_useful).map(formula).collect();
            for mode in model.modes.iter().filter(|_| model.modes.len() > 1) {
                let is_in = |state: &&Point| mode.iter().all(|(x, value)| state[x] == *value);
                let (states, mut own) = (Vec::from_iter(states.iter().filter(is_in)), common.clone());
                work.part(work.left() / 2, |work| fit(&symbols, &states, 2, &mut own, work))?;
                candidates
                    .extend(own[common.len()..].iter().filter(is_useful).map(|poly| only_in(mode, formula(poly))));
            }
            Ok(candidates)
        })
    }
}

/// The variables, and the constants that can get into their values.
fn symbols(model: &Model) -> Vec<Symbol> {
    let mut symbols: BTreeSet<Symbol> = model.variables().into_iter().collect();
    for path in &model.paths {
        let values = model.live.iter().map(|x| path.value(*x));
        symbols.extend(values.chain(equations(&path.guards)).flat_map(|poly| poly.symbols()));
    }
    symbols
        .extend(equations(&model.start).iter().filter(|poly| model.is_about_the_state(poly)).flat_map(Poly::symbols));
    Vec::from_iter(&(&symbols & &model.parameters()) | &model.variables().into_iter().collect())
}

/// Adds the values of the symbols and of the mode along runs, until there are `count` states for each mode.
fn collect_states(
    model: &Model,
    symbols: &[Symbol],
    count: usize,
    states: &mut BTreeSet<Point>,
    work: &mut Work,
) -> Result<(), Halt> {
    let (sampler, start) = (&mut Sampler::default(), equations(&model.start));
    let variables: BTreeSet<Symbol> = model.variables().into_iter().collect();
    let (mut length, mut idle) = (12 * model.modes.len(), 0);
    while states.len() < count * model.modes.len().min(2) && idle < 6 {
        let (before, first) = (states.len(), model.starts.choose(&mut sampler.0));
        let mode = model.modes[0].keys().filter_map(|x| Some((*x, first?.get(x)?.clone())));
        // A counter meets a small constant sooner.
        let reach = [60, 60, 5][sampler.0.random_range(0..3)];
        let mut state = solved(&start, mode.collect(), &model.samples.symbols, (sampler, reach), work)?;
        for _ in 0..length {
            let Some(mut now) = state.take() else { break };
            now.retain(|x, _| !is_unknown(*x));
            let kept = now.iter().filter(|(x, _)| symbols.contains(x) || model.live.contains(x));
            let kept: Point = kept.map(|(x, value)| (*x, value.clone())).collect();
            if kept.values().any(|value| number::bits(value) > limits::EQUATION_BITS) {
                break;
            }
            states.insert(kept);
            let mode: Point = model.modes[0].keys().map(|x| (*x, now[x].clone())).collect();
            let enabled: Vec<&Path> = model.paths.iter().filter(|path| next_mode(path, &mode).is_some()).collect();
            let mut events: Vec<Poly> = enabled.iter().flat_map(|path| equations(&path.guards)).collect();
            events.retain(|poly| model.is_about_the_state(poly) && !poly.symbols().is_disjoint(&variables));
            for _ in 0..4 * enabled.len() {
                let Some(path) = enabled.choose(&mut sampler.0).filter(|_| state.is_none()) else { break };
                let event = events.choose(&mut sampler.0).filter(|_| sampler.0.random_bool(0.5));
                state = round(model, path, event, &now, sampler, work)?;
            }
        }
        // Runs that add nothing come from a single start, and must go further.
        if states.len() == before {
            (length, idle) = (2 * length, idle + 1);
        }
    }
    Ok(())
}

/// The state after a path, which is steered to an event if one is given.
fn round(
    model: &Model,
    path: &Path,
    event: Option<&Poly>,
    state: &Point,
    sampler: &mut Sampler,
    work: &mut Work,
) -> Result<Option<Point>, Halt> {
    let mut counts = |atom: &Atom| {
        let is_discrete = symbols_of([atom]).iter().all(|x| model.modes[0].contains_key(x));
        (is_discrete || atom.sign == Sign::Eq).then(|| atom.holds(state))?
    };
    work.spend(10 * Work::TERM * (1 + path.guards.len()))?;
    if path.guards.iter().any(|guard| guard.decide(&mut counts) == Some(false)) {
        return Ok(None);
    }
    let mut wanted = equations(&path.guards);
    if let Some(event) = event.filter(|_| !path.unknowns.is_empty()) {
        wanted.push(work.substitute(event, &path.store)?);
    }
    let Some(point) = solved(&wanted, state.clone(), &path.unknowns, (sampler, 60), work)? else { return Ok(None) };
    let mut next = point.clone();
    for (x, value) in &path.store {
        work.spend(10 * Work::TERM * value.size())?;
        next.insert(*x, value.eval(&point).ok_or(Halt::Spent)?);
    }
    Ok(Some(next))
}

/// Gives the symbols random whole values up to some size, but for those that linear equations then determine. Other equations are ignored.
fn solved(
    equations: &[Poly],
    mut point: Point,
    symbols: &[Symbol],
    (sampler, reach): (&mut Sampler, i64),
    work: &mut Work,
) -> Result<Option<Point>, Halt> {
    let mut random = || number::int(sampler.0.random_range(1..=reach) * [1, -1][sampler.0.random_range(0..2)]);
    let mut open = equations.to_vec();
    loop {
        work.spend(10 * Work::TERM * open.iter().map(Poly::size).sum::<usize>())?;
        open = open.iter().map(|poly| poly.at(&point)).filter(|poly| !poly.is_zero()).collect();
        open.sort_by_key(|poly| std::cmp::Reverse((poly.symbols().len(), poly.degree())));
        let Some(poly) = open.pop() else { break };
        let Some(x) = poly.symbols().into_iter().max_by_key(|x| poly.degree_in(*x)) else { return Ok(None) };
        if poly.symbols().len() > 1 {
            point.insert(x, random());
            open.push(poly);
        } else if let [offset, slope] = &poly.coefficients_in(x)[..] {
            point.extend(offset.as_constant().zip(slope.as_constant()).map(|(offset, slope)| (x, -offset / slope)));
        }
    }
    for x in symbols {
        point.entry(*x).or_insert_with(&mut random);
    }
    Ok(Some(point))
}

/// Adds the polynomials that vanish at the states and do not plainly follow from those so far, the lowest first.
/// This is the algorithm of Buchberger and Möller, which ends here once the states are too few to be evidence.
fn fit(symbols: &[Symbol], states: &[&Point], degree: u32, found: &mut Vec<Poly>, work: &mut Work) -> Result<(), Halt> {
    let (mut independent, mut basis) = (Independent::new(Prime::FIRST, states.len()), Vec::new());
    let mut waiting = std::collections::BTreeMap::from([(Monomial::one(), vec![Rational::one(); states.len()])]);
    while let Some((monomial, values)) = waiting.pop_first().filter(|_| !states.is_empty()) {
        if monomial.degree() > 1 && basis.len() + 4 > states.len() * 9 / 10 {
            break;
        }
        if found.iter().filter_map(Poly::leading).any(|(lead, _)| monomial.divided_by(lead).is_some()) {
            continue;
        }
        work.spend(4 * Work::TERM * states.len())?;
        let vector = Vector::new(values.iter().enumerate().filter(|(_, value)| !value.is_zero()));
        if independent.insert(vector.clone(), work)? {
            for x in
                symbols.iter().filter(|x| monomial.degree() < degree && monomial.powers().iter().all(|(y, _)| y <= x))
            {
                work.spend(2 * Work::TERM * states.len())?;
                let products = values.iter().zip(states).map(|(value, state)| number::mul(value, &state[x]));
                waiting.insert(monomial.times(&Monomial::power(*x, 1)), products.collect());
            }
            basis.push(monomial);
            continue;
        }
        let parts = independent.express(&vector, work)?.ok_or(Halt::Spent)?;
        let rest: Poly = parts.into_iter().map(|(slot, weight)| (basis[slot].clone(), weight)).collect();
        let poly = (&Poly::monomial(monomial) - &rest).primitive();
        // Long coefficients come from chance.
        if poly.terms().any(|(_, coefficient)| number::bits(coefficient) > 48) {
            break;
        }
        found.push(poly);
    }
    Ok(())
}
