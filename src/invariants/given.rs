//! The invariants that the user gave: the hints, and the postcondition itself.

use super::{FlowGoal, LoopGoal, Name, Offer, Source};
use crate::algebra::Symbol;
use crate::logic::{Formula, Term};

pub struct Hints;

impl Source for Hints {
    fn name(&self) -> Name {
        Name("hint")
    }

    fn is_given(&self) -> bool {
        true
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let hints = flow.hints();
        let names = if hints.iter().any(mentions_old) { flow.remember_start()? } else { Vec::new() };
        let hints = flow.conditions(&Vec::from_iter(hints.iter().map(|hint| without_old(hint, &names))))?;
        Ok(flow.cut(hints).map(drop)?)
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        if goal.hints().is_empty() { Ok(()) } else { goal.offer(&Formula::all(goal.hints().to_vec())) }
    }
}

pub struct Postcondition;

impl Source for Postcondition {
    fn name(&self) -> Name {
        Name("postcondition")
    }

    fn is_given(&self) -> bool {
        true
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        flow.conclude()
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let post = last_post(goal.claim()).clone();
        if post.is_first_order() { goal.offer(&post) } else { Ok(()) }
    }
}

/// What must hold after all the programs.
pub fn last_post(formula: &Formula) -> &Formula {
    match formula {
        Formula::Box(_, post) => last_post(post),
        _ => formula,
    }
}

pub fn mentions_old(hint: &Formula) -> bool {
    let mut found = false;
    hint.visit_terms(&mut |term| found |= matches!(term, Term::Old(_)));
    found
}

/// The hint with the names of a snapshot in place of `old(..)`.
pub fn without_old(hint: &Formula, names: &[(Symbol, Symbol)]) -> Formula {
    hint.rewrite(&|term| match term {
        Term::Old(inner) => names.iter().fold(Term::clone(&inner), |term, (x, old)| term.rename(*x, *old)),
        other => other,
    })
}
