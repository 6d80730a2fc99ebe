//! Random rounds of a loop, in floating point.
//!
//! They favour extremes: the ends of ranges, the same choice many times over, and the events that enable a path.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use rand::Rng;

use super::paths::{Motion, Path};
use crate::algebra::{Point, Poly, Symbol};
use crate::budget::{Halt, Work, limits};
use crate::logic::{Condition, Sign};
use crate::numeric::{End, FastCondition, FastPoly, Limits, Sampler, Simulator, State};
use crate::symbolic::approximate;

/// How far a run may miss a guard, relative to the terms of its polynomial.
const GUARD_TOLERANCE: f64 = 1e-7;

/// The polynomials whose signs decide which paths are enabled.
pub fn events(paths: &[Path]) -> Vec<Poly> {
    let entries = Vec::from_iter(paths.iter().map(|path| path.guards_of(None)));
    let events: BTreeSet<_> =
        entries.iter().flat_map(Condition::atoms).map(|atom| (atom.poly.size(), &atom.poly)).collect();
    events.into_iter().take(limits::LOOP_EVENTS).map(|(_, poly)| poly.clone()).collect()
}

/// A path for floating point.
struct Compiled {
    entry: FastCondition,
    /// How each unknown gets its value, and the guards that are settled with it.
    steps: Vec<(Step, FastCondition)>,
    store: Vec<(usize, FastPoly)>,
    cost: usize,
}

enum Step {
    /// The place of an unknown, and the coefficients in it of the polynomials at whose roots something happens.
    Choose(usize, Vec<Vec<FastPoly>>),
    Flow(Vec<(usize, FastPoly)>, Simulator),
    /// The flow has set it.
    Done,
}

impl Compiled {
    fn new(path: &Path, events: &[Poly], symbols: &[Symbol], work: &mut Work) -> Result<Self, Halt> {
        let place = |x: Symbol| symbols.iter().position(|symbol| *symbol == x).expect("all symbols are listed");
        let fast = |poly: &Poly| FastPoly::new(poly, symbols);
        let places = [None].into_iter().chain((0..path.unknowns.len()).map(Some));
        let guards: Vec<Condition> = places.map(|place| path.guards_of(place)).collect();
        let mut polys: Vec<Vec<Poly>> =
            guards.iter().map(|guard| guard.atoms().into_iter().map(|atom| atom.poly.clone()).collect()).collect();
        let size = polys.iter().flatten().chain(path.store.values()).map(Poly::size).sum::<usize>();
        for event in events {
            let ahead = work.substitute(event, &path.store)?;
            polys[path.latest(&Sign::Eq.of(ahead.clone()).into()).map_or(0, |place| place + 1)].push(ahead);
        }
        let choose = |(x, polys): (&Symbol, &Vec<Poly>)| {
            let solvable = polys.iter().filter(|poly| (1..=2).contains(&poly.degree_in(*x)));
            Step::Choose(place(*x), solvable.map(|poly| poly.coefficients_in(*x).iter().map(fast).collect()).collect())
        };
        let mut steps: Vec<Step> = path.unknowns.iter().zip(&polys[1..]).map(choose).collect();
        for flow in &path.flows {
            let Motion::Unsolved(variables, field) = &flow.motion else { continue };
            let start = |x: &Symbol| fast(&flow.entry.get(x).cloned().unwrap_or_else(|| Poly::var(*x)));
            let starts = field.variables().into_iter().map(place).zip(variables.iter().map(start)).collect();
            let mut flow = Some(Step::Flow(starts, Simulator::new(field, &flow.domain, symbols)));
            for (step, _) in steps.iter_mut().zip(&path.unknowns).filter(|(_, x)| field.variables().contains(x)) {
                *step = flow.take().unwrap_or(Step::Done);
            }
        }
        let mut guards = guards.iter().map(|guard| FastCondition::new(guard, symbols));
        Ok(Self {
            entry: guards.next().expect("the first guards have no unknown"),
            steps: steps.into_iter().zip(guards).collect(),
            store: path.store.iter().map(|(x, value)| (place(*x), fast(value))).collect(),
            cost: 600 + 60 * size,
        })
    }
}

pub struct Runner {
    /// The coordinates of a state. They include the unknowns of the paths, which keep their values of the last round.
    pub symbols: Vec<Symbol>,
    /// The places of the variables that matter.
    pub live: Vec<usize>,
    /// Each with its place among all paths.
    paths: Arc<[(usize, Compiled)]>,
    pub sampler: Sampler,
    /// The chance that a round chooses as the last one did.
    pub habit: f64,
    /// For the path and for each unknown, which of the options to take: 0 is the first and 1 the last.
    leanings: Vec<f64>,
}

impl Runner {
    pub fn new(symbols: Vec<Symbol>, live: &BTreeSet<Symbol>, paths: &[Path], work: &mut Work) -> Result<Self, Halt> {
        let (events, sure) = (events(paths), paths.iter().enumerate().filter(|(_, path)| !path.is_rough));
        let compile = |(place, path)| Ok((place, Compiled::new(path, &events, &symbols, work)?));
        let paths = sure.map(compile).collect::<Result<_, Halt>>()?;
        let live = (0..symbols.len()).filter(|place| live.contains(&symbols[*place])).collect();
        Ok(Self { symbols, live, paths, sampler: Sampler::default(), habit: 0.0, leanings: Vec::new() })
    }

    /// A symbol that the point lacks gets a random value.
    pub fn start(&mut self, point: &Point) -> State {
        self.symbols.iter().map(|x| point.get(x).map_or_else(|| self.sampler.offset(3.0), approximate)).collect()
    }

    fn pick<T>(&mut self, index: usize, mut options: Vec<T>) -> Option<T> {
        while self.leanings.len() <= index {
            self.leanings.push(self.sampler.0.random_range(if self.leanings.is_empty() {
                0.0..1.0
            } else {
                -0.3..1.7
            }));
        }
        let place = ((self.leanings[index] * options.len() as f64) as usize).min(options.len().checked_sub(1)?);
        Some(options.swap_remove(place))
    }

    /// The place of a path and the state after it. A round that changes nothing of account is the last resort.
    pub fn round(&mut self, state: &State, work: &mut Work) -> Result<Option<(usize, State)>, Halt> {
        let (paths, mut same) = (self.paths.clone(), None);
        work.spend(paths.iter().map(|(_, path)| path.cost / 16).sum())?;
        let enabled: Vec<_> =
            paths.iter().filter(|(_, path)| path.entry.holds_roughly(state, GUARD_TOLERANCE, false)).collect();
        for attempt in 0..limits::LOOP_RETRIES {
            if attempt > 0 || !self.sampler.0.random_bool(self.habit) {
                self.leanings.clear();
            }
            let Some((place, path)) = self.pick(0, enabled.clone()) else { break };
            match self.follow(path, state.clone(), work)? {
                Some(next)
                    if self.live.iter().all(|x| (next[*x] - state[*x]).abs() <= 1e-7 * (1.0 + state[*x].abs())) =>
                {
                    same = Some((*place, next))
                }
                Some(next) => return Ok(Some((*place, next))),
                None => {}
            }
        }
        Ok(same)
    }

    fn follow(&mut self, path: &Compiled, mut state: State, work: &mut Work) -> Result<Option<State>, Halt> {
        work.spend(path.cost)?;
        for (index, (step, guard)) in (1..).zip(&path.steps) {
            match step {
                Step::Choose(place, polys) => {
                    let mut values = self.values(polys, &state);
                    values.retain(|value| {
                        state[*place] = *value;
                        guard.holds_roughly(&state, GUARD_TOLERANCE, false)
                    });
                    let Some(value) = self.pick(index, values) else { return Ok(None) };
                    state[*place] = value;
                }
                Step::Flow(starts, simulator) => {
                    starts.iter().for_each(|(place, start)| state[*place] = start.eval(&state));
                    let Some(end) = self.pick(index, trajectory(simulator, &state, work)?) else { return Ok(None) };
                    state = end;
                }
                Step::Done => {}
            }
            if !guard.holds_roughly(&state, GUARD_TOLERANCE, false) {
                return Ok(None);
            }
        }
        let values: Vec<f64> = path.store.iter().map(|(_, value)| value.eval(&state)).collect();
        path.store.iter().zip(values).for_each(|((place, _), value)| state[*place] = value);
        Ok(state.iter().all(|value| value.abs() < 1e9).then_some(state))
    }

    /// The roots of the polynomials in increasing order, with a value in each gap and one beyond each end.
    fn values(&mut self, polys: &[Vec<FastPoly>], state: &[f64]) -> Vec<f64> {
        // Zero is often the one value that later guards allow.
        let mut roots = vec![0.0];
        for coefficients in polys {
            let [c, b, a] = [0, 1, 2].map(|power| coefficients.get(power).map_or(0.0, |poly| poly.eval(state)));
            let half = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
            roots.extend([half / a, c / half].into_iter().filter(|root| root.is_finite()));
        }
        roots.sort_by(f64::total_cmp);
        roots.dedup();
        let reach = self.sampler.offset(2.0).powi(2);
        let (first, last) = (roots[0], roots[roots.len() - 1]);
        let mut values = vec![first - reach];
        for pair in roots.windows(2) {
            values.extend([pair[0], pair[0] + (pair[1] - pair[0]) * self.sampler.0.random_range(0.0..1.0)]);
        }
        values.extend([last, last + reach]);
        values
    }
}

/// The states of a flow. If it leaves the domain, the last one is so close to the boundary as to pass a test for it.
fn trajectory(simulator: &Simulator, start: &[f64], work: &mut Work) -> Result<Vec<State>, Halt> {
    let mut limits = Limits { duration: 20.0, steps: 40, tolerance: 1e-7, ..Limits::default() };
    let mut states = vec![start.to_vec()];
    for is_first in [true, false] {
        let (from, mut last) = (states.pop().expect("there is a start"), 0.0);
        let mut found = Vec::new();
        let end = simulator.observe(&from, &limits, |time, state| {
            found.push((time - std::mem::replace(&mut last, time), state.to_vec()));
            ControlFlow::Continue(())
        });
        work.spend((found.len() + 6) * (2 * simulator.cost() + 100))?;
        let Some((stride, _)) = found.last() else { break };
        limits.stride = if *stride > 0.0 { *stride } else { limits.stride.min(1.0 / 64.0) / 4096.0 };
        let skipped = if is_first { 0 } else { found.len() - 1 };
        states.extend(found.into_iter().skip(skipped).map(|(_, state)| state));
        if end != End::LeftDomain {
            break;
        }
    }
    Ok(states)
}
