//! Finds loop invariants.

use std::sync::Arc;

use super::failure::{Attempt, Recover, or_else};
use super::spine::Spine;
use super::structure::last_post;
use super::{Plan, Reach, Search};
use crate::algebra::Symbol;
use crate::certificate::Rule;
use crate::logic::{Comparison, Formula, Program, Sequent, Term};
use crate::search::proof::Step;

impl Search<'_> {
    pub(super) fn induct(
        &mut self,
        sequent: &Sequent,
        body: &Arc<Program>,
        hints: &[Formula],
        post: &Formula,
    ) -> Attempt {
        let mut failures = Vec::new();
        if self.hints && !hints.is_empty() {
            failures.push(or_else!(self.induct_on_hint(sequent, body, &Formula::all(hints.iter().cloned()))));
        }
        if self.plan.reach == Reach::Hints && !failures.is_empty() {
            return Err(failures.swap_remove(0).into());
        }
        if let Some(condition) = self.algebraic_condition(&sequent.goal)? {
            failures.push(or_else!(self.with_invariant(sequent, &condition)));
        }
        let post = last_post(post);
        if post.is_first_order() {
            failures.push(or_else!(self.with_invariant(sequent, post)));
        }
        let mut candidates = self.candidates(sequent, body, post);
        candidates.extend(candidates.iter().flat_map(halves).collect::<Vec<_>>());
        if self.hints {
            candidates.extend(hints.iter().flat_map(Formula::conjuncts).filter(|hint| !mentions_old(hint)).cloned());
        }
        let invariant = self.inductive_part(sequent, body, candidates)?;
        failures.push(or_else!(self.with_invariant(sequent, &invariant)));
        Err(failures.swap_remove(0).into())
    }

    fn induct_on_hint(&mut self, sequent: &Sequent, body: &Program, hint: &Formula) -> Attempt {
        let mut spine = Spine::new(sequent);
        let names = if mentions_old(hint) { self.snapshot(&mut spine, &body.changed())? } else { Vec::new() };
        let proof = self.with_invariant(&spine.now, &without_old(hint, &names))?;
        self.conclude(spine, proof)
    }

    fn with_invariant(&mut self, sequent: &Sequent, invariant: &Formula) -> Attempt {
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

    /// The largest set of candidates that hold at the start and that a round keeps together.
    fn inductive_part(&mut self, sequent: &Sequent, body: &Arc<Program>, candidates: Vec<Formula>) -> Attempt<Formula> {
        const MOST: usize = 16;
        let mut kept = Vec::new();
        for candidate in candidates {
            if kept.len() < MOST && !kept.contains(&candidate) && self.evident(&sequent.proving(candidate.clone()))? {
                kept.push(candidate);
            }
        }
        let cheap = Plan { reach: self.plan.reach.min(Reach::Given), open: false, ..self.plan };
        loop {
            let invariant = Formula::all(kept.iter().cloned());
            let mut lasting = Vec::new();
            for candidate in &kept {
                let step = sequent.lasting(&body.changed(), candidate.clone().after(body.clone())).assume(&invariant);
                let outcome = self.under(cheap, |search| search.round(&step, &invariant)).outcome()?;
                lasting.extend(outcome.map(|_| candidate.clone()));
            }
            if lasting.len() == kept.len() {
                return Ok(invariant);
            }
            kept = lasting;
        }
    }
}

/// The two inequalities that make up an equation.
fn halves(formula: &Formula) -> Vec<Formula> {
    match formula {
        Formula::Compare(Comparison::Eq, a, b) => {
            [Comparison::Ge, Comparison::Le].map(|c| c.of(a.clone(), b.clone())).into()
        }
        _ => Vec::new(),
    }
}

pub(super) fn mentions_old(hint: &Formula) -> bool {
    let mut found = false;
    hint.visit_terms(&mut |term| found |= matches!(term, Term::Old(_)));
    found
}

/// The hint with the names of a snapshot in place of `old(..)`.
pub(super) fn without_old(hint: &Formula, names: &[(Symbol, Symbol)]) -> Formula {
    hint.rewrite(&|term| match term {
        Term::Old(inner) => names.iter().fold(Term::clone(&inner), |term, (x, old)| term.rename(*x, *old)),
        other => other,
    })
}
