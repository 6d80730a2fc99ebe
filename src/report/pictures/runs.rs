//! Sample runs that are worth drawing.

use std::collections::BTreeSet;

use super::claim::Claim;
use super::starts::starts;
use crate::algebra::Symbol;
use crate::logic::{Formula, Ode, Sign};
use crate::numeric::{FastCondition, State};
use crate::report::motion::{Player, Space, Trace};

/// How far a simulated state may miss a formula, relative to the terms of its polynomial.
pub const TOLERANCE: f64 = 1e-5;
/// More runs of a loop are a tangle.
const LOOP_RUNS: usize = 3;

/// A run of a loop that comes to rest before so many rounds shows little.
const ENOUGH_ROUNDS: usize = 8;

/// How long a run is followed towards its goal.
const PATIENCE: [f64; 2] = [20.0, 1000.0];

/// How often the choices are made anew for a run that misses its goal, or the parameters for runs that stand still.
const ATTEMPTS: usize = 4;

pub struct Sampling<'a> {
    pub space: &'a Space,
    pub moving: &'a BTreeSet<Symbol>,
    pub post: &'a [Formula],
    pub has_flow: bool,
    /// The ODE, if a run is nothing else.
    pub only_flow: Option<&'a Ode>,
    /// The run of a disproof, whose parameters the others share.
    pub failing: Option<&'a Trace>,
}

impl Sampling<'_> {
    /// Runs for the choice of parameters with which most happens.
    pub fn runs(&self, claim: &Claim) -> Vec<Trace> {
        let flows = |run: &Trace| {
            let differs = |a: &State, b: &State| a.iter().zip(b).any(|(a, b)| (a - b).abs() > TOLERANCE * b.abs());
            run.0.windows(2).any(|pair| !pair[1].is_jump && differs(&pair[0].state, &pair[1].state))
        };
        let is_lively = |run: &Trace| if !self.has_flow { run.last().round > 1 } else { flows(run) };
        let (mut best, mut most) = (Vec::new(), 0);
        for choice in 0..ATTEMPTS {
            let runs = self.sample(claim, choice);
            let rounds = runs.iter().filter(|run| is_lively(run)).map(|run| 1 + run.last().round).max().unwrap_or(0);
            if rounds > most {
                (best, most) = (runs, rounds);
            }
            // A lively program without a loop counts 1.
            if most == 1 || most > ENOUGH_ROUNDS {
                break;
            }
        }
        best
    }

    fn sample(&self, claim: &Claim, choice: usize) -> Vec<Trace> {
        let space = self.space;
        let mut starts = starts(space, claim, self.moving, self.failing.map(|run| &run.last().state), choice);
        starts.retain(|start| self.failing.is_none_or(|run| run.first().state != *start));
        let (mut player, goal) = (Player::new(space), space.compile(&space.all(self.post)));
        let is_goal = claim.is_goal && !claim.is_loose();
        if is_goal && !starts.iter().all(|start| goal.holds(start, 0.0)) {
            starts.retain(|start| !goal.holds(start, 0.0));
        }
        let mut run = |start: &State| match is_goal {
            true => (0..ATTEMPTS).find_map(|_| self.until(&goal, player.run(&claim.program, start.clone())?)),
            // A start may break an assumption that cannot be evaluated.
            false => player
                .run(&claim.program, start.clone())
                .filter(|run| !claim.is_partial || goal.holds_roughly(&run.last().state, TOLERANCE, true)),
        };
        // One start may give a loop several runs, and the longest are kept.
        let count = if self.only_flow.is_some() { starts.len() } else { LOOP_RUNS };
        let mut runs: Vec<Trace> = Vec::new();
        for start in starts.iter().rev().cycle().take(count.max(starts.len())) {
            if self.only_flow.is_some() || runs.iter().filter(|run| run.last().round >= ENOUGH_ROUNDS).count() < count {
                runs.extend(run(start));
            }
        }
        runs.sort_by_key(|run| std::cmp::Reverse(run.last().round));
        runs.truncate(count);
        // Assignments before the program's last statement may give its parameters other values in each run.
        let constants = |run: &Trace| {
            let names = space.named().iter().filter(|x| !self.moving.contains(x));
            Vec::from_iter(names.map(|x| space.value(&run.first().state, *x)))
        };
        let first = self.failing.into_iter().chain(&runs).next().map(constants);
        runs.retain(|run| Some(constants(run)) == first);
        runs
    }

    /// The run until it is in the goal, if it gets there. A flow may take longer for that than it was shown.
    fn until(&self, goal: &FastCondition, mut run: Trace) -> Option<Trace> {
        if let Some(ode) = self.only_flow {
            let start = &run.first().state;
            let (simulator, mut flow) = (self.space.simulator(ode, start)?, Trace::new(start.clone()));
            let is_found = !goal.holds(start, 0.0)
                && PATIENCE.iter().any(|time| flow.flow_until(&simulator, *time, |state| -goal.margin(state)));
            // A run passes through a goal that is an equation without ever being in its interior.
            let is_thin = self.space.all(self.post).atoms().iter().any(|atom| atom.sign == Sign::Eq);
            return if is_found { Some(flow) } else { (is_thin || goal.holds(start, 0.0)).then_some(run) };
        }
        let arrival = run.0.iter().position(|sample| goal.holds_roughly(&sample.state, TOLERANCE, true))?;
        run.0.truncate(arrival + 1);
        Some(run)
    }
}
