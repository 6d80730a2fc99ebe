//! States from which to draw runs.

use std::collections::BTreeSet;
use std::time::Duration;

use num_traits::Zero;

use super::claim::Claim;
use crate::algebra::{Point, Symbol, number};
use crate::budget::Budget;
use crate::logic::{Comparison, Condition, Formula, Program, Term};
use crate::numeric::{Sampler, State};
use crate::report::motion::Space;
use crate::symbolic::{approximate, exact};

const COUNT: usize = 8;
/// A start that is so many times further out than the median would dwarf the others.
const OUTLYING: f64 = 4.0;

fn samples(condition: &Condition, given: &Point) -> Vec<Point> {
    let condition = condition.map(&mut |atom| atom.sign.of(atom.poly.at(given)).into());
    let found = crate::arithmetic::sample(&condition.into_conjuncts(), COUNT, &Budget::new(Duration::from_secs(2)));
    found.unwrap_or_default()
}

/// States of the precondition that agree in all that does not move, with one another and with `like`. Without it,
/// each `choice` has other parameters.
pub fn starts(
    space: &Space,
    claim: &Claim,
    moving: &BTreeSet<Symbol>,
    like: Option<&State>,
    choice: usize,
) -> Vec<State> {
    let domain = if let Program::Ode(ode) = &claim.program { Some(&ode.domain) } else { None };
    let start = space.all(claim.facts.iter().chain(domain));
    let constants = || space.named().iter().copied().filter(|x| !moving.contains(x));
    let mut fixed: Point = match like {
        Some(state) => constants()
            .map(|x| (x, space.value(state, x)))
            .filter(|(_, v)| v.is_finite())
            .map(|(x, v)| (x, exact(v)))
            .collect(),
        None => constants().filter(|x| claim.chosen.contains(x)).map(|x| (x, number::int(1))).collect(),
    };
    // A parameter of 0 often stops the system, and a very large one hides the rest.
    let oddness = |point: &Point| {
        let values = constants().filter_map(|x| point.get(&x));
        values.map(|value| if value.is_zero() { 5.0 } else { approximate(value).abs().ln().abs() }).sum::<f64>()
    };
    let mut points = samples(&start, &fixed);
    points.sort_by(|a, b| oddness(a).total_cmp(&oddness(b)));
    if let Some(plain) = points.get(choice).cloned()
        && constants().any(|x| !fixed.contains_key(&x) && plain.contains_key(&x))
    {
        fixed.extend(plain.iter().filter(|(x, _)| constants().any(|c| c == **x)).map(|(x, v)| (*x, v.clone())));
        points = samples(&start, &fixed);
        points.push(plain);
    } else if choice > 0 {
        return Vec::new();
    }
    let (mut sampler, inside) = (Sampler::default(), space.compile(&start));
    let (constrained, mut states) = (Formula::all(claim.facts.iter().chain(domain).cloned()).symbols(), Vec::new());
    let is_free = moving.iter().any(|x| !constrained.contains(x));
    for point in points.iter().cycle().take(if is_free { COUNT } else { points.len() }) {
        let mut other = |x: &Symbol| if moving.contains(x) { sampler.offset(2.0) } else { 1.5 };
        let values =
            space.named().iter().map(|x| (*x, fixed.get(x).or(point.get(x)).map_or_else(|| other(x), approximate)));
        states.push(defined(space, claim, space.state(values)));
    }
    // The exact samples take a term such as `sin(x)` for one more unknown.
    let first = states.first().cloned();
    states.retain(|state| inside.holds(state, 1e-9));
    if let Some(first) = first.filter(|_| space.symbols.len() > space.named().len()) {
        for attempt in 0..100 * COUNT {
            let reach = [0.1, 1.0, 3.0][attempt % 3];
            let moved = moving.iter().map(|x| (*x, space.value(&first, *x) + sampler.offset(reach)));
            let state = defined(space, claim, space.with(&first, Vec::from_iter(moved)));
            states.extend((states.len() < COUNT && inside.holds(&state, 1e-9)).then_some(state));
        }
    }
    let size = |state: &State| moving.iter().map(|x| space.value(state, *x).abs()).fold(1.0, f64::max);
    states.sort_by(|a, b| {
        size(a).total_cmp(&size(b)).then_with(|| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal))
    });
    states.dedup();
    let limit = states.get(states.len().saturating_sub(1) / 2).map_or(0.0, |median| OUTLYING * size(median));
    states.retain(|state| size(state) <= limit);
    states
}

/// The state with the values that facts such as `x = pi()/2` give.
fn defined(space: &Space, claim: &Claim, state: State) -> State {
    claim.facts.iter().fold(state, |state, fact| match fact {
        Formula::Compare(Comparison::Eq, Term::Symbol(x), term) if let Some(value) = space.term(term) => {
            space.with(&state, [(*x, value.eval(&state))])
        }
        _ => state,
    })
}
