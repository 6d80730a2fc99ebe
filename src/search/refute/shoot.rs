//! Looks by simulation for values and durations with which a path's flights end in a bad state.

use std::ops::ControlFlow;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::field::{Field, GENERATOR, Values};
use super::locate::Locator;
use super::path::Path;
use super::system::{Sample, System, equations, rewritten, unknowns, unknowns_of};
use super::validate::Validator;
use crate::algebra::{Point, Poly, Rational, Symbol, number};
use crate::certificate::Enclosure;
use crate::check::specialise;
use crate::logic::{Condition, Sign};
use crate::search::ideal::work::{Halt, Work};
use crate::search::roots::simplest_between;
use crate::search::simulate::{FastCondition, FastPoly, Limits, Simulator, approximate};
use crate::search::{Effort, Stop, arith};

/// How long the last flight may take. Starts take these in turn; the steps grow with them.
const HORIZONS: [f64; 4] = [16.0, 128.0, 2.0, 4096.0];
/// How long an earlier flight may take.
const EARLIER_HORIZON: f64 = 8.0;
/// How far inside the bad set a state must be, absolutely and relative to the terms of its
/// polynomials. Less may be an error of the simulation.
const CLEARANCE: f64 = 1e-6;
const RELATIVE_CLEARANCE: f64 = 1e-5;
/// How often a hit may fail its validation.
const VALIDATIONS: usize = 3;

pub type Hit = (Sample, Vec<Enclosure>);

pub fn shoot(path: &Path, locator: &Locator, effort: Effort, work: &mut Work) -> Result<Option<Hit>, Halt> {
    let mut system = path.system.clone();
    let range = match Range::new(path, &system, work)? {
        Some(range) => range,
        None => {
            // The ODE may divide by a parameter, which must then be a number.
            let Some(sample) = locator.locate(&system, work.left() / 4, work)? else { return Ok(None) };
            for flight in &path.flights {
                for (_, input) in flight.inputs.iter().filter(|(x, _)| !flight.ode.variables().contains(x)) {
                    let value = sample.number(input, work)?;
                    if value.degree() == 0 && input.symbols().is_disjoint(&path.outputs()) {
                        system.require(&Sign::Eq.of(input - &value).into(), work)?;
                    }
                }
            }
            let Some(range) = Range::new(path, &system, work)? else { return Ok(None) };
            range
        }
    };
    if range.interior == Condition::FALSE {
        return Ok(None);
    }
    let starts = starts(&system, locator, if effort == Effort::Thorough { 48 } else { 12 }, work)?;
    Hunt { path, system: &system, range: &range, starts: &starts, random: ChaCha8Rng::seed_from_u64(0), failures: 0 }
        .run(work)
}

/// Exact points of the system.
fn starts(system: &System, locator: &Locator, count: usize, work: &mut Work) -> Result<Vec<Sample>, Halt> {
    let bare = System { open: system.open.clone(), ..System::default() };
    let mut starts = Vec::from_iter(locator.locate(&bare, (work.left() / 8).min(20_000_000), work)?);
    if bare.open != Condition::TRUE {
        work.spend(super::QUICK_CALL)?;
        let points = arith::sample(&bare.open.into_conjuncts(), count, locator.budget).map_err(|Stop| Halt::Stop)?;
        let values = |point: Point| point.into_iter().map(|(x, value)| (x, Poly::constant(value))).collect();
        starts.extend(points.into_iter().map(|point| Sample { field: Field::default(), values: values(point) }));
    }
    starts.sort_by_key(|start| start.field.degree());
    Ok(starts)
}

/// A path compiled for simulation. A state has the free unknowns first, then the flights' outputs.
struct Range {
    free: Vec<Symbol>,
    size: usize,
    allowed: FastCondition,
    legs: Vec<Leg>,
    /// The conditions on the outputs, without their boundary.
    interior: Condition,
    bad: FastCondition,
}

struct Leg {
    simulator: Simulator,
    inputs: Vec<FastPoly>,
    /// Places in the simulator's state, and in that of the path.
    outputs: Vec<(usize, usize)>,
}

impl Range {
    fn new(path: &Path, system: &System, work: &mut Work) -> Result<Option<Self>, Halt> {
        let later = rewritten(&Condition::all(path.later.clone()), &system.sample.values, &Field::default(), work)?;
        let interior = later.map(&mut |atom| match atom.sign {
            Sign::Eq => Condition::FALSE,
            Sign::Ge => Sign::Gt.of(atom.poly.clone()).into(),
            _ => atom.clone().into(),
        });
        let mut free = &unknowns(&system.open) | &unknowns(&interior);
        let mut inputs: Vec<Values> = Vec::new();
        for flight in &path.flights {
            let informed = flight.inputs.iter().map(|(x, value)| Ok((*x, system.sample.apply(value, work)?)));
            inputs.push(informed.collect::<Result<_, Halt>>()?);
            free.extend(inputs[inputs.len() - 1].values().flat_map(unknowns_of));
        }
        let free = Vec::from_iter(&free - &path.outputs());
        let mut symbols = free.clone();
        symbols.extend(path.flights.iter().flat_map(|flight| flight.outputs.iter().map(|(_, output)| *output)));
        let place = |symbols: &[Symbol], x| symbols.iter().position(|symbol| *symbol == x).expect("it is listed");
        let mut legs = Vec::new();
        for (flight, inputs) in path.flights.iter().zip(&inputs) {
            let (moving, own) = (flight.ode.variables(), Vec::from_iter(inputs.keys().copied()));
            let fixed = inputs.iter().filter(|(x, _)| !moving.contains(x));
            let fixed = fixed.filter_map(|(x, value)| Some((*x, value.as_constant()?))).collect();
            let Ok((field, domain)) = specialise(&flight.ode, &fixed) else { return Ok(None) };
            legs.push(Leg {
                simulator: Simulator::new(&field, &domain, &own),
                inputs: inputs.values().map(|value| FastPoly::new(value, &symbols)).collect(),
                outputs: flight.outputs.iter().map(|&(x, output)| (place(&own, x), place(&symbols, output))).collect(),
            });
        }
        let (allowed, bad) = (FastCondition::new(&system.open, &symbols), FastCondition::new(&interior, &symbols));
        Ok(Some(Self { free, size: symbols.len(), allowed, legs, interior, bad }))
    }

    fn is_hit(&self, state: &[f64]) -> bool {
        self.bad.margin(state) > CLEARANCE && self.bad.holds(state, RELATIVE_CLEARANCE)
    }

    /// Simulates one flight, and shows the observer each time with the path's state.
    fn follow(
        &self,
        leg: &Leg,
        state: &mut [f64],
        duration: f64,
        work: &mut Work,
        mut observer: impl FnMut(f64, &[f64]) -> ControlFlow<()>,
    ) -> Result<(), Halt> {
        let start: Vec<_> = leg.inputs.iter().map(|input| input.eval(state)).collect();
        let limits = Limits { duration, stride: duration / 128.0, steps: 1500, tolerance: 1e-8, bound: 1e7 };
        let mut steps = 8;
        leg.simulator.observe(&start, &limits, |time, own| {
            leg.outputs.iter().for_each(|&(from, to)| state[to] = own[from]);
            steps += 1;
            observer(time, state)
        });
        work.spend(steps * (100 + 2 * leg.simulator.cost()))
    }

    /// Fills in how close the shot comes to a bad state, and when.
    fn fire(&self, shot: &mut Shot, work: &mut Work) -> Result<(), Halt> {
        let mut state = shot.values.clone();
        state.resize(self.size, 0.0);
        (shot.margin, shot.hit, shot.durations) = (f64::NEG_INFINITY, false, Vec::new());
        for (leg, fraction) in self.legs.iter().zip(&shot.fractions) {
            let mut points = Vec::new();
            self.follow(leg, &mut state, EARLIER_HORIZON, work, |time, state| {
                points.push((time, state.to_vec()));
                ControlFlow::Continue(())
            })?;
            let end = points.last().map_or(0.0, |(time, _)| *time) * fraction;
            let Some((time, reached)) = points.into_iter().find(|(time, _)| *time > 0.0 && *time >= end) else {
                return Ok(());
            };
            shot.durations.push(time);
            state = reached;
        }
        let (mut when, mut hits) = (0.0, 0);
        self.follow(&self.legs[self.legs.len() - 1], &mut state, shot.horizon, work, |time, state| {
            let margin = self.bad.margin(state);
            if time > 0.0 && margin > shot.margin {
                (shot.margin, shot.hit, when) = (margin, self.is_hit(state), time);
            }
            // A little deeper in the set, the duration can be a shorter number.
            hits += usize::from(shot.hit);
            if hits > 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        shot.durations.push(when);
        Ok(())
    }

    /// Whether flights of exactly these durations end in a bad state.
    fn confirms(&self, values: &[f64], durations: &[Rational], work: &mut Work) -> Result<bool, Halt> {
        let mut state = values.to_vec();
        state.resize(self.size, 0.0);
        for (leg, duration) in self.legs.iter().zip(durations.iter().map(approximate)) {
            let mut reached = -1.0;
            self.follow(leg, &mut state, duration, work, |time, _| {
                reached = time;
                ControlFlow::Continue(())
            })?;
            if reached < duration {
                return Ok(false);
            }
        }
        Ok(self.is_hit(&state))
    }
}

#[derive(Clone, Default)]
struct Shot {
    /// The exact point from which it came.
    start: usize,
    values: Vec<f64>,
    /// For each flight but the last, the part that it takes of the time that it could.
    fractions: Vec<f64>,
    horizon: f64,
    margin: f64,
    hit: bool,
    durations: Vec<f64>,
}

struct Hunt<'a> {
    path: &'a Path,
    system: &'a System,
    range: &'a Range,
    starts: &'a [Sample],
    random: ChaCha8Rng,
    failures: usize,
}

impl Hunt<'_> {
    fn run(mut self, work: &mut Work) -> Result<Option<Hit>, Halt> {
        let mut shots = Vec::new();
        let exact = (0..self.starts.len()).map(|start| self.exact(start, work)).collect::<Result<Vec<_>, _>>()?;
        let reserve = work.left() / 2;
        for (horizon, start) in HORIZONS.into_iter().flat_map(|h| (0..exact.len()).map(move |start| (h, start))) {
            let fractions = vec![1.0; self.range.legs.len() - 1];
            let mut shot = Shot { start, values: exact[start].clone(), fractions, horizon, ..Shot::default() };
            self.range.fire(&mut shot, work)?;
            if let Some(hit) = self.settle(&shot, work)? {
                return Ok(Some(hit));
            }
            shots.push(shot);
            if work.left() < reserve {
                break;
            }
        }
        // An unknown in an equation keeps its exact value.
        let bound: Vec<_> = equations(&self.system.open).into_iter().flat_map(unknowns_of).collect();
        let movable: Vec<_> = (0..self.range.free.len()).filter(|&i| !bound.contains(&self.range.free[i])).collect();
        if movable.is_empty() && self.range.legs.len() == 1 {
            return Ok(None);
        }
        shots.sort_by(|a, b| b.margin.total_cmp(&a.margin));
        let mut seen = Vec::new();
        for shot in shots {
            if !seen.contains(&shot.start) && self.failures < VALIDATIONS {
                seen.push(shot.start);
                let shot = self.climb(shot, &movable, work)?;
                if let Some(hit) = self.settle(&shot, work)? {
                    return Ok(Some(hit));
                }
            }
        }
        Ok(None)
    }

    fn exact(&self, start: usize, work: &mut Work) -> Result<Vec<f64>, Halt> {
        let sample = &self.starts[start];
        let generator = sample.field.0.as_ref().map_or(0.0, |(root, _)| root.to_f64());
        let value =
            |x: &Symbol| Ok(FastPoly::new(&sample.number(&Poly::var(*x), work)?, &[*GENERATOR]).eval(&[generator]));
        self.range.free.iter().map(value).collect()
    }

    /// A random search whose reach grows with success and shrinks with failure.
    fn climb(&mut self, mut best: Shot, movable: &[usize], work: &mut Work) -> Result<Shot, Halt> {
        let allowed = |values: &[f64]| self.range.allowed.holds(values, 1e-13);
        let mut reach: f64 = 0.5;
        for _ in 0..40 * (movable.len() + best.fractions.len()) {
            if best.hit || reach < 1e-6 {
                break;
            }
            let mut shot = best.clone();
            // Near a boundary most directions lead outside, which costs no simulation to find out.
            for attempt in 0..60 {
                shot.values.clone_from(&best.values);
                let scale = reach / f64::from(1 << (attempt / 6));
                for &index in movable {
                    if self.random.random_bool(0.6) {
                        shot.values[index] +=
                            scale * self.random.random_range(-1.0..1.0) * (1.0 + best.values[index].abs());
                    }
                }
                work.spend(Work::TERM * movable.len())?;
                if allowed(&shot.values) && shot.values != best.values {
                    break;
                }
            }
            if !allowed(&shot.values) {
                shot.values.clone_from(&best.values);
            }
            for fraction in &mut shot.fractions {
                *fraction = (*fraction + 2.0 * reach * self.random.random_range(-1.0..1.0)).clamp(0.01, 1.0);
            }
            self.range.fire(&mut shot, work)?;
            if shot.hit || shot.margin > best.margin {
                (best, reach) = (shot, (2.0 * reach).min(4.0));
            } else {
                reach *= 0.88;
            }
        }
        Ok(best)
    }

    /// Rounds a hit to the shortest numbers with which it still is one, and validates it.
    fn settle(&mut self, shot: &Shot, work: &mut Work) -> Result<Option<Hit>, Halt> {
        if !shot.hit || self.failures >= VALIDATIONS {
            return Ok(None);
        }
        self.failures += 1;
        let (start, exact) = (&self.starts[shot.start], self.exact(shot.start, work)?);
        for bits in [1, 2, 4, 6, 8, 12, 16, 24, 32, 44] {
            let (mut values, mut point) =
                (shot.values.clone(), Sample { field: start.field.clone(), values: Values::new() });
            for ((x, value), exact) in self.range.free.iter().zip(&mut values).zip(&exact) {
                let mut number = start.number(&Poly::var(*x), work)?;
                if let Some(moved) = Rational::from_float(*value).filter(|_| value != exact) {
                    let slack = number::ratio(1, 1 << bits);
                    let short = simplest_between(Some(&(&moved - &slack)), Some(&(&moved + &slack)));
                    (*value, number) = (approximate(&short), Poly::constant(short));
                }
                point.values.insert(*x, number);
            }
            let durations: Vec<_> = shot.durations.iter().filter_map(|time| truncated(*time, bits)).collect();
            if !point.holds(&self.system.open, work)? || !self.range.confirms(&values, &durations, work)? {
                continue;
            }
            let sample = self.system.sample.completed(&point, work)?;
            let validator = Validator::new(self.path, &sample, &self.range.interior);
            return Ok(validator.validate(&durations, work)?.map(|enclosures| (sample, enclosures)));
        }
        Ok(None)
    }
}

/// The number, cut to its leading bit and some more.
fn truncated(value: f64, bits: u32) -> Option<Rational> {
    let dropped = f64::MANTISSA_DIGITS - 1 - bits;
    Rational::from_float(f64::from_bits(value.to_bits() >> dropped << dropped))
}
