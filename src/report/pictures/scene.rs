//! All that the pictures of one claim show: its sets and some runs.

use std::collections::BTreeSet;

use super::claim::{Claim, arithmetic};
use super::runs::{Sampling, TOLERANCE};
use super::tube::{Tube, tubes};
use crate::algebra::Symbol;
use crate::check::Checked;
use crate::logic::{Formula, Ode, Problem, Program, Term};
use crate::numeric::{FastPoly, State};
use crate::report::annotations::annotations;
use crate::report::counterexample::steps;
use crate::report::liveness::{Measure, measures};
use crate::report::motion::{Move, Sample, Space, Trace};
use crate::search::decimal;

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
    pub tubes: Vec<Tube>,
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
            tubes: Vec::new(),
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
                scene.fail(&moves, &formula)?;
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
        scene.hide_arbitrary_starts(claim.as_ref());
        if scene.failure.is_none() {
            scene.choose_measure(checked.map(|checked| measures(checked.proof())).unwrap_or_default());
        }
        if scene.is_one_flow {
            scene.tubes.extend(checked.into_iter().flat_map(|checked| tubes(checked.proof())));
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

    /// Takes in the run of a disproof.
    fn fail(&mut self, moves: &[Move], claim: &Formula) -> Option<()> {
        let mut changed = BTreeSet::new();
        claim.visit(&mut |part| {
            if let Formula::Box(program, _) = part {
                changed.extend(program.changed());
            }
        });
        let later = Vec::from_iter(moves.iter().skip_while(|step| !step.takes_time()));
        for step in &later {
            match step {
                Move::Assign(x, term) if changed.contains(x) => self.learn(&Program::Assign(*x, term.clone())),
                Move::Flow(ode, _) | Move::Leave(ode) | Move::Enter(ode) => self.learn(&Program::Ode(ode.clone())),
                Move::Assign(..) | Move::Round | Move::Set(_) => {}
            }
        }
        self.is_one_flow &= self.assigned.is_empty() && self.odes.len() == 1;
        let (mut trace, failure) = Trace::replay(&self.space, moves)?;
        // The value of a quantifier after the program is a parameter of the whole picture.
        let constants = self.space.named().iter().filter(|x| !changed.contains(x));
        let constants = Vec::from_iter(constants.map(|x| (*x, self.space.value(&failure.state, *x))));
        trace.0.iter_mut().for_each(|sample| sample.state = self.space.with(&sample.state, constants.clone()));
        (self.failing, self.failure) = (Some(trace), Some(failure));
        Some(())
    }

    /// Adds sample runs.
    fn play(&mut self, claim: &Claim) {
        let Self { space, moving, post, odes, failing, .. } = &*self;
        let (has_flow, only_flow) = (!odes.is_empty(), odes.first().filter(|_| self.is_one_flow));
        self.runs = Sampling { space, moving, post, has_flow, only_flow, failing: failing.as_ref() }.runs(claim);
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

    /// A control that nothing is assumed of has an arbitrary value until the first round sets it.
    fn hide_arbitrary_starts(&mut self, claim: Option<&Claim>) {
        let assumed = BTreeSet::from_iter(
            claim.iter().flat_map(|claim| &claim.facts).chain(&self.post).flat_map(Formula::symbols),
        );
        let controls =
            Vec::from_iter(self.assigned.iter().copied().filter(|x| !assumed.contains(x) && !self.flows(*x)));
        for trace in self.failing.iter_mut().chain(&mut self.runs) {
            let Some(set) = trace.0.iter().position(|sample| sample.is_jump && sample.round == 1 && sample.time == 0.0)
            else {
                continue;
            };
            let values = Vec::from_iter(controls.iter().map(|x| (*x, self.space.value(&trace.0[set].state, *x))));
            trace.0[..set].iter_mut().for_each(|sample| sample.state = self.space.with(&sample.state, values.clone()));
        }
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
