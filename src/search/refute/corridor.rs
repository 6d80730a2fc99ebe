//! Plans the tubes of a simulated run: where each starts and ends, and how wide it may be there.
//!
//! The box at the end of a leg holds what the linearised flow makes of the box at its start, and some room for the tube's own
//! error. That room is as large as the bad set and the domains allow. Nothing here is trusted.

use std::ops::ControlFlow;

use num_traits::Signed;

use super::path::Trajectory;
use super::validate::{Boxes, FINE, Validator, bounds};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::{Halt, Work, limits};
use crate::certificate::Range;
use crate::logic::{Atom, Condition, Formula, Sign};
use crate::numeric::dense::dot;
use crate::numeric::{Applications, End, FLOOR, FastApplications, FastPoly, Limits, Simulator};
use crate::search::prover::Sketch;
use crate::symbolic::{approximate, exact, outward, power_of_two, snap};

/// Less than this, relative to the terms of a polynomial, is zero but for the error of a simulation.
const NOISE: f64 = 1e-7;
/// How much longer than the middle run, relatively, a tube may take to land.
const LATENESS: f64 = 0.125;
/// Half the width of a box from which a leg starts, relative to each variable. A wider one is too far from linear.
const WIDEST: f64 = 0.04;

/// A run of an ODE that one tube holds.
#[derive(Clone)]
pub struct Leg {
    pub start: Formula,
    pub sketch: Sketch,
    pub end: Vec<Range>,
    /// Whether it only leaves a border, and the next leg goes on along the same ODE.
    pub is_departure: bool,
}

/// An ODE in floating point. A state has the inputs of its trajectory, and then the values of its functions and quotients.
struct System {
    symbols: Vec<Symbol>,
    applications: FastApplications,
    simulator: Simulator,
    rates: Vec<FastPoly>,
    /// The polynomials that must not be negative, each followed by its first derivatives.
    borders: Vec<(Poly, Vec<FastPoly>)>,
}

/// A leg from the middle of its start.
struct Stretch {
    trajectory: usize,
    sketch: Sketch,
    is_departure: bool,
    /// The parts of the domain that hold with no room at the start.
    touched: Vec<Atom>,
    /// What must still be positive all over the box at the end.
    clear: Vec<Poly>,
    /// For each input: its value at the end, its greatest size, and the derivative of the end by it.
    end: Vec<f64>,
    sizes: Vec<f64>,
    slopes: Vec<Vec<f64>>,
    /// For a landing: the rates at the end, and how much sooner or later a change in each input makes it.
    landing: Option<(Vec<f64>, Vec<f64>)>,
}

/// The inequalities among the conjuncts of a domain.
fn inequalities(domain: &Formula) -> Vec<Atom> {
    let parts = domain.conjuncts().into_iter().filter_map(|part| Condition::new(part).ok());
    let atoms = parts.filter_map(|part| if let Condition::Atom(atom) = part { Some(atom) } else { None });
    atoms.filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt)).collect()
}

impl System {
    fn new(Trajectory { ode, inputs, .. }: &Trajectory, margin: Option<&Poly>) -> Option<Self> {
        let applications = Applications::default();
        let equations = ode.equations.iter().map(|(x, rate)| Some((*x, applications.poly(rate)?)));
        let field = VectorField { equations: equations.collect::<Option<_>>()? };
        let symbols = Vec::from_iter(inputs.keys().copied().chain(applications.symbols()));
        let border = |poly: Poly| {
            let next = |poly: &Poly| poly.symbols().iter().all(|x| inputs.contains_key(x)).then(|| field.lie(poly));
            let chain = std::iter::successors(Some(poly.clone()), next).take(limits::DEPARTURE_ORDER + 1);
            (poly, chain.map(|poly| FastPoly::new(&poly, &symbols)).collect())
        };
        let polys = inequalities(&ode.domain).into_iter().map(|atom| atom.poly).chain(margin.cloned());
        Some(Self {
            borders: polys.map(border).collect(),
            rates: inputs.keys().map(|x| FastPoly::new(&field.lie(&Poly::var(*x)), &symbols)).collect(),
            simulator: Simulator::new(&field, &Condition::TRUE, &symbols).with(applications.compile(&symbols)),
            applications: applications.compile(&symbols),
            symbols,
        })
    }

    /// The times and states of a run, the last at the duration.
    fn run(&self, inputs: &[f64], duration: f64, work: &mut Work) -> Result<Vec<(f64, Vec<f64>)>, Halt> {
        let (mut start, mut run) = (inputs.to_vec(), Vec::new());
        start.resize(self.symbols.len(), 0.0);
        self.applications.update(&mut start);
        let steps = limits::TUBE_STEPS;
        let limits = Limits { duration, stride: duration / 32.0, steps, tolerance: 1e-11, ..Limits::default() };
        let end = self.simulator.observe(&start, &limits, |time, state| {
            run.push((time, state.to_vec()));
            ControlFlow::Continue(())
        });
        work.spend(run.len() * (200 + 3 * self.simulator.cost()))?;
        if end == End::Duration { Ok(run) } else { Err(Halt::Spent) }
    }

    fn end(&self, inputs: &[f64], duration: f64, work: &mut Work) -> Result<Vec<f64>, Halt> {
        Ok(self.run(inputs, duration, work)?.pop().ok_or(Halt::Spent)?.1)
    }

    fn rates(&self, state: &[f64]) -> Vec<f64> {
        self.rates.iter().map(|rate| rate.eval(state)).collect()
    }

    /// The value of a polynomial in the inputs, its rate, and its gradient.
    fn motion(&self, poly: &Poly, state: &[f64]) -> (f64, f64, Vec<f64>) {
        let (poly, inputs) = (FastPoly::new(poly, &self.symbols), &state[..self.rates.len()]);
        (poly.eval(inputs), dot(&poly.gradient(inputs), &self.rates(state)), poly.gradient(inputs))
    }

    /// If a run starts on a border and later turns back towards it: a time by which it has left, and has not yet turned.
    fn departure(&self, run: &[(f64, Vec<f64>)]) -> Option<f64> {
        let turn = |(_, chain): &(Poly, Vec<FastPoly>)| {
            let order = chain.iter().position(|poly| is_positive(poly, &run[0].1)).filter(|order| *order > 0)?;
            run.iter().find(|(_, state)| !is_positive(&chain[order], state)).map(|(time, _)| *time)
        };
        self.borders.iter().filter_map(turn).min_by(f64::total_cmp).map(|time| power_of_two(time / 3.0))
    }

    fn stretch(
        &self,
        (index, trajectory): (usize, &Trajectory),
        start: &[f64],
        (duration, margin): (f64, Option<Poly>),
        work: &mut Work,
    ) -> Result<Stretch, Halt> {
        let run = self.run(start, duration, work)?;
        let (first, end, mut slopes) = (&run[0].1, &run[run.len() - 1].1, Vec::new());
        let sizes = Vec::from_iter(
            (0..start.len()).map(|i| run.iter().fold(FLOOR, |size, (_, state)| size.max(state[i].abs()))),
        );
        for (i, step) in sizes.iter().map(|size| 1e-5 * size).enumerate() {
            let mut moved = start.to_vec();
            moved[i] += step;
            slopes.push(self.end(&moved, duration, work)?.iter().zip(end).map(|(a, b)| (a - b) / step).collect());
        }
        let landing = margin.as_ref().map(|margin| {
            let (_, speed, gradient) = self.motion(margin, end);
            (self.rates(end), gradient.iter().map(|slope| (slope / speed).abs()).collect())
        });
        let is_touched = |atom: &Atom| !is_positive(&FastPoly::new(&atom.poly, &self.symbols), first);
        // Arithmetic alone keeps a clock in its domain.
        let is_clock = |poly: &Poly| trajectory.ode.lie(poly).to_poly().is_ok_and(|rate| rate.degree() == 0);
        let clear = self.borders.iter().filter(|(poly, chain)| is_positive(&chain[0], end) && !is_clock(poly));
        let step = power_of_two(duration / 32.0);
        let duration = if margin.is_some() { snap((1.0 + LATENESS) * duration, step) } else { exact(duration) };
        Ok(Stretch {
            trajectory: index,
            sketch: Sketch { duration, margin, size: sizes.iter().fold(0.0, |a, b| b.max(a)) },
            is_departure: false,
            touched: inequalities(&trajectory.ode.domain).into_iter().filter(is_touched).collect(),
            clear: clear.map(|(poly, _)| poly.clone()).collect(),
            end: end[..start.len()].to_vec(),
            sizes,
            slopes,
            landing,
        })
    }
}

fn is_positive(poly: &FastPoly, state: &[f64]) -> bool {
    poly.eval(state) > NOISE * poly.size(state, 1.0)
}

impl Stretch {
    /// Half the width of the end in each input, from those of the start. `None` if a landing may be too late.
    fn halves(&self, start: &[f64], slack: f64, room: f64) -> Option<Vec<f64>> {
        // An ellipsoid around a box is wider than the box by the root of the dimension.
        let stretch = slack * (start.iter().filter(|half| **half > 0.0).count() as f64).sqrt();
        let spread = |i: usize| start.iter().zip(&self.slopes).fold(0.0, |sum, (half, by)| (half * by[i]).hypot(sum));
        let halves = Vec::from_iter((0..start.len()).map(|i| stretch * spread(i) + room * self.sizes[i]));
        let Some((rates, delays)) = &self.landing else { return Some(halves) };
        let delay = dot(delays, &halves);
        let widened = halves.iter().zip(rates).map(|(half, rate)| half + rate.abs() * delay);
        (delay < LATENESS * approximate(&self.sketch.duration) / 2.0).then(|| widened.collect())
    }
}

/// A slightly wider range with shorter numbers.
fn shortened(range: Range) -> Range {
    let width = approximate(&(&range.high - &range.low));
    let places = (32.0 / width).log10().ceil().clamp(0.0, f64::from(FINE)) as u32;
    let (low, high) = outward((&range.low, &range.high), places);
    if width > 0.0 { Range { low, high, ..range } } else { range }
}

fn around(symbol: Symbol, centre: f64, half: f64) -> Range {
    shortened(Range { symbol, low: exact(centre - half), high: exact(centre + half) })
}

impl Validator<'_> {
    /// The ways to follow trajectories of these durations by tubes, the thinner and dearer ones last.
    pub fn corridors(&self, durations: &[f64], work: &mut Work) -> Result<Vec<Vec<Leg>>, Halt> {
        let (stretches, mut corridors) = (self.stretches(durations, work)?, Vec::new());
        for slack in limits::TUBE_SLACKS.into_iter().take(stretches.len()) {
            let rooms = (2..=limits::TUBE_HALVINGS as i32).map(|halvings| 0.5f64.powi(halvings));
            corridors.extend(
                rooms.map(|room| self.legs(&stretches, slack, room, work)).find_map(Result::transpose).transpose()?,
            );
        }
        Ok(corridors)
    }

    fn stretches(&self, durations: &[f64], work: &mut Work) -> Result<Vec<Stretch>, Halt> {
        let (mut boxes, mut stretches) = (self.root(), Vec::new());
        for (numbered @ (index, trajectory), mut duration) in
            self.path.trajectories.iter().map(|trajectory| &**trajectory).enumerate().zip(durations.iter().copied())
        {
            let mut start = Vec::from_iter(self.start(trajectory, &boxes, work)?.iter().map(|x| approximate(&x.low)));
            let mut margin = self.margin(index, work)?;
            if let Some(margin) = &mut margin {
                // Newton's method finds the moment of the landing, and the margin is the side that falls there.
                let system = System::new(trajectory, None).ok_or(Halt::Spent)?;
                for _ in 0..2 {
                    let (value, speed, _) = system.motion(margin, &system.end(&start, duration, work)?);
                    duration -= value / speed;
                    *margin = if speed > 0.0 { -&*margin } else { margin.clone() }.primitive();
                }
            }
            let system = System::new(trajectory, margin.as_ref()).filter(|_| duration > 0.0).ok_or(Halt::Spent)?;
            if let Some(time) = system.departure(&system.run(&start, duration, work)?) {
                let first = Stretch { is_departure: true, ..system.stretch(numbered, &start, (time, None), work)? };
                (start, duration) = (first.end.clone(), duration - time);
                stretches.push(first);
            }
            let stretch = system.stretch(numbered, &start, (duration, margin), work)?;
            let end = trajectory.inputs.keys().zip(&stretch.end);
            let end = end.map(|(x, value)| Range { symbol: *x, low: exact(*value), high: exact(*value) });
            self.arrive(index, &Vec::from_iter(end), &mut boxes, work)?;
            stretches.push(stretch);
        }
        Ok(stretches)
    }

    /// `None` if boxes with so much room, relative to the size of each variable, are too wide.
    fn legs(&self, stretches: &[Stretch], slack: f64, room: f64, work: &mut Work) -> Result<Option<Vec<Leg>>, Halt> {
        let (mut boxes, mut legs, mut underway) = (self.root(), Vec::new(), None);
        for stretch @ Stretch { trajectory: index, is_departure, .. } in stretches {
            let trajectory = &self.path.trajectories[*index];
            let start = match underway.take() {
                Some(start) => start,
                None => Vec::from_iter(self.start(trajectory, &boxes, work)?.into_iter().map(shortened)),
            };
            let moving = trajectory.ode.variables();
            let halves = Vec::from_iter(start.iter().map(|range| approximate(&(&range.high - &range.low)) / 2.0));
            let Some(halves) = stretch.halves(&halves, slack, room) else { return Ok(None) };
            let is_wide =
                |((range, half), size): ((&Range, &f64), &f64)| moving.contains(&range.symbol) && *half > WIDEST * size;
            if legs.len() + 1 < stretches.len() && start.iter().zip(&halves).zip(&stretch.sizes).any(is_wide) {
                return Ok(None);
            }
            let ends = start.iter().zip(&stretch.end).zip(halves);
            let mut end = Vec::from_iter(ends.map(|((range, centre), half)| {
                if moving.contains(&range.symbol) { around(range.symbol, *centre, half) } else { range.clone() }
            }));
            let reached = Boxes::from_iter(end.iter().map(|x| (x.symbol, (x.low.clone(), x.high.clone()))));
            for poly in &stretch.clear {
                if !bounds(poly, &reached)?.0.is_positive() {
                    return Ok(None);
                }
            }
            if *is_departure {
                underway = Some(end.clone());
            } else {
                self.arrive(*index, &end, &mut boxes, work)?;
            }
            // A box alone does not say on which side of a border the run starts.
            let is_inexact =
                |atom: &&Atom| start.iter().any(|x| x.value().is_none() && atom.poly.degree_in(x.symbol) > 0);
            let sides = stretch.touched.iter().filter(is_inexact).map(Atom::formula);
            let start = Formula::all(start.iter().map(Range::formula).chain(sides));
            end.retain(|range| moving.contains(&range.symbol));
            legs.push(Leg { start, sketch: stretch.sketch.clone(), end, is_departure: *is_departure });
        }
        Ok(self.is_bad(&boxes, work)?.then_some(legs))
    }
}
