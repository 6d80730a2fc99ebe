//! States that a loop reaches, from random runs in floating point.
//!
//! The runs favour extremes: the ends of ranges, the same choice many times over, and the events that enable a path.

use std::ops::ControlFlow;

use rand::Rng;

use super::paths::{Motion, Path};
use crate::algebra::{Point, Poly, Symbol};
use crate::budget::{Halt, Work, limits};
use crate::logic::{Condition, Sign};
use crate::numeric::{End, FastCondition, FastPoly, Limits, Sampler, Simulator, State, margin};
use crate::symbolic::approximate;

/// How far a run may miss a guard, relative to the terms of its polynomial.
const GUARD_TOLERANCE: f64 = 1e-8;
/// How far a state may miss a formula that is true of all runs.
pub const TOLERANCE: f64 = 1e-5;

#[derive(Default)]
pub struct Samples {
    pub symbols: Vec<Symbol>,
    /// The states at the head of the loop, from the start on.
    pub runs: Vec<Vec<State>>,
}

/// Whether a condition holds within a tolerance, which counts for or against strict atoms.
fn holds(condition: &FastCondition, state: &[f64], tolerance: f64, is_lenient: bool) -> bool {
    match condition {
        FastCondition::Atom(poly, sign) => {
            let (margin, slack) = (margin(*sign, poly.eval(state)), tolerance * poly.size(state, 1.0));
            match sign.is_strict() {
                true if is_lenient => margin != 0.0 && margin >= -slack,
                true => margin > slack,
                false => margin >= -slack,
            }
        }
        FastCondition::All(parts) => parts.iter().all(|part| holds(part, state, tolerance, is_lenient)),
        FastCondition::Any(parts) => parts.iter().any(|part| holds(part, state, tolerance, is_lenient)),
    }
}

impl Samples {
    /// The symbols include the unknowns of the paths.
    pub fn new(symbols: Vec<Symbol>, starts: &[Point], paths: &[Path], work: &mut Work) -> Result<Self, Halt> {
        let entries = paths.iter().flat_map(|path| path.guards.iter().filter(|guard| path.latest(guard).is_none()));
        let mut events: Vec<&Poly> = entries.flat_map(Condition::atoms).map(|atom| &atom.poly).collect();
        events.sort_by_key(|poly| (poly.size(), *poly));
        events.dedup();
        events.truncate(limits::LOOP_EVENTS);
        let compile = |path| Compiled::new(path, &events, &symbols, work);
        let paths: Vec<_> = paths.iter().filter(|path| !path.is_rough).map(compile).collect::<Result<_, _>>()?;
        let (mut runner, mut runs) = (Runner::default(), Vec::new());
        for (index, start) in starts.iter().cycle().take(limits::LOOP_RUNS).enumerate() {
            let value = |x| start.get(x).map_or_else(|| runner.sampler.offset(3.0), approximate);
            let mut states: Vec<State> = vec![symbols.iter().map(value).collect()];
            runner.habit = [0.0, 0.97, 0.8][(index + index / starts.len()) % 3];
            work.part(3 * work.left() / (limits::LOOP_RUNS + 2 - index) as u64, |work| {
                while states.len() < limits::LOOP_ROUNDS
                    && let Some(next) = runner.round(&paths, &states[states.len() - 1], work)?
                {
                    states.push(next);
                }
                Ok(())
            })?;
            runs.push(states);
        }
        Ok(Self { symbols, runs })
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.runs.iter().flatten()
    }

    /// Whether no state clearly breaks the condition.
    pub fn admit(&self, condition: &Condition) -> bool {
        let condition = FastCondition::new(condition, &self.symbols);
        self.states().all(|state| holds(&condition, state, TOLERANCE, true))
    }

    /// The part of each run in which the condition holds.
    pub fn within(&self, condition: &Condition) -> Self {
        let condition = FastCondition::new(condition, &self.symbols);
        let part = |run: &Vec<State>| run.iter().filter(|state| holds(&condition, state, 0.0, true)).cloned().collect();
        Self { symbols: self.symbols.clone(), runs: self.runs.iter().map(part).collect() }
    }

    /// The least and the greatest value of a polynomial, in a first share of each run.
    pub fn range(&self, poly: &Poly, share: f64) -> Option<(f64, f64)> {
        let poly = FastPoly::new(poly, &self.symbols);
        let states = self.runs.iter().flat_map(|run| &run[..(run.len() as f64 * share).ceil() as usize]);
        states.map(|state| poly.eval(state)).map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    /// Whether the polynomial stays at or above its value at the start of each run.
    pub fn never_falls(&self, poly: &Poly) -> bool {
        let poly = FastPoly::new(poly, &self.symbols);
        let is_above = |start, state| poly.eval(state) >= poly.eval(start) - TOLERANCE * poly.size(state, 1.0);
        self.runs.iter().all(|run| run.iter().all(|state| is_above(&run[0], state)))
    }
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
    fn new(path: &Path, events: &[&Poly], symbols: &[Symbol], work: &mut Work) -> Result<Self, Halt> {
        let place = |x: Symbol| symbols.iter().position(|symbol| *symbol == x).expect("all symbols are listed");
        let fast = |poly: &Poly| FastPoly::new(poly, symbols);
        let mut guards = vec![Vec::new(); path.unknowns.len() + 1];
        let slot = |condition: &Condition| path.latest(condition).map_or(0, |index| index + 1);
        path.guards.iter().for_each(|guard| guards[slot(guard)].push(guard.clone()));
        let guards: Vec<Condition> = guards.into_iter().map(Condition::all).collect();
        let mut polys: Vec<Vec<Poly>> =
            guards.iter().map(|guard| guard.atoms().into_iter().map(|atom| atom.poly.clone()).collect()).collect();
        let size = polys.iter().flatten().chain(path.store.values()).map(Poly::size).sum::<usize>();
        for event in events {
            let ahead = work.substitute(event, &path.store)?;
            polys[slot(&Sign::Eq.of(ahead.clone()).into())].push(ahead);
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

#[derive(Default)]
struct Runner {
    sampler: Sampler,
    /// The chance that a round chooses as the last one did.
    habit: f64,
    /// For the path and for each unknown, which of the options to take: 0 is the first and 1 the last.
    leanings: Vec<f64>,
}

impl Runner {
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

    fn round(&mut self, paths: &[Compiled], state: &State, work: &mut Work) -> Result<Option<State>, Halt> {
        work.spend(paths.iter().map(|path| path.cost / 16).sum())?;
        let enabled: Vec<_> = paths.iter().filter(|path| holds(&path.entry, state, GUARD_TOLERANCE, false)).collect();
        let mut same = None;
        for attempt in 0..limits::LOOP_RETRIES {
            if attempt > 0 || !self.sampler.0.random_bool(self.habit) {
                self.leanings.clear();
            }
            let Some(path) = self.pick(0, enabled.clone()) else { break };
            match self.follow(path, state.clone(), work)? {
                Some(next) if path.store.iter().all(|(place, _)| next[*place] == state[*place]) => same = Some(next),
                Some(next) => return Ok(Some(next)),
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
                        holds(guard, &state, GUARD_TOLERANCE, false)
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
            if !holds(guard, &state, GUARD_TOLERANCE, false) {
                return Ok(None);
            }
        }
        let values: Vec<f64> = path.store.iter().map(|(_, value)| value.eval(&state)).collect();
        path.store.iter().zip(values).for_each(|((place, _), value)| state[*place] = value);
        Ok(state.iter().all(|value| value.abs() < 1e9).then_some(state))
    }

    /// The roots of the polynomials in increasing order, with a value in each gap and one beyond each end.
    fn values(&mut self, polys: &[Vec<FastPoly>], state: &[f64]) -> Vec<f64> {
        let mut roots = Vec::new();
        for coefficients in polys {
            let [c, b, a] = [0, 1, 2].map(|power| coefficients.get(power).map_or(0.0, |poly| poly.eval(state)));
            let half = -(b + (b * b - 4.0 * a * c).sqrt().copysign(b)) / 2.0;
            roots.extend([half / a, c / half].into_iter().filter(|root| root.is_finite()));
        }
        roots.sort_by(f64::total_cmp);
        roots.dedup();
        let reach = self.sampler.offset(2.0).powi(2);
        let Some((first, last)) = roots.first().zip(roots.last()) else { return vec![-reach, reach] };
        let mut values = vec![first - reach];
        for pair in roots.windows(2) {
            values.extend([pair[0], pair[0] + (pair[1] - pair[0]) * self.sampler.0.random_range(0.0..1.0)]);
        }
        values.extend([*last, last + reach]);
        values
    }
}

/// The states of a flow. If it leaves the domain, the last one is so close to the boundary as to pass a test for it.
fn trajectory(simulator: &Simulator, start: &[f64], work: &mut Work) -> Result<Vec<State>, Halt> {
    let mut limits = Limits { duration: 20.0, steps: 50, tolerance: 1e-8, ..Limits::default() };
    let mut states = vec![start.to_vec()];
    for is_first in [true, false, false] {
        let (from, mut last) = (states.pop().expect("there is a start"), 0.0);
        let mut found = Vec::new();
        let end = simulator.observe(&from, &limits, |time, state| {
            found.push((time - std::mem::replace(&mut last, time), state.to_vec()));
            ControlFlow::Continue(())
        });
        work.spend((found.len() + 14) * (4 * simulator.cost() + 150))?;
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
