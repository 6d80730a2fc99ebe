//! The proof about an ODE as the sources of invariants see it.

use crate::invariants::tube::legs::{Pieces, Tube};
use std::collections::BTreeSet;

use super::establish::Proposal;
use super::proof::FlowProof;
use crate::algebra::{Poly, Symbol, number};
use crate::budget::{Effort, Stop};
use crate::certificate::Rule;
use crate::invariants::barrier::{Barrier, Separation};
use crate::invariants::given::Postcondition;
use crate::invariants::names::Names;
use crate::invariants::rest::Resting;
use crate::invariants::tactic::Tactic;
use crate::invariants::view::View;
use crate::invariants::{Context, FlowGoal, Offer, Over, Source};
use crate::logic::{Comparison, Condition, Formula, Ode, Sequent, Sign, Term};
use crate::search::proof::fresh;
use crate::search::prover::Prover;
use crate::search::prover::failure::Recover;
use crate::search::schedule::{Plan, Stage};

impl<'a> FlowGoal<'a> for FlowProof<'_, 'a> {
    fn context(&self) -> Context<'a> {
        self.prover.context()
    }

    fn ode(&self) -> &Ode {
        self.state.flow().ode
    }

    fn view(&self) -> &View {
        &self.state.view
    }

    fn hints(&self) -> Vec<Formula> {
        if self.prover.hints { self.ode().hints.0.clone() } else { Vec::new() }
    }

    fn facts(&self) -> Vec<Formula> {
        self.state.derivation.now.facts.clone()
    }

    fn given(&self) -> &[Formula] {
        &self.given
    }

    fn pending(&self) -> Vec<Formula> {
        self.state.pending()
    }

    fn throughout(&self) -> Result<Vec<Condition>, Stop> {
        Ok(self.view().conditions(&self.prover.known(&self.state.throughout(Formula::True).facts)?))
    }

    fn is_evident(&mut self, formula: Formula) -> Result<bool, Stop> {
        self.state.lean = self.sketchy;
        let sequent = self.state.throughout(formula);
        self.state.lean = false;
        self.prover.evident(&sequent)
    }

    fn holds_at_start(&mut self, formula: Formula) -> Result<bool, Stop> {
        Ok(self.prove_at_start(formula).found()?.is_some())
    }

    fn assume(&mut self, formula: Formula) -> Result<(), Stop> {
        if !self.is_evident(formula.clone())? {
            self.prover.extend(&mut self.state.derivation, Rule::Cut { formula }, Prover::prove).found()?;
        }
        self.update_view()
    }

    fn remember_start(&mut self) -> Result<Vec<(Symbol, Symbol)>, Stop> {
        if self.state.old.is_empty() {
            let variables = self.ode().variables();
            self.state.old = self.prover.snapshot(&mut self.state.derivation, &variables).found()?.unwrap_or_default();
            self.state.view.names = Names::of(&self.state.derivation.now);
        }
        Ok(self.state.old.clone())
    }

    fn add_clock(&mut self) -> Result<Symbol, Stop> {
        if let Some(clock) = self.state.clock {
            return Ok(clock);
        }
        let name = *self.state.clock.insert(fresh("time", &mut self.prover.taken(&self.state.derivation.now)));
        let clock = Rule::DiffGhost { name, start: number::int(0), slope: number::int(0), offset: number::int(1) };
        self.prover.extend(&mut self.state.derivation, clock, Prover::prove).found().map(|_| name)
    }

    fn follow(&mut self, calls: &[Term]) -> Result<Option<Vec<Symbol>>, Stop> {
        if self.state.old.is_empty() {
            self.prover.name_functions(&mut self.state.derivation, calls).found()?;
            self.update_view()?;
        }
        Ok(calls.iter().map(|call| self.view().names.polynomial(call).ok()).collect())
    }

    fn cut(&mut self, candidates: Vec<Condition>) -> Result<bool, Stop> {
        let ((source, effort, complete), plan) = (self.method, self.prover.plan);
        let how = Proposal {
            complete,
            radical: !self.sketchy,
            by_cases: source.name() == Tactic.name(),
            source: source.name(),
        };
        let plan = if effort == Effort::Quick { Plan::QUICK } else { Plan { effort: effort.min(plan.effort), ..plan } };
        if source.is_given() {
            self.failed_hints = self.under(plan, |proof| proof.establish_hints(candidates, how))?;
            return Ok(self.failed_hints.is_empty());
        }
        self.state.lean = self.sketchy || source.name() == Tactic.name() && self.prover.plan.stage == Stage::Given;
        let failed = self.under(plan, |proof| proof.establish_each(candidates, how));
        self.state.lean = false;
        Ok(failed?.is_empty())
    }

    fn cut_consequence(&mut self, formula: Formula) -> Result<(), Stop> {
        let (rule, plan) = (Rule::DiffCut { formula }, Plan { effort: Effort::Normal, ..Plan::QUICK });
        let weakening = |prover: &mut Prover, premise: &Sequent| prover.apply(premise, Rule::DiffWeaken);
        self.prover.under(plan, |prover| prover.extend(&mut self.state.derivation, rule, weakening)).found().map(drop)
    }

    fn cut_barrier(&mut self, separation: &Separation, barrier: &Barrier) -> Result<bool, Stop> {
        let before = self.state.clone();
        let is_cut = self.by_barrier(separation, barrier).found()?.is_some();
        if !is_cut {
            self.state = before;
        }
        Ok(is_cut)
    }

    fn cut_orthant(&mut self, symbols: &[Symbol]) -> Result<bool, Stop> {
        let orthant = Formula::all(symbols.iter().map(|x| Comparison::Ge.of(*x, Term::int(0))));
        let known: BTreeSet<_> = self.ode().domain.conjuncts().into_iter().collect();
        if orthant.conjuncts().iter().all(|part| known.contains(part)) {
            return Ok(true);
        }
        let proof = self
            .prover
            .apply_with(&self.state.lasts(orthant), Rule::Orthant, |prover, _, premise| prover.each_apart(premise));
        Ok(proof.and_then(|proof| self.add(&proof, self.method.0.name())).found()?.is_some())
    }

    fn cut_totals(&mut self, totals: Vec<Poly>) -> Result<(), Stop> {
        for total in totals {
            let proof =
                self.prover.apply(&self.state.lasts(Sign::Ge.of(total.primitive()).formula()), Rule::DiffInduction);
            proof.and_then(|proof| self.add(&proof, self.method.0.name())).found()?;
        }
        Ok(())
    }

    fn cut_resting(&mut self, resting: &[Resting]) -> Result<bool, Stop> {
        let before = self.state.clone();
        let is_cut = self.keep_resting(resting).found()?.is_some();
        if !is_cut {
            self.state = before;
        }
        Ok(is_cut)
    }

    fn fresh(&self, stems: Vec<String>) -> Vec<Symbol> {
        let mut taken = self.prover.taken(&self.state.derivation.now);
        stems.iter().map(|stem| fresh(stem, &mut taken)).collect()
    }

    fn follow_tubes(&mut self, tubes: &Pieces<Tube>) -> Offer {
        let Some(proof) = self.prover.along_tubes(&self.state.derivation.now, tubes).found()? else { return Ok(()) };
        let legs = tubes.all().into_iter().flat_map(|tube| &tube.legs);
        let cuts = legs.map(|leg| (leg.inside.0.formula(), self.method.0.name()));
        self.prover.sources.extend(cuts);
        self.outcome = self.prover.conclude(self.state.derivation.clone(), proof).outcome()?;
        Err(Over::Proved)
    }

    fn conclude(&mut self) -> Offer {
        let (source, _, complete) = self.method;
        let how = Proposal { complete, ..Proposal::simple(Postcondition.name()) };
        let outcome = match (self.sketchy, source.is_given()) {
            (false, _) => self.by_postcondition(how),
            (true, true) => self.roughly(|proof| proof.by_postcondition(how)),
            (true, false) => self.finish(),
        }
        .outcome()?;
        if outcome.is_ok() || source.is_given() {
            self.outcome = outcome;
        }
        if self.outcome.is_ok() { Err(Over::Proved) } else { Ok(()) }
    }
}
