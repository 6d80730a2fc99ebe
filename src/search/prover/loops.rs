//! Proves a box over a loop with the first invariant from the sources that works.

mod filter;

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Duty, Recover, Stuck, or_else};
use crate::algebra::Symbol;
use crate::budget::{Effort, Stop, limits};
use crate::certificate::Rule;
use crate::invariants::given::{Hints, Postcondition, mentions_old, without_old};
use crate::invariants::loops::{Model, Selection, are_alike};
use crate::invariants::tactic::Tactic;
use crate::invariants::{Context, LoopGoal, Name, Offer, Over, Source};
use crate::logic::{Formula, Ode, Program, Sequent};
use crate::search::proof::{Proof, Step};
use crate::search::schedule::{LOOPS, Plan, Stage};
use filter::Filter;

struct LoopProof<'p, 'a> {
    prover: &'p mut Prover<'a>,
    sequent: &'p Sequent,
    body: &'p Arc<Program>,
    post: &'p Formula,
    hints: &'p [Formula],
    source: &'static dyn Source,
    model: Option<Arc<Model>>,
    /// The candidates so far that hold at the start, each with its source.
    parts: Vec<(Formula, Name)>,
    /// The way to the sequent at which they hold, and the names that it gives to the values before the loop.
    start: (Derivation, Vec<(Symbol, Symbol)>),
    selection: Selection,
    uses: BTreeMap<Formula, Vec<Formula>>,
    /// The proof, or why the first invariant failed.
    outcome: Option<Result<Proof, Stuck>>,
}

impl Prover<'_> {
    pub(super) fn induct(&mut self, sequent: &Sequent, body: &Arc<Program>, hints: &[Formula]) -> Attempt {
        let Formula::Box(_, post) = &sequent.goal else { unreachable!("the goal is a loop") };
        let hints = if self.hints { hints } else { &[] };
        let ((model, parts, selection, uses, outcome), start) =
            (Default::default(), (Derivation::new(sequent), Vec::new()));
        let mut goal = LoopProof {
            prover: self,
            sequent,
            body,
            post,
            hints,
            source: &Hints,
            model,
            parts,
            start,
            selection,
            uses,
            outcome,
        };
        let ask = |&(from, source): &(Stage, &'static dyn Source)| {
            if !goal.is_due(from, source) {
                return Ok(());
            }
            goal.source = source;
            let outer = goal.prover.clock.enter(&sequent.goal, source.name());
            let offer = source.for_loop(&mut goal);
            goal.prover.clock.switch(outer);
            offer
        };
        match LOOPS.iter().try_for_each(ask) {
            Err(Over::Stop) => Err(Stop.into()),
            _ => Ok(goal.outcome.unwrap_or(Err(Stuck::Because("no loop invariant was found")))?),
        }
    }

    /// The paths of the loop in a goal, which all passes share.
    pub(super) fn loop_model(&self, sequent: &Sequent) -> Result<Option<Arc<Model>>, Stop> {
        let build = || Ok(Model::new(sequent, self.context())?.map(Arc::new));
        Ok(Option::clone(&*self.cache.get("loop", sequent, self.budget, build)?))
    }

    pub(super) fn with_old_values(&mut self, sequent: &Sequent, body: &Program, invariant: &Formula) -> Attempt {
        let mut derivation = Derivation::new(sequent);
        let names = if mentions_old(invariant) { self.snapshot(&mut derivation, &body.changed())? } else { Vec::new() };
        let proof = self.with_invariant(&derivation.now, &without_old(invariant, &names))?;
        self.conclude(derivation, proof)
    }

    fn with_invariant(&mut self, sequent: &Sequent, invariant: &Formula) -> Attempt {
        // The rule keeps no fact through a game, so there the invariant must.
        let kept = match &sequent.goal {
            Formula::Box(game, _) if game.is_game() => sequent.lasting(&game.changed(), Formula::True).facts,
            _ => Vec::new(),
        };
        let invariant = &Formula::all(kept.into_iter().chain([invariant.clone()]));
        let rule = Rule::Loop { invariant: invariant.clone() };
        let premises = self.premises(sequent, &rule)?;
        // The step is the dearest premise, so it comes last.
        let start = self.owing(Duty::LoopStart, invariant, |prover| prover.insist(&premises[0]))?;
        let end = self.owing(Duty::LoopEnd, invariant, |prover| prover.insist(&premises[2]))?;
        let step = self.owing(Duty::LoopStep, invariant, |prover| prover.round(&premises[1], invariant))?;
        Ok(Step::new(sequent, rule, vec![start, step, end]))
    }

    /// Runs a step that shows something of an invariant, and says so if it fails or the time runs out.
    fn owing(&mut self, duty: Duty, invariant: &Formula, step: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        step(self)
            .within(duty, invariant)
            .inspect_err(|_| self.stopped = self.stopped.take().map(|trail| trail.within(duty, invariant)))
    }

    /// Proves a premise, with the greatest effort if it is arithmetic and seems true. Each pass before the one with that
    /// effort would otherwise try all other invariants first.
    fn insist(&mut self, premise: &Sequent) -> Attempt {
        let failure = or_else!(self.prove(premise));
        if self.plan.effort != Effort::Normal || failure.state().is_some() || !premise.goal.is_arithmetic() {
            return Err(failure.into());
        }
        self.under(Plan { effort: Effort::Thorough, ..self.plan }, |prover| prover.arithmetic(premise))
    }

    fn round(&mut self, step: &Sequent, invariant: &Formula) -> Attempt {
        self.invariants.push(invariant.clone());
        let result = self.prove(step);
        self.invariants.pop();
        result
    }
}

impl LoopProof<'_, '_> {
    fn is_due(&self, from: Stage, source: &dyn Source) -> bool {
        let Plan { effort, stage, open } = self.prover.plan;
        if source.is_given() {
            return stage > Stage::Given || self.hints.is_empty() || source.name() != Postcondition.name();
        }
        let is_bare = self.hints.is_empty() && self.prover.suggestions.loops.is_empty();
        // The user's invariant more often lacks effort than is wrong, so the search for others must not take its time.
        let may_invent = match &self.outcome {
            _ if is_bare || stage >= Stage::Barriers(1) => true,
            _ if stage == Stage::Given => false,
            Some(Err(Stuck::Within(duty, _, cause))) => {
                cause.state().is_some() && (effort == Effort::Quick || *duty != Duty::LoopStep)
            }
            _ => effort == Effort::Quick,
        };
        from <= stage && !open && (may_invent || source.name() == Tactic.name())
    }

    fn record(&mut self, outcome: Result<Proof, Stuck>, sources: Vec<Name>) -> Offer {
        if outcome.is_err() {
            self.outcome.get_or_insert(outcome);
            return Ok(());
        }
        let mut steps =
            outcome.iter().flat_map(|proof| std::iter::successors(Some(proof), |step| step.premises.last()));
        if let Some(Rule::Loop { invariant }) =
            steps.find(|step| matches!(step.rule, Rule::Loop { .. })).map(|step| &step.rule)
        {
            self.prover.loop_sources.entry(invariant.clone()).or_insert(sources);
        }
        if let Some(Err(first)) = self.outcome.replace(outcome)
            && !self.hints.is_empty()
        {
            self.prover.wrong_hints.entry(Formula::all(self.hints.to_vec())).or_insert(first.at(self.sequent));
        }
        Err(Over::Proved)
    }

    /// Adds a candidate to the parts if it is new and plausible, and holds at the start.
    fn admit(&mut self, candidate: Formula) -> Result<(), Stop> {
        let context = self.context();
        if !self.model.as_ref().map_or(Ok(true), |model| model.admits(&candidate, context))? {
            return Ok(());
        }
        let (derivation, names) = &mut self.start;
        if names.is_empty() && mentions_old(&candidate) {
            *names = self.prover.snapshot(derivation, &self.body.changed()).found()?.unwrap_or_default();
        }
        let start = derivation.now.proving(without_old(&candidate, names));
        if self.parts.iter().any(|(part, _)| are_alike(part, &start.goal)) {
            return Ok(());
        }
        let holds = match self.prover.quickly(|prover| prover.prove(&start)).outcome()? {
            Err(stuck) if stuck.state().is_none() && self.prover.plan.stage > Stage::Given => {
                self.prover.prove(&start).found()?.is_some()
            }
            outcome => outcome.is_ok(),
        };
        if holds {
            self.parts.push((start.goal, self.source.name()));
        }
        Ok(())
    }
}

impl<'a> LoopGoal<'a> for LoopProof<'_, 'a> {
    fn context(&self) -> Context<'a> {
        self.prover.context()
    }

    fn sequent(&self) -> &Sequent {
        self.sequent
    }

    fn hints(&self) -> &[Formula] {
        self.hints
    }

    fn conjuncts(&self) -> Vec<Formula> {
        self.prover.candidates(self.sequent, self.body, &self.sequent.goal)
    }

    fn model(&mut self) -> Result<Option<Arc<Model>>, Stop> {
        if self.model.is_none() {
            self.model = self.prover.loop_model(self.sequent)?;
        }
        // The search for a disproof has its turn first.
        Ok(self.model.clone().filter(|model| self.prover.plan.stage >= Stage::Algebra || !model.seems_false()))
    }

    fn offer(&mut self, invariant: &Formula) -> Offer {
        // The conclusion is among the parts too, where a counterexample is far cheaper than a proof that fails.
        let (plan, choices) =
            (self.prover.plan, self.claim().count_programs(&|part| usize::from(matches!(part, Program::Choice(..)))));
        let can_wait = self.source.name() == Postcondition.name()
            && self.hints.is_empty()
            && !plan.open
            && plan.stage < Stage::Algebra;
        if can_wait
            && (plan != Plan::QUICK || choices > 3 * limits::FEW_CHOICES)
            && invariant.is_arithmetic()
            && self.model()?.is_some_and(|model| model.is_exact())
        {
            return Ok(());
        }
        let outcome = self.prover.with_old_values(self.sequent, self.body, invariant);
        self.record(outcome.outcome()?, vec![self.source.name()])
    }

    fn offer_sure(&mut self, invariant: &Formula, flows: &[(Ode, Formula)]) -> Offer {
        let Self { prover, sequent, body, post, source, .. } = self;
        let (plan, hints) = (Plan { effort: prover.plan.effort.max(Effort::Normal), ..prover.plan }, prover.hints);
        let (mut sequent, earlier) = (sequent.clone(), prover.sources.clone());
        // Hints make no difference to what a sequent says.
        if !flows.is_empty() {
            sequent.goal = post.clone().after(Program::Loop(with_hints(body, flows), Default::default()));
            prover.hints = true;
        }
        let outcome = prover.under(plan, |prover| prover.with_invariant(&sequent, invariant));
        prover.hints = hints;
        let cuts = prover.sources.iter_mut().filter(|(cut, _)| !flows.is_empty() && !earlier.contains_key(cut));
        cuts.filter(|(_, name)| **name == Hints.name()).for_each(|(_, name)| *name = source.name());
        self.record(outcome.outcome()?, vec![self.source.name()])
    }

    fn offer_parts(&mut self, candidates: Vec<Formula>) -> Offer {
        if self.model()?.is_none() && self.model.is_some() {
            return Ok(());
        }
        let known = self.parts.len();
        for candidate in candidates {
            if self.parts.len() < known + limits::LOOP_CANDIDATES {
                self.admit(candidate)?;
            }
        }
        if self.parts.len() == known {
            return Ok(());
        }
        let (context, alive) = (self.context(), Vec::from_iter(self.parts.iter().map(|(part, _)| part.clone())));
        let (sequent, uses) = (&self.start.0.now, &mut self.uses);
        let plan = self.prover.plan;
        // A path knows the domain only at the ends of a flow, so a proof may succeed where it has a counterexample.
        let chosen = match self.model.as_ref().filter(|model| model.is_exact() && plan.stage < Stage::Algebra) {
            Some(model) => {
                let known = sequent.lasting(&model.changed, Formula::True).facts;
                self.selection.choose(model, &known, &alive, context)?
            }
            None => {
                let mut filter = Filter { sequent, body: self.body, post: self.post, uses };
                filter.invariant(self.prover, alive)?
            }
        };
        let Some(parts) = chosen else { return Ok(()) };
        let sources = self.parts.iter().filter(|(part, _)| parts.contains(part)).map(|(_, name)| *name).collect();
        // So likely an invariant deserves more than a quick attempt.
        let (invariant, plan) = (Formula::all(parts), Plan { effort: plan.effort.max(Effort::Normal), ..plan });
        let proof = self.prover.under(plan, |prover| prover.with_invariant(sequent, &invariant));
        let proof = proof.and_then(|proof| self.prover.conclude(self.start.0.clone(), proof));
        self.record(proof.outcome()?, sources)
    }
}

fn with_hints(program: &Arc<Program>, flows: &[(Ode, Formula)]) -> Arc<Program> {
    Arc::new(match &**program {
        Program::Sequence(a, b) => Program::Sequence(with_hints(a, flows), with_hints(b, flows)),
        Program::Choice(a, b) => Program::Choice(with_hints(a, flows), with_hints(b, flows)),
        Program::Ode(ode) => {
            let hints = flows.iter().filter(|(other, _)| other == ode).map(|(_, hint)| hint.clone());
            Program::Ode(Ode { hints: crate::logic::Hints(hints.collect()), ..ode.clone() })
        }
        _ => return program.clone(),
    })
}
