//! The formulas in the entry's own tactics. Most are meant for other branches of the proof, and fail at once.

use super::given::{mentions_old, without_old};
use super::{Context, FlowGoal, LoopGoal, Name, Offer, Source};
use crate::budget::{Effort, limits};
use crate::logic::Formula;

pub struct Tactic;

impl Source for Tactic {
    fn name(&self) -> Name {
        Name("tactic")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let (moving, mut parts) = (flow.ode().variables(), Vec::new());
        let symbols =
            Formula::all(flow.given().to_vec()).and(Formula::all(flow.pending()).after(flow.ode().clone())).symbols();
        let Context { suggestions, effort, .. } = flow.context();
        // Some conjuncts last only together.
        let whole = suggestions.flows.iter().filter(|_| effort > Effort::Quick);
        for part in suggestions.flows.iter().flat_map(Formula::conjuncts).chain(whole) {
            let own = part.symbols();
            if !own.is_disjoint(&moving) && own.is_subset(&symbols) && !parts.contains(part) {
                parts.push(part.clone());
            }
        }
        parts.truncate(limits::TACTIC_FORMULAS);
        // Starting values would burden the proofs of those formulas that need none.
        let plain: Vec<_> = parts.iter().filter(|part| !mentions_old(part)).cloned().collect();
        if !plain.is_empty() {
            let candidates = flow.conditions(&plain)?;
            flow.offer(candidates)?;
        }
        if plain.len() == parts.len() {
            return Ok(());
        }
        let names = flow.remember_start()?;
        let candidates = flow.conditions(&Vec::from_iter(parts.iter().map(|part| without_old(part, &names))))?;
        flow.offer(candidates)
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let suggestions = goal.context().suggestions;
        for invariant in suggestions.loops.iter().take(limits::TACTIC_INVARIANTS) {
            if Formula::all(goal.hints().to_vec()) != *invariant {
                goal.offer(invariant)?;
            }
        }
        // A tactic may prove each part of the postcondition by an invariant of its own.
        let plain: Vec<_> = suggestions.loops.iter().filter(|invariant| !mentions_old(invariant)).cloned().collect();
        if plain.len() < 2 {
            return Ok(());
        }
        goal.offer(&Formula::all(plain.iter().take(limits::TACTIC_INVARIANTS).cloned()))?;
        goal.offer_parts(plain)
    }
}
