//! The proof strategy: which rule to try on which sequent.
//!
//! One [`Search`] is one pass over the whole problem under one [`Plan`]. The passes share a
//! [`Memo`], so a later pass repeats little of an earlier one's work.

mod algebraic;
mod arithmetic;
mod failure;
mod loops;
mod memo;
mod ode;
mod premise;
mod spine;
mod structure;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

pub use algebraic::generators;
pub use failure::Stuck;
use failure::{Attempt, Recover};
pub use memo::Memo;

use super::proof::{Proof, Step};
use super::{Budget, Effort, Options, Stop};
use crate::algebra::Symbol;
use crate::certificate::Rule;
use crate::check;
use crate::logic::{Formula, Sequent};

/// Where the invariants of an ODE may come from. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reach {
    /// Hints, the postcondition and polynomial solutions, without sAI.
    Hints,
    /// The claim's other formulas, signs of variables, and sAI.
    Given,
    /// First integrals and Darboux polynomials.
    Algebra,
    /// Barrier certificates of this tier of cost and below.
    Barriers(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plan {
    pub effort: Effort,
    pub reach: Reach,
    /// Whether a fact with neither witness nor counterexample may stay open.
    pub open: bool,
}

impl Plan {
    pub const QUICK: Plan = Plan { effort: Effort::Quick, reach: Reach::Hints, open: false };
}

pub struct Search<'a> {
    reserved: &'a BTreeSet<Symbol>,
    memo: &'a Memo,
    budget: &'a Budget,
    plan: Plan,
    hints: bool,
    threads: usize,
    /// The invariants of the loops around the sequent at hand, innermost last.
    invariants: Vec<Formula>,
    settled: FxHashMap<(Sequent, Plan), Result<Proof, Stuck>>,
    /// The method that proposed each cut.
    pub sources: BTreeMap<Formula, &'static str>,
    /// Hints that have a counterexample.
    pub warnings: BTreeSet<String>,
}

impl<'a> Search<'a> {
    pub fn new(
        reserved: &'a BTreeSet<Symbol>,
        memo: &'a Memo,
        budget: &'a Budget,
        plan: Plan,
        options: &Options,
    ) -> Self {
        let (invariants, settled, sources, warnings) = Default::default();
        Self {
            reserved,
            memo,
            budget,
            plan,
            hints: options.hints,
            threads: options.threads,
            invariants,
            settled,
            sources,
            warnings,
        }
    }

    pub fn run(&mut self, sequent: &Sequent) -> Result<Result<Proof, Stuck>, Stop> {
        self.prove(sequent).outcome()
    }

    fn prove(&mut self, sequent: &Sequent) -> Attempt {
        self.budget.check()?;
        let key = (sequent.clone(), self.plan);
        if let Some(known) = self.settled.get(&key) {
            return Ok(known.clone()?);
        }
        let outcome = self.decompose(sequent).outcome()?;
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
        self.apply_with(sequent, rule, |search, _, premise| search.prove(premise))
    }

    /// Keeps the facts that `keep` accepts, and goes on with `close`.
    fn weaken(
        &mut self,
        sequent: &Sequent,
        keep: impl Fn(&Formula) -> bool,
        mut close: impl FnMut(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt {
        let keep = (0..sequent.facts.len()).filter(|&index| keep(&sequent.facts[index])).collect();
        self.apply_with(sequent, Rule::Weaken { keep }, |search, _, premise| close(search, premise))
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

    fn warn_if_refuted(&mut self, hint: &Stuck) {
        self.warnings.extend(hint.state().map(|_| format!("a hint was not used: {hint}")));
    }

    /// Whether cheap arithmetic shows the sequent.
    fn evident(&mut self, sequent: &Sequent) -> Result<bool, Stop> {
        Ok(self.quickly(|search| search.arithmetic(sequent)).found()?.is_some())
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
    let memo = Memo::default();
    let mut search = Search::new(reserved, &memo, budget, Plan { effort, ..Plan::QUICK }, &Options::default());
    search.weaken(sequent, Formula::is_first_order, Search::prove).found()
}
