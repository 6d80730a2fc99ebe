//! Warnings about claims that hold for a reason which their author will hardly have meant.
//!
//! Each rests on a witness that the checker accepts, so it is true. Only quick questions are asked, so one may be missed.

mod survey;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use petgraph::graph::NodeIndex;

use super::prover;
use crate::arithmetic::{Decision, decide};
use crate::budget::{Budget, Effort, limits};
use crate::certificate::{Conclusion, Dag, Rule};
use crate::check::{self, Checked, Flow};
use crate::kyx::{Cursor, Layout, Spot};
use crate::logic::{Comparison, Condition, Formula, Program, Sequent, Term};

/// What the user should know about a claim that holds.
pub fn warnings(checked: &Checked, layout: &Layout, budget: &Budget) -> Vec<String> {
    if checked.conclusion() == Conclusion::Disproved {
        return Vec::new();
    }
    let (start, _) = checked.problem().split();
    // With more effort, the search for instances of a quantifier can take longer than the proof did.
    let effort = if start.facts.iter().all(Formula::is_arithmetic) { Effort::Normal } else { Effort::Quick };
    if let Ok(Some(_)) = prover::arithmetic(&start, &check::reserved(checked.problem()), effort, budget) {
        return vec!["the claim holds only because its precondition is contradictory".into()];
    }
    // Each kind would bring warnings of the later kinds with it.
    let mut found = escapes(&checked.problem().formula, layout, budget);
    if found.is_empty() {
        found = unseen(checked, &start, layout, budget);
    }
    if found.is_empty() { survey::warnings(checked, layout, budget) } else { found }
}

fn at(layout: &Layout, spot: Option<Spot>, message: &str) -> String {
    spot.map_or(message.into(), |spot| format!("{}: {message}", layout.locate(spot)))
}

/// The conjuncts of those facts that are polynomial, but for those with many cases.
fn polynomial<'a>(facts: impl IntoIterator<Item = &'a Formula>) -> Vec<Condition> {
    let parts = facts.into_iter().flat_map(Formula::conjuncts).filter_map(|fact| Condition::new(fact).ok());
    parts.flat_map(Condition::into_conjuncts).filter(|part| part.atoms().len() <= limits::IDLE_ATOMS).collect()
}

fn is_contradictory(known: &[Condition], budget: &Budget) -> bool {
    !known.is_empty() && matches!(decide(known, Effort::Quick, budget), Ok(Decision::Refuted(_)))
}

/// The conclusions `\exists x (A -> B)` that a number makes true by breaking `A`, whichever value the proof took.
fn escapes(claim: &Formula, layout: &Layout, budget: &Budget) -> Vec<String> {
    if let Formula::Exists(x, body) = claim
        && let Formula::Imply(assumed, rest) = &**body
        && !rest.is_first_order()
    {
        let mut values = [0, -1, 1].into_iter().map(|value| Comparison::Eq.of(*x, Term::int(value)));
        if let Some(value) = values.find(|value| is_contradictory(&polynomial([&**assumed, value]), budget)) {
            let message = format!(
                "this holds whatever the program does, since `{value}` makes `{assumed:#}` false; was `&` meant in place of `->`?"
            );
            return vec![at(layout, layout.conclusion(Cursor::Start, claim), &message)];
        }
    }
    let assumed = match claim {
        Formula::Not(_) | Formula::Equiv(..) => 2,
        other => usize::from(matches!(other, Formula::Imply(..))),
    };
    claim.children().skip(assumed).flat_map(|part| escapes(part, layout, budget)).collect()
}

/// The boxes of the claim to which the proof comes only with contradictory facts, or not at all.
fn unseen(checked: &Checked, start: &Sequent, layout: &Layout, budget: &Budget) -> Vec<String> {
    let (proof, mut seen) = (checked.proof(), BTreeSet::new());
    // Each box, and whether the proof has come to it in earnest.
    let (mut boxes, mut pending) = (BTreeMap::<&Formula, bool>::new(), vec![proof.root()]);
    while let Some(index) = pending.pop() {
        let sequent = &proof[index].sequent;
        // A value for a quantifier is put in by an assignment, which is none of the model.
        let is_own = |program: &Program| {
            !matches!(program, Program::Assign(..))
                || layout.next_program(Cursor::Start, |own| own == program).is_some()
        };
        if !sequent.facts.iter().all(Formula::is_first_order) {
            boxes.insert(&sequent.goal, true);
        } else if matches!(&sequent.goal, Formula::Box(program, _) if is_own(program)) {
            let is_seen = boxes.entry(&sequent.goal).or_default();
            *is_seen =
                *is_seen || sequent.facts == start.facts || !is_contradictory(&polynomial(&sequent.facts), budget);
        } else if !sequent.goal.is_first_order() {
            pending.extend(proof.premises(index).into_iter().filter(|premise| seen.insert(*premise)));
        }
    }
    if boxes.is_empty() && !checked.problem().formula.is_first_order() {
        return vec!["the proof never looks at a program: the claim holds whatever its programs do".into()];
    }
    let message = "the proof never looks at this program, since the assumptions before it are contradictory";
    let idle = boxes.into_iter().filter(|(_, is_seen)| !is_seen);
    idle.map(|(goal, _)| at(layout, layout.conclusion(Cursor::Start, goal), message)).collect()
}

/// The nodes of a proof that are about states which exist. Under contradictory facts anything is an invariant.
pub fn earnest_nodes(proof: &Dag) -> BTreeSet<NodeIndex> {
    let (budget, mut found, mut pending) = (Budget::new(Duration::MAX), BTreeSet::new(), vec![(proof.root(), false)]);
    while let Some((index, was_flow)) = pending.pop() {
        let Sequent { facts, goal } = &proof[index].sequent;
        let flow = Flow::of(goal).ok();
        let begins = !was_flow && flow.is_some() || matches!(proof[index].rule, Rule::Loop { .. });
        let known = || polynomial(facts.iter().chain(flow.as_ref().map(|flow| &flow.ode.domain)));
        if !(found.contains(&index) || begins && is_contradictory(&known(), &budget)) {
            found.insert(index);
            let is_weakening = proof[index].rule == Rule::DiffWeaken;
            pending.extend(proof.premises(index).into_iter().map(|premise| (premise, flow.is_some() && !is_weakening)));
        }
    }
    found
}
