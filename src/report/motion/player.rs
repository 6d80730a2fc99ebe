//! Plays a program with seeded random choices.

use std::collections::BTreeMap;

use rand::Rng;

use super::{Sample, Space, Trace};
use crate::logic::{Formula, Program, Term};
use crate::numeric::{End, FastCondition, FastPoly, Sampler, Simulator, State};

/// The rounds of the outermost loop, and the most rounds of an inner one.
const ROUNDS: usize = 16;
const INNER_ROUNDS: usize = 3;
/// How many values are tried for `x := *`.
const VALUES: usize = 24;
/// How many statements one round may try; a flow counts as many.
const FUEL: usize = 1200;
const FLOW_FUEL: usize = 60;
/// How far a state may miss a test, relative to the terms of its polynomial.
const TOLERANCE: f64 = 1e-6;

pub struct Player<'a> {
    space: &'a Space,
    sampler: Sampler,
    fuel: usize,
    is_in_loop: bool,
    terms: BTreeMap<&'a Term, Option<FastPoly>>,
    tests: BTreeMap<&'a Formula, Option<FastCondition>>,
}

impl<'a> Player<'a> {
    pub fn new(space: &'a Space) -> Self {
        let (terms, tests) = Default::default();
        Self { space, sampler: Sampler::default(), fuel: 0, is_in_loop: false, terms, tests }
    }

    /// A run that passes all tests, if one is found. It starts after the assignments with which the program begins.
    pub fn run(&mut self, program: &'a Program, start: State) -> Option<Trace> {
        let mut trace = Trace::new(start);
        self.fuel = FUEL;
        self.play(vec![program], &mut trace).then(|| trace.settled())
    }

    /// Runs the programs, the last one first. If that fails, the trace is as it was.
    fn play(&mut self, mut pending: Vec<&'a Program>, trace: &mut Trace) -> bool {
        let Some(program) = pending.pop() else { return true };
        let Some(fuel) = self.fuel.checked_sub(if matches!(program, Program::Ode(_)) { FLOW_FUEL } else { 1 }) else {
            return false;
        };
        self.fuel = fuel;
        let (space, length, state) = (self.space, trace.0.len(), trace.last().state.clone());
        let go_on = |player: &mut Self, next: &[&'a Program], trace: &mut Trace| {
            let is_done = player.play([&pending, next].concat(), trace);
            trace.0.truncate(if is_done { usize::MAX } else { length });
            is_done
        };
        match program {
            Program::Sequence(a, b) => go_on(self, &[b, a], trace),
            Program::Choice(a, b) => {
                let order = if self.sampler.0.random_bool(0.5) { [a, b] } else { [b, a] };
                order.into_iter().any(|branch| go_on(self, &[branch], trace))
            }
            Program::Test(test) => {
                let test = self.tests.entry(test).or_insert_with(|| Some(space.compile(&space.condition(test)?)));
                test.as_ref().is_some_and(|test| test.holds_roughly(&state, TOLERANCE, false))
                    && go_on(self, &[], trace)
            }
            Program::Assign(x, term) => {
                let Some(term) = self.terms.entry(term).or_insert_with(|| space.term(term)) else { return false };
                let value = term.eval(&state);
                if !value.is_finite() {
                    return false;
                }
                trace.jump(space.with(&state, [(*x, value)]));
                go_on(self, &[], trace)
            }
            Program::AssignAny(x) => (0..VALUES).any(|attempt| {
                let other = state[self.sampler.0.random_range(0..space.named().len())];
                let value = match attempt % 4 {
                    0 => self.sampler.offset(2.0),
                    1 => space.value(&state, *x) + self.sampler.offset(0.5),
                    2 => self.sampler.offset(other),
                    _ => other * f64::from(self.sampler.0.random_range(-1..=1)),
                };
                trace.jump(space.with(&state, [(*x, value)]));
                go_on(self, &[], trace)
            }),
            Program::Ode(ode) => {
                let Some(simulator) = space.simulator(ode, &state) else {
                    return false;
                };
                let is_alone = !self.is_in_loop && pending.is_empty();
                if !space.compile(&space.all([&ode.domain])).holds(&state, 1e-9) {
                    return false;
                } else if is_alone {
                    trace.wander(&simulator);
                    return true;
                }
                let horizon = trace.horizon(&simulator);
                // The longest run comes first, as a test after it may wait for the domain's boundary.
                [1.0, self.sampler.0.random_range(0.0..1.0)].into_iter().any(|share| {
                    if trace.flow(&simulator, share * horizon, 24.0) == End::LeftDomain {
                        land(space, &simulator, horizon, trace);
                    } else if self.is_in_loop {
                        trace.0.truncate(length);
                        trace.flow(&simulator, share * horizon / 8.0, 24.0);
                    }
                    go_on(self, &[], trace)
                })
            }
            Program::Loop(body, _) if self.is_in_loop => {
                let rounds = self.sampler.0.random_range(0..=INNER_ROUNDS);
                go_on(self, &vec![&**body; rounds], trace) || go_on(self, &[], trace)
            }
            Program::Loop(body, _) => {
                self.is_in_loop = true;
                for _ in 0..3 * ROUNDS {
                    let (before, last) = (trace.0.len(), trace.last().clone());
                    if last.round == ROUNDS {
                        break;
                    }
                    trace.round();
                    self.fuel = FUEL;
                    let is_same = |now: &Sample| {
                        now.state.iter().zip(&last.state).all(|(a, b)| (a - b).abs() <= TOLERANCE * b.abs())
                    };
                    if !self.play(vec![body], trace) || trace.0[before..].iter().all(is_same) {
                        trace.0.truncate(before);
                    }
                }
                self.is_in_loop = false;
                self.fuel = fuel / 2;
                go_on(self, &[], trace)
            }
            // Random moves say nothing about who wins a game.
            Program::Dual(_) => false,
        }
    }
}

/// Takes a run that has nearly left its domain onto the boundary, from where the next flow may start.
fn land(space: &Space, simulator: &Simulator, horizon: f64, trace: &mut Trace) {
    for share in [1e-4, 1e-7, 1e-10] {
        trace.flow(simulator, share * horizon, 1.0);
    }
    let last = trace.0.last_mut().expect("there is a sample");
    let zeros = space.named().iter().filter(|x| space.value(&last.state, **x).abs() < 1e-10);
    last.state = space.with(&last.state, zeros.map(|x| (*x, 0.0)));
}
