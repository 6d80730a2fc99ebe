//! All that the pictures of one claim show: its sets and some runs.

use std::collections::BTreeSet;

use super::claim::{Claim, arithmetic};
use super::starts::starts;
use crate::algebra::Symbol;
use crate::check::Checked;
use crate::logic::{Formula, Ode, Problem, Program, Sign, Term};
use crate::numeric::{FastCondition, FastPoly, State};
use crate::report::annotations::annotations;
use crate::report::counterexample::steps;
use crate::report::liveness::{Measure, measures};
use crate::report::motion::{Move, Player, Sample, Space, Trace};
use crate::search::decimal;

/// More runs of a loop are a tangle.
const LOOP_RUNS: usize = 3;
/// How far a simulated state may miss an invariant, relative to the terms of its polynomial.
const TOLERANCE: f64 = 1e-5;
/// How long a run is followed towards its goal.
const PATIENCE: [f64; 2] = [20.0, 1000.0];
/// How often the choices are made anew for a run that misses its goal, or the parameters for runs that stand still.
const ATTEMPTS: usize = 4;

pub struct Scene {
    pub space: Space,
    /// The distinct ODEs, and whether a run is nothing but one of them.
    pub odes: Vec<Ode>,
    pub is_one_flow: bool,
    /// All variables that change, and those that assignments change on the way.
    pub moving: BTreeSet<Symbol>,
    assigned: BTreeSet<Symbol>,
    /// The conjuncts of three sets.
    pub initial: Vec<Formula>,
    pub invariant: Vec<Formula>,
    pub post: Vec<Formula>,
    pub is_goal: bool,
    /// The Lyapunov function or the variant, if it is about several variables.
    pub measure: Option<(Measure, FastPoly)>,
    pub runs: Vec<Trace>,
    /// The run of a disproof, and its sample at which the claim fails. A run that misses a goal has none.
    pub failing: Option<Trace>,
    pub failure: Option<Sample>,
}

impl Scene {
    /// `None` if no run can be simulated.
    pub fn new(problem: &Problem, checked: Option<&Checked>) -> Option<Self> {
        let state = checked.and_then(|checked| checked.certificate().state.as_ref());
        let formula = state.map_or_else(|| problem.formula.clone(), |state| state.close(&problem.formula));
        let (claim, disproof) = (Claim::of(&formula), checked.and_then(steps));
        let core = claim.as_ref().and_then(Claim::core);
        // The invariants that bound a run on its way to a goal, or that mention a chosen symbol, would only confuse.
        let is_plain = claim.as_ref().is_some_and(|claim| claim.is_goal == state.is_some() && !claim.is_loose());
        let found = checked
            .filter(|_| is_plain)
            .map(annotations)
            .unwrap_or_default()
            .into_iter()
            .filter(|own| Some(&own.program) == core);
        let invariant = Vec::from_iter(found.flat_map(|own| own.invariants).flat_map(|own| arithmetic(&own)));
        let mut scene = Self {
            space: Space::new(invariant.iter().chain([&formula])),
            odes: Vec::new(),
            is_one_flow: matches!(core, Some(Program::Ode(_))),
            moving: BTreeSet::new(),
            assigned: BTreeSet::new(),
            initial: Vec::new(),
            invariant,
            post: Vec::new(),
            is_goal: false,
            measure: None,
            runs: Vec::new(),
            failing: None,
            failure: None,
        };
        if let Some(claim) = claim.as_ref().filter(|claim| !claim.is_loose()) {
            (scene.post, scene.is_goal) = (claim.post.clone(), claim.is_goal);
            scene.initial.extend(claim.facts.iter().filter(|_| !claim.is_partial).cloned());
        }
        match disproof {
            Some((moves, broken)) if moves.iter().any(Move::takes_time) => {
                (scene.post, scene.is_goal) = (arithmetic(&broken), false);
                scene.fail(&moves)?;
                if let Some(claim) = claim.as_ref().filter(|claim| scene.is_one_flow && !claim.is_loose()) {
                    scene.play(claim);
                }
            }
            Some((moves, _)) => {
                let claim = claim.as_ref()?;
                scene.learn(core.unwrap_or(&claim.program));
                if let (Program::Ode(ode), true) = (&claim.program, claim.is_goal && !claim.is_loose()) {
                    let mut trace = Trace::replay(&scene.space, &moves)?.0;
                    trace.wander(&scene.space.simulator(ode, &trace.last().state)?);
                    scene.failing = Some(trace);
                } else if claim.is_loose() {
                    scene.play(claim);
                }
            }
            None => {
                let claim = claim.as_ref()?;
                scene.learn(core.unwrap_or(&claim.program));
                scene.play(claim);
            }
        }
        scene.keep_what_fits();
        if scene.failure.is_none() {
            scene.choose_measure(checked.map(|checked| measures(checked.proof())).unwrap_or_default());
        }
        let has_run = scene.traces().any(|trace| trace.0.len() > 1);
        has_run.then_some(scene)
    }

    fn learn(&mut self, program: &Program) {
        self.moving.extend(program.changed());
        program.visit(&mut |part| match part {
            Program::Ode(ode) if !self.odes.contains(ode) => self.odes.push(ode.clone()),
            Program::Assign(x, _) | Program::AssignAny(x) => drop(self.assigned.insert(*x)),
            _ => {}
        });
    }

    fn fail(&mut self, moves: &[Move]) -> Option<()> {
        let later = Vec::from_iter(moves.iter().skip_while(|step| !step.takes_time()));
        for step in &later {
            match step {
                Move::Assign(x, term) => self.learn(&Program::Assign(*x, term.clone())),
                Move::Flow(ode, _) | Move::Leave(ode) | Move::Enter(ode) => self.learn(&Program::Ode(ode.clone())),
                Move::Round | Move::Set(_) => {}
            }
        }
        self.is_one_flow &= self.assigned.is_empty() && self.odes.len() == 1;
        let (trace, failure) = Trace::replay(&self.space, moves)?;
        (self.failing, self.failure) = (Some(trace), Some(failure));
        Some(())
    }

    /// Adds sample runs, for the first choice of parameters with which something happens.
    fn play(&mut self, claim: &Claim) {
        let flows = |run: &Trace| {
            let differs = |a: &State, b: &State| a.iter().zip(b).any(|(a, b)| (a - b).abs() > TOLERANCE * b.abs());
            run.0.windows(2).any(|pair| !pair[1].is_jump && differs(&pair[0].state, &pair[1].state))
        };
        let is_lively = |run: &Trace| if self.odes.is_empty() { run.last().round > 1 } else { flows(run) };
        let mut choices = (0..ATTEMPTS).map(|choice| self.sample(claim, choice));
        self.runs = choices.find(|runs| runs.iter().any(is_lively)).unwrap_or_default();
    }

    fn sample(&self, claim: &Claim, choice: usize) -> Vec<Trace> {
        let space = &self.space;
        let mut starts = starts(space, claim, &self.moving, self.failure.as_ref().map(|sample| &sample.state), choice);
        starts.retain(|start| self.failing.as_ref().is_none_or(|run| run.first().state != *start));
        let (mut player, goal) = (Player::new(space), space.compile(&space.all(&self.post)));
        if self.is_goal && !starts.iter().all(|start| goal.holds(start, 0.0)) {
            starts.retain(|start| !goal.holds(start, 0.0));
        }
        let mut run = |start: &State| match self.is_goal {
            true => (0..ATTEMPTS).find_map(|_| self.until(&goal, player.run(&claim.program, start.clone())?)),
            // A start may break an assumption that cannot be evaluated.
            false => player
                .run(&claim.program, start.clone())
                .filter(|run| !claim.is_partial || goal.holds_roughly(&run.last().state, TOLERANCE, true)),
        };
        // A loop gets the starts that are furthest out, and one start may give it several runs.
        let count = if self.is_one_flow { starts.len() } else { LOOP_RUNS };
        let starts = starts.iter().rev().cycle().take(count.max(starts.len()));
        let mut runs = Vec::from_iter(starts.filter_map(&mut run).take(count));
        // Assignments before the program's last statement may give its parameters other values in each run.
        let constants = |run: &Trace| {
            let names = space.named().iter().filter(|x| !self.moving.contains(x));
            Vec::from_iter(names.map(|x| space.value(&run.first().state, *x)))
        };
        let first = self.failing.iter().chain(&runs).next().map(constants);
        runs.retain(|run| Some(constants(run)) == first);
        runs
    }

    /// The run until it is in the goal, if it gets there. A flow may take longer for that than it was shown.
    fn until(&self, goal: &FastCondition, mut run: Trace) -> Option<Trace> {
        if let (true, [ode]) = (self.is_one_flow, &self.odes[..]) {
            let start = &run.first().state;
            let (simulator, mut flow) = (self.space.simulator(ode, start)?, Trace::new(start.clone()));
            let is_found = !goal.holds(start, 0.0)
                && PATIENCE.iter().any(|time| flow.flow_until(&simulator, *time, |state| -goal.margin(state)));
            // A run passes through a goal that is an equation without ever being in its interior.
            let is_thin = self.space.all(&self.post).atoms().iter().any(|atom| atom.sign == Sign::Eq);
            return if is_found { Some(flow) } else { (is_thin || goal.holds(start, 0.0)).then_some(run) };
        }
        let arrival = run.0.iter().position(|sample| goal.holds_roughly(&sample.state, TOLERANCE, true))?;
        run.0.truncate(arrival + 1);
        Some(run)
    }

    /// A switched system with a function for each mode has none for all of its runs.
    fn choose_measure(&mut self, measures: Vec<Measure>) {
        let is_common = self.odes.len() == 1 || measures.iter().all(|own| own.function == measures[0].function);
        let is_joint = |own: &Measure| {
            own.function.symbols().iter().filter(|x| self.flows(**x) && !self.is_clock(**x)).count() > 1
        };
        let mut usable = measures.into_iter().filter(|own| is_common && is_joint(own));
        self.measure =
            usable.find_map(|own| self.space.term(&Term::from(&own.function)).map(|function| (own, function)));
    }

    /// Drops the sets that are about other runs than those drawn, such as the invariant of another case of the proof.
    fn keep_what_fits(&mut self) {
        let holds = |formula: &Formula, states: &[&State]| {
            let condition = self.space.condition(formula).map(|condition| self.space.compile(&condition));
            condition.is_some_and(|own| {
                states.iter().all(|state| own.holds_roughly(state, TOLERANCE, true) || own.margin(state) == 0.0)
            })
        };
        let firsts = Vec::from_iter(self.traces().map(|trace| &trace.first().state));
        let heads = self.traces().flat_map(|trace| trace.0.windows(2));
        let heads = heads.filter(|pair| self.is_one_flow || pair[0].round < pair[1].round);
        let heads = Vec::from_iter(heads.map(|pair| &pair[0].state));
        let invariant = Vec::from_iter(self.invariant.iter().filter(|part| holds(part, &heads)).cloned());
        let initial = Vec::from_iter(self.initial.iter().filter(|part| holds(part, &firsts)).cloned());
        (self.invariant, self.initial) = (invariant, initial);
    }

    /// The run of the disproof, and then the others.
    pub fn traces(&self) -> impl Iterator<Item = &Trace> {
        self.failing.iter().chain(&self.runs)
    }

    /// A state with the values of the parameters.
    pub fn base(&self) -> &State {
        &self.traces().next().expect("a scene has a run").last().state
    }

    fn rates(&self, x: Symbol) -> impl Iterator<Item = &Term> {
        self.odes.iter().flat_map(|ode| &ode.equations).filter(move |(y, _)| x == *y).map(|(_, rate)| rate)
    }

    pub fn flows(&self, x: Symbol) -> bool {
        self.rates(x).next().is_some()
    }

    pub fn is_clock(&self, x: Symbol) -> bool {
        self.flows(x) && self.rates(x).all(|rate| *rate == Term::int(1))
    }

    /// Whether a variable is the same function of time in all runs.
    pub fn is_time(&self, x: Symbol) -> bool {
        let start = |trace: &Trace| self.space.value(&trace.first().state, x);
        let is_shared = self.traces().zip(self.traces().skip(1)).all(|(a, b)| start(a) == start(b));
        self.is_clock(x) && !self.assigned.contains(&x) && self.rates(x).count() == self.odes.len() && is_shared
    }

    /// The variables of a formula that change.
    pub fn variables(&self, formula: &Formula) -> BTreeSet<Symbol> {
        &formula.symbols() & &self.moving
    }

    /// A sentence with the values of the parameters that matter, if there are any.
    pub fn parameters(&self) -> Option<String> {
        const MOST: usize = 16;
        let flows = Vec::from_iter(self.odes.iter().map(|ode| Formula::True.after(ode.clone())));
        let used =
            BTreeSet::from_iter([&flows, &self.post, &self.initial].into_iter().flatten().flat_map(Formula::symbols));
        let value = |x: &Symbol| format!("{x} = {}", decimal(self.space.value(self.base(), *x)));
        let values = Vec::from_iter(used.difference(&self.moving).map(value));
        let rest = if values.len() > MOST { ", ..." } else { "." };
        (!values.is_empty()).then(|| format!("Drawn for {}{rest}", values[..values.len().min(MOST)].join(", ")))
    }
}
