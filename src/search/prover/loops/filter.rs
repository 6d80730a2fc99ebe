//! Finds, among candidates for a loop invariant, some that last together and imply what follows the loop.
//!
//! The work is driven by need. A proof of the conclusion shows which candidates it uses, a proof that one of those
//! lasts shows which it uses in turn, and so on. A candidate that fails is dropped, and the proofs that used it are
//! made again. So most candidates cost no proof, and the invariant has no idle part.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::budget::{Stop, limits};
use crate::invariants::given::last_post;
use crate::invariants::loops::strongest;
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::Proof;
use crate::search::prover::Prover;
use crate::search::prover::failure::Recover;

pub struct Filter<'f> {
    /// The facts at the start, and the claim about the loop.
    pub sequent: &'f Sequent,
    pub body: &'f Arc<Program>,
    pub post: &'f Formula,
    /// The candidates that each proof so far has used, by its goal.
    pub uses: &'f mut BTreeMap<Formula, Vec<Formula>>,
}

impl Filter<'_> {
    pub fn invariant(&mut self, prover: &mut Prover, mut alive: Vec<Formula>) -> Result<Option<Vec<Formula>>, Stop> {
        let mut failures = 0;
        'again: while failures <= limits::LOOP_FAILURES.at(prover.plan.effort) {
            let assumed = strongest(&alive);
            // If other candidates imply the conclusion, it need not be shown to last.
            let mut others = assumed.clone();
            others.retain(|candidate| !last_post(self.post).conjuncts().contains(&candidate));
            let apart = if others.len() < assumed.len() { self.used(prover, None, &others, &others)? } else { None };
            let Some(mut needed) =
                apart.map_or_else(|| self.used(prover, None, &assumed, &alive), |used| Ok(Some(used)))?
            else {
                break;
            };
            let mut done = 0;
            while let Some(candidate) = needed.get(done).cloned() {
                let Some(more) = self.used(prover, Some(&candidate), &assumed, &alive)? else {
                    alive.retain(|other| *other != candidate);
                    failures += 1;
                    continue 'again;
                };
                let new: Vec<Formula> = more.into_iter().filter(|other| !needed.contains(other)).collect();
                needed.extend(new);
                done += 1;
            }
            alive.retain(|candidate| needed.contains(candidate));
            return Ok(Some(strongest(&alive)));
        }
        Ok(None)
    }

    /// The candidates from which one of them lasts, or else the conclusion follows.
    fn used(
        &mut self,
        prover: &mut Prover,
        candidate: Option<&Formula>,
        assumed: &[Formula],
        alive: &[Formula],
    ) -> Result<Option<Vec<Formula>>, Stop> {
        let goal = candidate.map_or_else(|| self.post.clone(), |candidate| candidate.clone().after(self.body.clone()));
        if let Some(used) = self.uses.get(&goal).filter(|used| used.iter().all(|other| alive.contains(other))) {
            return Ok(Some(used.clone()));
        }
        let bare = self.sequent.lasting(&self.body.changed(), goal.clone());
        let sequent = bare.clone().assume_all(assumed);
        let proof = match candidate {
            Some(candidate) => prover.round(&sequent, candidate),
            None => prover.prove(&sequent),
        };
        let Some(proof) = proof.found()? else { return Ok(None) };
        let mut used = assumed.to_vec();
        drop_idle(prover, (&proof, &bare), &mut used, assumed)?;
        self.uses.insert(goal, used.clone());
        Ok(Some(used))
    }
}

/// Removes those of `suspects` from `used` without which the proof still goes through.
fn drop_idle(
    prover: &Prover,
    (proof, bare): (&Proof, &Sequent),
    used: &mut Vec<Formula>,
    suspects: &[Formula],
) -> Result<(), Stop> {
    prover.budget.check()?;
    let rest: Vec<Formula> = used.iter().filter(|candidate| !suspects.contains(candidate)).cloned().collect();
    if prover.transplant(proof, &bare.clone().assume_all(&rest)).is_some() {
        *used = rest;
    } else if suspects.len() > 1 {
        let (first, second) = suspects.split_at(suspects.len() / 2);
        drop_idle(prover, (proof, bare), used, second)?;
        drop_idle(prover, (proof, bare), used, first)?;
    }
    Ok(())
}
