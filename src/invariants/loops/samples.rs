//! States that a loop reaches. They rule out candidates before any proof, and suggest bounds.

use super::runner::Runner;
use crate::algebra::{Point, Poly, Symbol};
use crate::budget::{Halt, Work, limits};
use crate::logic::Condition;
use crate::numeric::{FastCondition, FastPoly, State};

/// How far a state may miss a formula that is true of all runs.
pub const TOLERANCE: f64 = 2e-5;

pub struct Samples {
    pub symbols: Vec<Symbol>,
    /// The states at the head of the loop, from the start on.
    pub runs: Vec<Vec<State>>,
}

impl Samples {
    pub fn new(mut runner: Runner, starts: &[Point], work: &mut Work) -> Result<Self, Halt> {
        let mut runs = Vec::new();
        for (index, start) in starts.iter().cycle().take(limits::LOOP_RUNS).enumerate() {
            let mut states = vec![runner.start(start)];
            runner.habit = [0.0, 0.97, 0.8][(index + index / starts.len()) % 3];
            work.part(3 * work.left() / (limits::LOOP_RUNS + 2 - index) as u64, |work| {
                while states.len() < limits::LOOP_ROUNDS
                    && let Some((_, next)) = runner.round(&states[states.len() - 1], work)?
                {
                    states.push(next);
                }
                Ok(())
            })?;
            runs.push(states);
        }
        Ok(Self { symbols: runner.symbols, runs })
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.runs.iter().flatten()
    }

    /// Whether no state clearly breaks the condition.
    pub fn admit(&self, condition: &Condition) -> bool {
        let condition = FastCondition::new(condition, &self.symbols);
        self.states().all(|state| condition.holds_roughly(state, TOLERANCE, true))
    }

    /// The part of each run in which the condition holds.
    pub fn within(&self, condition: &Condition) -> Self {
        let condition = FastCondition::new(condition, &self.symbols);
        let part =
            |run: &Vec<State>| run.iter().filter(|state| condition.holds_roughly(state, 0.0, true)).cloned().collect();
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
