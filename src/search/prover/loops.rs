//! Proves a box over a loop with the first invariant from the sources that works.

use std::sync::Arc;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Recover, Stuck};
use crate::budget::{Stop, limits};
use crate::certificate::Rule;
use crate::invariants::given::{mentions_old, without_old};
use crate::invariants::{Context, LoopGoal, Offer, Over};
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::{Proof, Step};
use crate::search::schedule::{LOOPS, Plan, Stage};

struct LoopProof<'p, 'a> {
    prover: &'p mut Prover<'a>,
    sequent: &'p Sequent,
    body: &'p Arc<Program>,
    hints: &'p [Formula],
    /// The proof, or why the first invariant failed.
    outcome: Option<Result<Proof, Stuck>>,
}

impl Prover<'_> {
    pub(super) fn induct(&mut self, sequent: &Sequent, body: &Arc<Program>, hints: &[Formula]) -> Attempt {
        let hints = if self.hints { hints } else { &[] };
        let sources = if self.plan.stage == Stage::Given && !hints.is_empty() { &LOOPS[..1] } else { LOOPS };
        let mut goal = LoopProof { prover: self, sequent, body, hints, outcome: None };
        match sources.iter().try_for_each(|source| source.for_loop(&mut goal)) {
            Err(Over::Stop) => Err(Stop.into()),
            _ => Ok(goal.outcome.unwrap_or(Err(Stuck::Because("no loop invariant was found")))?),
        }
    }

    fn with_old_values(&mut self, sequent: &Sequent, body: &Program, invariant: &Formula) -> Attempt {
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
        let named = |after| move |attempt: Attempt| attempt.within("the loop invariant", invariant, after);
        // The step is the dearest premise, so it comes last.
        let start = named("is not shown at the start")(self.prove(&premises[0]))?;
        let end = named("is not shown to suffice")(self.prove(&premises[2]))?;
        let step = named("is not shown to last")(self.round(&premises[1], invariant))?;
        Ok(Step::new(sequent, rule, vec![start, step, end]))
    }

    fn round(&mut self, step: &Sequent, invariant: &Formula) -> Attempt {
        self.invariants.push(invariant.clone());
        let result = self.prove(step);
        self.invariants.pop();
        result
    }
}

impl<'a> LoopGoal<'a> for LoopProof<'_, 'a> {
    fn context(&self) -> Context<'a> {
        self.prover.context()
    }

    fn claim(&self) -> &Formula {
        &self.sequent.goal
    }

    fn hints(&self) -> &[Formula] {
        self.hints
    }

    fn conjuncts(&self) -> Vec<Formula> {
        self.prover.candidates(self.sequent, self.body, &self.sequent.goal)
    }

    fn offer(&mut self, invariant: &Formula) -> Offer {
        let outcome = self.prover.with_old_values(self.sequent, self.body, invariant).outcome()?;
        if outcome.is_ok() {
            self.outcome = Some(outcome);
            return Err(Over::Proved);
        }
        self.outcome.get_or_insert(outcome);
        Ok(())
    }

    fn offer_parts(&mut self, candidates: Vec<Formula>) -> Offer {
        let (Self { prover, sequent, body, .. }, mut kept) = (&mut *self, Vec::new());
        for candidate in candidates {
            if kept.len() < limits::LOOP_CANDIDATES
                && !kept.contains(&candidate)
                && prover.evident(&sequent.proving(candidate.clone()))?
            {
                kept.push(candidate);
            }
        }
        let cheap = Plan { stage: prover.plan.stage.min(Stage::Problem), open: false, ..prover.plan };
        loop {
            let (invariant, count) = (Formula::all(kept.iter().cloned()), kept.len());
            for candidate in std::mem::take(&mut kept) {
                let step = sequent.lasting(&body.changed(), candidate.clone().after(body.clone())).assume(&invariant);
                kept.extend(prover.under(cheap, |prover| prover.round(&step, &invariant)).found()?.map(|_| candidate));
            }
            if kept.len() == count {
                return self.offer(&invariant);
            }
        }
    }
}
