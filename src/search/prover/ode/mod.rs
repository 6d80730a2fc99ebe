//! Proves a box over an ODE: gathers invariants as cuts, in the order of the schedule, until dW ends it.

mod equation;
mod establish;
mod functions;
mod goal;
mod inequality;

mod proof;
mod semialgebraic;
mod tube;

use std::collections::BTreeSet;

use super::Prover;
use super::failure::{Attempt, Recover, Stuck, or_else, stuck};
use crate::algebra::Symbol;
use crate::budget::{Effort, Stop, limits};
use crate::check::Flow;
use crate::invariants::given::Hints;
use crate::invariants::rest::Rest;
use crate::invariants::solution::Solution;
use crate::invariants::{Over, Source};
use crate::logic::{Comparison, Formula, Ode, Sequent};
use crate::search::schedule::{FLOWS, Method, Plan, ROUND, Stage};
use establish::Proposal;
use proof::{FlowProof, plain};

impl Prover<'_> {
    pub(super) fn ode(&mut self, sequent: &Sequent) -> Attempt {
        or_else!(self.with_instances(sequent));
        let Flow { ode, post } = Flow::of(&sequent.goal)?;
        if !self.invariants.is_empty() && self.plan.stage < Stage::Algebra {
            let forgotten = self.forgotten(sequent, ode);
            let matters = |fact: &Formula| {
                fact.symbols().is_disjoint(&forgotten) || plain(fact).is_some_and(|atom| atom.poly.degree() <= 1)
            };
            if !sequent.facts.iter().all(matters) {
                return self.weaken(sequent, matters, Self::prove);
            }
        }
        if !post.is_first_order()
            && let Some(condition) = self.algebraic_condition(post)?
        {
            or_else!(self.by_way_of(sequent, condition));
        }
        let mut flow = FlowProof::new(self, sequent)?;
        let proof = flow.by_schedule(sequent, post).outcome()?.map_err(|cause| flow.stuck(cause))?;
        // Only sAI shows that a hint which the proof did without is wrong.
        let unused = flow.failed_hints.drain(..).map(|(hint, _)| hint).collect();
        let how = Proposal { complete: true, ..Proposal::simple(Hints.name()) };
        for (hint, cause) in flow.under(Plan::QUICK, |flow| flow.establish_hints(unused, how))? {
            if cause.state().is_some() {
                let stuck = flow.stuck(Stuck::Several(vec![cause])).at(sequent);
                flow.prover.wrong_hints.entry(hint.formula()).or_insert(stuck);
            }
        }
        Ok(proof)
    }

    /// The names of overwritten values that no plain fact ties to the flow. What an invariant said of them is
    /// nearly always of no use, but every counterexample would have to satisfy it.
    fn forgotten(&self, sequent: &Sequent, ode: &Ode) -> BTreeSet<Symbol> {
        let (mut names, moving) = (&(&sequent.symbols() - self.reserved) - &sequent.goal.symbols(), ode.variables());
        for atom in sequent.facts.iter().filter_map(plain) {
            if !atom.poly.symbols().is_disjoint(&moving) {
                names = &names - &atom.poly.symbols();
            }
        }
        for fact in &sequent.facts {
            if matches!(fact, Formula::Compare(Comparison::Eq, ..)) || !fact.is_arithmetic() {
                names = &names - &fact.symbols();
            }
        }
        names
    }
}

impl FlowProof<'_, '_> {
    fn by_schedule(&mut self, sequent: &Sequent, post: &Formula) -> Attempt {
        let stage = self.prover.plan.stage;

        for method in if self.prover.invariants.is_empty() { &[] } else { ROUND } {
            or_else!(self.by_method(sequent, method));
        }
        for (_, method) in FLOWS.iter().filter(|(from, _)| *from <= stage) {
            or_else!(self.by_method(sequent, method));
        }
        if stage > Stage::Given {
            for condition in if post.is_first_order() { Vec::new() } else { self.prover.waypoints(post)? } {
                or_else!(self.prover.by_way_of(sequent, condition));
            }
            or_else!(self.finish());
        }
        if self.failed_hints.is_empty() {
            return Ok(self.outcome.clone()?);
        }
        Err(Stuck::Several(self.failed_hints.drain(..).map(|(_, why)| why).collect()).into())
    }

    /// Starts again with the cut that some variables are at rest, and goes on with the methods.
    fn at_rest(&mut self, sequent: &Sequent, rest: &'static Rest, methods: &'static [Method]) -> Attempt {
        if rest.variables(self)?.is_empty() {
            return stuck("no variable is at rest");
        }
        let plan = Plan { effort: self.prover.plan.effort.max(Effort::Normal), open: false, ..self.prover.plan };
        self.prover.under(plan, |prover| {
            let mut flow = FlowProof::new(prover, sequent)?;
            let failure = or_else!(flow.by_method(sequent, &Method::Cut(rest, Effort::Normal)));
            if flow.state.resting.is_empty() {
                return Err(failure.into());
            }
            flow.by_method(sequent, &Method::Aside(methods))
        })
    }

    fn by_method(&mut self, sequent: &Sequent, method: &Method) -> Attempt {
        let plan = self.prover.plan;
        if self.is_exhausted {
            return stuck("the solution breaks the postcondition");
        }
        self.sketchy = matches!(method, Method::Sketch(_));
        self.method = match *method {
            Method::Sketch(source) => (source, Effort::Quick, false),
            Method::Cut(source, effort) => (source, effort, false),
            Method::Complete(source) => (source, Effort::Thorough, true),
            Method::Aside(methods) => {
                let before = self.state.clone();
                let mut outcomes = methods.iter().map(|method| self.by_method(sequent, method).found());
                let found = outcomes.find_map(Result::transpose).transpose()?;
                self.state = before;
                return found.map_or(stuck("it does not help"), Ok);
            }
            Method::Margins => return self.by_margins(sequent),
            Method::Polynomial(methods) => {
                let before = self.state.clone();
                // The ghosts make each question of arithmetic dear, so barriers get their turn before any real effort here.
                let plan = if plan.stage < Stage::Barriers(2) { Plan { effort: Effort::Quick, ..plan } } else { plan };
                let proof = self
                    .make_polynomial()
                    .and_then(|()| self.under(plan, |flow| flow.by_method(sequent, &Method::Aside(methods))));
                self.state = before;
                return proof;
            }
            Method::Tube => return self.prover.by_tube(sequent),
            Method::Resting(rest, methods) => return self.at_rest(sequent, rest, methods),
            Method::ManyCases | Method::Cases => {
                let (fewest, plan) = match method {
                    Method::ManyCases => (limits::FEW_CHOICES + 1, Plan { stage: Stage::Given, open: false, ..plan }),
                    _ => (2, plan),
                };
                let cases = self.prover.union_at_start(sequent)?.filter(|cases| cases.len() >= fewest);
                return cases.map_or(stuck("there are no cases"), |cases| {
                    self.prover.under(plan, |prover| prover.by_cases(sequent, &cases))
                });
            }
        };
        let source = self.method.0;
        let outer = self.prover.clock.enter(&sequent.goal, source.name());
        let offer = self.under(Plan { open: plan.open && source.is_given(), ..plan }, |flow| source.for_flow(flow));
        self.prover.clock.switch(outer);
        match offer {
            Err(Over::Stop) => Err(Stop.into()),
            _ => {
                let broken = (source.name() == Solution.name()).then(|| self.state.failure_when_solved()).flatten();
                self.is_exhausted = self.sketchy && plan.stage == Stage::Given && broken.is_some();
                self.solved = broken.map(|stuck| (self.state.old.clone(), stuck.clone())).or(self.solved.take());
                Ok(self.outcome.clone()?)
            }
        }
    }
}
