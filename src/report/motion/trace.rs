//! One run, as the states that it passes.

use std::ops::ControlFlow;

use super::Space;
use crate::algebra::Symbol;
use crate::logic::{Formula, Ode, Term};
use crate::numeric::{End, Limits, Simulator, State};

/// A flow is sampled at least so often, and takes at most so many steps.
const SAMPLES: f64 = 200.0;
const STEPS: usize = 6000;
/// A flow ends when a value has this size.
const BLOW_UP: f64 = 1e15;
/// A flow whose domain does not end it is shown for so many steps of the integrator, which makes a few periods of an
/// oscillation; for at most so long; and until it has grown by this factor.
const NATURAL_STEPS: usize = 200;
const NATURAL_TIME: f64 = 20.0;
const GROWTH: f64 = 8.0;

#[derive(Clone)]
pub struct Sample {
    pub time: f64,
    /// The number of rounds of loops that have begun.
    pub round: usize,
    pub state: State,
    /// Whether assignments lead here from the sample before.
    pub is_jump: bool,
}

/// There is at least one sample.
#[derive(Clone)]
pub struct Trace(pub Vec<Sample>);

/// A step of a run whose choices are known.
pub enum Move {
    Round,
    Assign(Symbol, Term),
    /// Values that are known better than a simulation gives them.
    Set(Vec<(Symbol, f64)>),
    Flow(Ode, f64),
    /// A flow that is short, but long enough to be seen.
    Leave(Ode),
    /// Such a flow, which ends in the present state.
    Enter(Ode),
}

impl Move {
    /// Whether it moves the run along the horizontal axis of a plot.
    pub fn takes_time(&self) -> bool {
        !matches!(self, Move::Assign(..) | Move::Set(_))
    }
}

impl Trace {
    pub fn new(state: State) -> Self {
        Self(vec![Sample { time: 0.0, round: 0, state, is_jump: false }])
    }

    /// The run from its first flow or round on, and the sample at which the moves end. A run that ends before it has
    /// moved goes on for a moment. `None` if some ODE cannot be evaluated.
    pub fn replay(space: &Space, moves: &[Move]) -> Option<(Self, Sample)> {
        let (mut trace, mut end) = (Self::new(space.state([])), None);
        // Many flows share the width of one picture.
        let samples = (SAMPLES * 40.0 / moves.len() as f64).clamp(4.0, SAMPLES);
        for (index, step) in moves.iter().enumerate() {
            let state = &trace.last().state.clone();
            match step {
                Move::Round => trace.round(),
                Move::Assign(x, term) => {
                    let value = space.term(term).map_or(f64::NAN, |term| term.eval(state));
                    trace.jump(space.with(state, [(*x, value)]));
                }
                Move::Set(values) => trace.0.last_mut()?.state = space.with(state, values.iter().copied()),
                Move::Flow(ode, duration) if *duration > 0.0 => {
                    // The disproof has shown that the run stays in the domain, which rounding could make it miss.
                    trace.flow(
                        &space.simulator(&Ode { domain: Formula::True, ..ode.clone() }, state)?,
                        *duration,
                        samples,
                    );
                }
                Move::Flow(..) if trace.last().time > 0.0 || trace.last().round > 0 || index + 1 < moves.len() => {}
                Move::Flow(ode, _) | Move::Leave(ode) => {
                    end = Some(trace.last().clone());
                    trace.glimpse(&space.simulator(ode, state)?);
                }
                Move::Enter(ode) => {
                    trace = Self::new(state.clone());
                    let equations = ode.equations.iter().map(|(x, rate)| (*x, -rate.clone())).collect();
                    trace.glimpse(&space.simulator(&Ode { equations, ..ode.clone() }, state)?);
                    trace.0.reverse();
                    trace.0.iter_mut().for_each(|sample| sample.time = -sample.time);
                }
            }
        }
        let end = end.unwrap_or_else(|| trace.last().clone());
        Some((trace.settled(), end))
    }

    /// The run after the assignments with which it begins, and with one jump for assignments in a row.
    pub fn settled(mut self) -> Self {
        self.0[0].is_jump = true;
        self.0.reverse();
        self.0.dedup_by(|earlier, later| earlier.is_jump && later.is_jump);
        self.0.reverse();
        self.0[0].is_jump = false;
        self
    }

    pub fn first(&self) -> &Sample {
        &self.0[0]
    }

    pub fn last(&self) -> &Sample {
        &self.0[self.0.len() - 1]
    }

    pub fn round(&mut self) {
        self.0.push(Sample { round: self.last().round + 1, is_jump: false, ..self.last().clone() });
    }

    pub fn jump(&mut self, state: State) {
        self.0.push(Sample { state, is_jump: true, ..*self.last() });
    }

    /// Follows an ODE from the last state, with at least so many samples if it lasts for the duration.
    pub fn flow(&mut self, simulator: &Simulator, duration: f64, samples: f64) -> End {
        let (from, stride) = (self.last().clone(), duration / samples);
        let limits = Limits { duration, stride, steps: STEPS, tolerance: 1e-9, bound: BLOW_UP };
        simulator.observe(&from.state, &limits, |time, state| {
            let sample = || Sample { time: from.time + time, round: from.round, state: state.to_vec(), is_jump: false };
            self.0.extend((time > 0.0).then(sample));
            ControlFlow::Continue(())
        })
    }

    /// Follows an ODE for as long as it shows something.
    pub fn wander(&mut self, simulator: &Simulator) {
        self.flow(simulator, self.horizon(simulator), SAMPLES);
    }

    fn glimpse(&mut self, simulator: &Simulator) {
        self.flow(simulator, self.moment(simulator), SAMPLES / 4.0);
    }

    /// A time that is short, but in which the flow can be seen to move.
    fn moment(&self, simulator: &Simulator) -> f64 {
        (self.horizon(simulator) / 4.0).min(1.0)
    }

    /// For how long a flow from the last state is worth showing: a little more than its domain allows, or else until
    /// it has grown, swung a few times or come to rest.
    pub fn horizon(&self, simulator: &Simulator) -> f64 {
        let (start, mut pilot) = (&self.last().state, Vec::new());
        let end =
            simulator.observe(start, &Limits { duration: 1e5, bound: BLOW_UP, ..Limits::default() }, |time, state| {
                pilot.push((time, state.to_vec()));
                ControlFlow::Continue(())
            });
        if end == End::LeftDomain || pilot.len() < 2 {
            return 1.01 * pilot.last().map_or(0.0, |(time, _)| *time) + 1e-6;
        }
        pilot.truncate(NATURAL_STEPS);
        let apart = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let reach = GROWTH * start.iter().fold(1.0, |largest: f64, value| largest.max(value.abs()));
        let time = match pilot.iter().position(|(_, state)| apart(state, start) > reach) {
            // The steps along a polynomial solution are long.
            Some(far) => (pilot[far].0 * (reach / apart(&pilot[far].1, start)).sqrt()).max(pilot[far - 1].0),
            None => {
                let (last, rest) = &pilot[pilot.len() - 1];
                let swing = pilot.iter().map(|(_, state)| apart(state, rest)).fold(0.0, f64::max);
                let moves = pilot.iter().rposition(|(_, state)| apart(state, rest) > swing / 50.0);
                moves.map_or(1.0, |index| last.min(1.5 * pilot[index + 1].0))
            }
        };
        time.min(NATURAL_TIME)
    }

    /// Follows an ODE until a margin is negative, and on for a little while it falls. Tells whether that happens.
    pub fn flow_until(&mut self, simulator: &Simulator, duration: f64, margin: impl Fn(&[f64]) -> f64) -> bool {
        let (length, mut duration) = (self.0.len(), duration);
        let (start, glimpse) = (self.last().time, self.moment(simulator));
        // The second attempt samples only the part that matters.
        for is_last in [false, true] {
            self.0.truncate(length);
            self.flow(simulator, duration, if is_last { SAMPLES } else { 10.0 * SAMPLES });
            let Some(first) = (length..self.0.len()).find(|index| margin(&self.0[*index].state) < 0.0) else {
                continue;
            };
            let is_at_once = first == length && margin(&self.0[length - 1].state) <= 0.0;
            duration = duration.min(if is_at_once { glimpse } else { 1.05 * (self.0[first].time - start) });
            let depth = |index: &usize| margin(&self.0[*index].state);
            if is_last && let Some(deepest) = (first..self.0.len()).min_by(|a, b| depth(a).total_cmp(&depth(b))) {
                self.0.truncate(deepest + 1);
                return true;
            }
        }
        self.0.truncate(length);
        false
    }
}
