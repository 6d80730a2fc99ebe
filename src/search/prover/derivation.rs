//! A run of rules that each add something to the sequent, and the pruning of those not needed.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Prover;
use super::failure::Attempt;
use crate::algebra::Symbol;
use crate::certificate::{Place, Rule};
use crate::check;
use crate::logic::{Formula, Sequent};
use crate::search::proof::{Proof, Step, fresh};

/// A proof that lacks only the proof of `now`. Each step lacks its last premise.
#[derive(Clone)]
pub struct Derivation {
    steps: Vec<(Sequent, Rule, Vec<Proof>)>,
    pub now: Sequent,
}

impl Derivation {
    pub fn new(sequent: &Sequent) -> Self {
        Self { steps: Vec::new(), now: sequent.clone() }
    }

    pub fn length(&self) -> usize {
        self.steps.len()
    }
}

impl Prover<'_> {
    /// Applies a rule, with `side` for all its premises but the last.
    pub(super) fn extend(
        &mut self,
        derivation: &mut Derivation,
        rule: Rule,
        mut side: impl FnMut(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt<()> {
        let mut premises = self.premises(&derivation.now, &rule)?;
        let next = premises.pop().expect("the rule has a premise");
        let proofs = premises.iter().map(|premise| side(self, premise)).collect::<Attempt<_>>()?;
        derivation.steps.push((std::mem::replace(&mut derivation.now, next), rule, proofs));
        Ok(())
    }

    /// Gives the present values of the variables names of their own, and returns the pairs.
    pub(super) fn snapshot(
        &mut self,
        derivation: &mut Derivation,
        variables: &BTreeSet<Symbol>,
    ) -> Attempt<Vec<(Symbol, Symbol)>> {
        let mut taken = self.taken(&derivation.now);
        let names: Vec<_> = variables.iter().map(|&x| (x, fresh(&format!("{x}Old"), &mut taken))).collect();
        self.extend(derivation, Rule::Snapshot { names: names.clone() }, Self::prove)?;
        Ok(names)
    }

    /// Proves `\forall x .. (A -> B)` or `\forall x .. !A` for any values. `next` has `A` among its facts.
    pub(super) fn for_any(&mut self, sequent: &Sequent, next: impl FnOnce(&mut Self, &Sequent) -> Attempt) -> Attempt {
        let mut steps = Derivation::new(sequent);
        while matches!(steps.now.goal, Formula::Forall(..)) {
            self.extend(&mut steps, Rule::Generalise, Self::prove)?;
        }
        self.extend(&mut steps, Rule::Connective { at: Place::Goal }, Self::prove)?;
        let proof = next(self, &steps.now)?;
        self.conclude(steps, proof)
    }

    /// Completes the proof, leaving out each step that the rest does not use.
    pub(super) fn conclude(&mut self, derivation: Derivation, mut proof: Proof) -> Attempt {
        for (sequent, rule, mut premises) in derivation.steps.into_iter().rev() {
            self.budget.check()?;
            proof = self.transplant(&proof, &sequent).unwrap_or_else(|| {
                premises.push(proof);
                Step::new(&sequent, rule, premises)
            });
        }
        Ok(proof)
    }

    /// The same reasoning for a sequent with other facts or another domain, if it still applies.
    pub(super) fn transplant(&self, proof: &Proof, sequent: &Sequent) -> Option<Proof> {
        Transplant { reserved: self.reserved, done: FxHashMap::default() }.onto(proof, sequent)
    }
}

struct Transplant<'a> {
    reserved: &'a BTreeSet<Symbol>,
    done: FxHashMap<*const Step, Proof>,
}

impl Transplant<'_> {
    fn onto(&mut self, proof: &Proof, sequent: &Sequent) -> Option<Proof> {
        if proof.sequent == *sequent {
            return Some(proof.clone());
        }
        if let Some(done) = self.done.get(&Arc::as_ptr(proof)).filter(|done| done.sequent == *sequent) {
            return Some(done.clone());
        }
        let rule = moved(&proof.rule, &proof.sequent.facts, &sequent.facts)?;
        // An open fact would go through for any sequent, even a false one.
        if rule == Rule::Open {
            return None;
        }
        let premises = check::premises(sequent, &rule, self.reserved).ok()?;
        if premises.len() != proof.premises.len() {
            return None;
        }
        let proofs = proof.premises.iter().zip(&premises).map(|(old, premise)| self.onto(old, premise));
        let result = Step::new(sequent, rule, proofs.collect::<Option<_>>()?);
        self.done.insert(Arc::as_ptr(proof), result.clone());
        Some(result)
    }
}

/// The rule with its indices pointing to the same facts in another list.
fn moved(rule: &Rule, from: &[Formula], to: &[Formula]) -> Option<Rule> {
    let mut rule = rule.clone();
    // A fact that is merely kept may be one that no later step uses.
    if let Rule::Weaken { keep } = &mut rule {
        keep.retain(|index| to.contains(&from[*index]));
    }
    let indices = match &mut rule {
        Rule::Weaken { keep } => keep.as_mut_slice(),
        other => other.fact_mut().map(std::slice::from_mut).unwrap_or_default(),
    };
    for index in indices.iter_mut() {
        *index = to.iter().position(|fact| *fact == from[*index])?;
    }
    indices.sort_unstable();
    Some(rule)
}
