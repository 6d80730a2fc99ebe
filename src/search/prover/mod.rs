//! Which rule to try on which sequent.
//!
//! One [`Prover`] is one pass over the whole problem under one [`Plan`]. The passes share a
//! [`Cache`], so a later pass repeats little of an earlier one's work.

mod algebraic;
mod arithmetic;
mod cases;
mod clock;
mod convergence;
mod counterexample;
mod derivation;
mod diagnosis;
mod failure;
mod functions;
mod guarded;
mod liveness;
mod loops;
mod ode;
mod passage;
mod precondition;
mod premise;
mod quantifiers;
mod runs;
mod structure;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Options;
use super::proof::{Proof, Step};
use super::schedule::Plan;
use crate::algebra::Symbol;
use crate::budget::{Budget, Cache, Effort, Stop};
use crate::certificate::Rule;
use crate::check;
use crate::invariants::{Context, Name};
use crate::kyx::Suggestions;
use crate::logic::{Formula, Sequent};
pub use clock::{Activity, Clock};
pub use diagnosis::{Diagnosis, open_fact};
pub use failure::Stuck;
use failure::{Attempt, Recover};
pub use liveness::{Attractor, attractors};
pub use passage::Sketch;

pub struct Prover<'a> {
    reserved: &'a BTreeSet<Symbol>,
    cache: &'a Cache,
    budget: &'a Budget,
    plan: Plan,
    hints: bool,
    suggestions: &'a Suggestions,
    threads: usize,
    /// The invariants of the loops around the sequent at hand, innermost last.
    invariants: Vec<Formula>,
    /// The instances of quantifiers on the way to the sequent at hand, and on all ways since the first of them.
    instances: (usize, usize),
    /// How often facts with programs may still be taken apart, once that has begun.
    unfoldings: Option<usize>,
    /// How many of the lemmas about functions may be used.
    lemmas: usize,
    settled: FxHashMap<(Arc<Sequent>, Plan), Result<Proof, Stuck>>,
    /// The source that proposed each cut.
    pub sources: BTreeMap<Formula, Name>,
    /// The sources of each loop invariant.
    pub loop_sources: BTreeMap<Formula, Vec<Name>>,
    /// The hints that a proof had to do without, and why.
    pub wrong_hints: BTreeMap<Formula, Stuck>,
    /// The way to the step at which the time ran out.
    pub stopped: Option<Stuck>,
    pub clock: Clock,
}

impl<'a> Prover<'a> {
    pub fn new(
        reserved: &'a BTreeSet<Symbol>,
        cache: &'a Cache,
        budget: &'a Budget,
        plan: Plan,
        options: &Options,
        suggestions: &'a Suggestions,
    ) -> Self {
        let (&Options { hints, threads, .. }, (invariants, instances, settled, sources, loop_sources, wrong_hints)) =
            (options, Default::default());
        Self {
            reserved,
            cache,
            budget,
            plan,
            hints,
            suggestions,
            threads,
            invariants,
            instances,
            unfoldings: None,
            lemmas: usize::MAX,
            settled,
            sources,
            loop_sources,
            wrong_hints,
            stopped: None,
            clock: Clock::default(),
        }
    }

    fn context(&self) -> Context<'a> {
        let &Self { budget, cache, threads, suggestions, .. } = self;
        Context { budget, cache, effort: self.plan.effort, threads, suggestions }
    }

    pub fn run(&mut self, sequent: &Sequent) -> Result<Result<Proof, Stuck>, Stop> {
        self.prove(sequent).outcome()
    }

    fn prove(&mut self, sequent: &Sequent) -> Attempt {
        self.budget.check()?;
        let key = (Arc::new(sequent.clone()), self.plan);
        if let Some(known) = self.settled.get(&key) {
            return Ok(known.clone()?);
        }
        let at = |cause: Stuck| Stuck::At(key.0.clone(), cause.into());
        let outcome = self.decompose(sequent).outcome();
        let outcome = outcome
            .inspect_err(|Stop| self.stopped = Some(at(self.stopped.take().unwrap_or(Stuck::Stopped))))?
            .map_err(at);
        self.settled.insert(key, outcome.clone());
        Ok(outcome?)
    }

    fn premises(&self, sequent: &Sequent, rule: &Rule) -> Attempt<Vec<Sequent>> {
        Ok(check::premises(sequent, rule, self.reserved)?)
    }

    /// Applies a rule and proves each premise, given with its index, by `close`.
    fn apply_with(
        &mut self,
        sequent: &Sequent,
        rule: Rule,
        mut close: impl FnMut(&mut Self, usize, &Sequent) -> Attempt,
    ) -> Attempt {
        let premises = self.premises(sequent, &rule)?;
        let proofs = premises.iter().enumerate().map(|(index, premise)| close(self, index, premise));
        Ok(Step::new(sequent, rule, proofs.collect::<Attempt<_>>()?))
    }

    fn apply(&mut self, sequent: &Sequent, rule: Rule) -> Attempt {
        self.apply_with(sequent, rule, |prover, _, premise| prover.prove(premise))
    }

    /// Keeps the facts that `keep` accepts, and goes on with `close`.
    fn weaken(
        &mut self,
        sequent: &Sequent,
        keep: impl Fn(&Formula) -> bool,
        mut close: impl FnMut(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        let keep = (0..sequent.facts.len()).filter(|&index| keep(&sequent.facts[index])).collect();
        self.apply_with(sequent, Rule::Weaken { keep }, |prover, _, premise| close(prover, premise))
    }

    fn under<T>(&mut self, plan: Plan, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.plan, plan);
        let result = work(self);
        self.plan = outer;
        result
    }

    fn quickly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.under(Plan::QUICK, work)
    }

    /// Whether cheap arithmetic shows the sequent.
    fn evident(&mut self, sequent: &Sequent) -> Result<bool, Stop> {
        Ok(self.quickly(|prover| prover.arithmetic(sequent)).found()?.is_some())
    }

    /// The names that a rule for this sequent may not introduce.
    fn taken(&self, sequent: &Sequent) -> BTreeSet<Symbol> {
        self.reserved | &sequent.symbols()
    }
}

/// Proves a sequent with a first-order goal from its first-order facts.
pub fn arithmetic(
    sequent: &Sequent,
    reserved: &BTreeSet<Symbol>,
    effort: Effort,
    budget: &Budget,
) -> Result<Option<Proof>, Stop> {
    let (cache, none) = Default::default();
    let mut prover = Prover::new(reserved, &cache, budget, Plan { effort, ..Plan::QUICK }, &Options::default(), &none);
    prover.weaken(sequent, Formula::is_first_order, Prover::prove).found()
}

/// Refutes a fact, which is a box over an ODE, by a tube around its runs.
pub fn run_along_tube(
    sequent: &Sequent,
    (fact, sketch): (&Formula, &Sketch),
    reserved: &BTreeSet<Symbol>,
    budget: &Budget,
) -> Result<Option<Proof>, Stop> {
    let (cache, none) = Default::default();
    let mut prover = Prover::new(
        reserved,
        &cache,
        budget,
        Plan { effort: Effort::Normal, ..Plan::QUICK },
        &Options::default(),
        &none,
    );
    prover.run_along_tube(sequent, fact, sketch).found()
}
