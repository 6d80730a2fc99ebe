//! Chooses a few candidates that last together, by counterexamples on the paths of a loop whose flows are all solved.
//!
//! The choice starts empty. A state from which the conclusion fails, or from which a round breaks a chosen
//! candidate, brings in the simplest candidate that excludes it. If there is none, the broken candidate is dropped
//! for good. Each question thus has few hypotheses, and no proof is attempted until no counterexample is left.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::ladder::strongest;
use super::model::Model;
use crate::algebra::Point;
use crate::arithmetic::witness::premises;
use crate::arithmetic::{self, Decision};
use crate::budget::{Effort, Halt, Stop, Work, limits, settle};
use crate::invariants::Context;
use crate::logic::{Condition, Formula};
use crate::symbolic::{conjuncts, symbols_of};

/// A candidate that must last, or else the conclusion.
type Claim = Option<Formula>;

/// What is known about the candidates for one loop.
#[derive(Default)]
pub struct Selection {
    conditions: BTreeMap<Formula, Condition>,
    /// States from which a claim fails.
    examples: BTreeMap<Claim, Vec<Point>>,
    /// The candidates under which no such state was found, for a claim and the place of a path.
    passed: BTreeMap<(Claim, usize), Vec<Formula>>,
    /// How many such states each path has given. The same paths tend to give more.
    yields: BTreeMap<usize, usize>,
}

struct Question<'q> {
    model: &'q Model,
    /// The facts that last.
    known: Condition,
    context: Context<'q>,
    work: Work<'q>,
}

impl Selection {
    pub fn choose(
        &mut self,
        model: &Model,
        known: &[Formula],
        candidates: &[Formula],
        context: Context,
    ) -> Result<Option<Vec<Formula>>, Stop> {
        let known = Formula::all(known.iter().filter(|fact| fact.is_arithmetic()).cloned());
        let known = model.read(&known, context)?.unwrap_or(Condition::TRUE);
        for candidate in candidates {
            if !self.conditions.contains_key(candidate) {
                self.conditions.extend(model.read(candidate, context)?.map(|condition| (candidate.clone(), condition)));
            }
        }
        let alive = candidates.iter().filter(|candidate| self.conditions.contains_key(candidate)).cloned().collect();
        let question = &mut Question { model, known, context, work: Work::new(limits::SELECTION, context.budget) };
        let Some(mut chosen) = settle(self.grow(question, alive))?.flatten() else { return Ok(None) };
        for idle in chosen.clone() {
            let others: Vec<Formula> = chosen.iter().filter(|other| **other != idle).cloned().collect();
            if others.len() < chosen.len() {
                chosen = settle(self.grow(question, others))?.flatten().unwrap_or(chosen);
            }
        }
        Ok(Some(candidates.iter().filter(|candidate| chosen.contains(candidate)).cloned().collect()))
    }

    fn grow(&mut self, question: &mut Question, mut alive: Vec<Formula>) -> Result<Option<Vec<Formula>>, Halt> {
        let (mut chosen, mut options) = (Vec::new(), strongest(&alive));
        while let Some((claim, state)) = self.counterexample(question, &chosen)? {
            question.work.spend(10 * Work::TERM * (10 + options.len()))?;
            if let Some(option) = self.excluding(&options, &chosen, state) {
                chosen.push(option);
                continue;
            }
            let Some(broken) = claim else { return Ok(None) };
            alive.retain(|candidate| *candidate != broken);
            (chosen, options) = (Vec::new(), strongest(&alive));
        }
        Ok(Some(chosen))
    }

    /// The simplest option that is false at a state. One that is so whatever the missing values are comes first.
    fn excluding(&self, options: &[Formula], chosen: &[Formula], mut state: Point) -> Option<Formula> {
        let mut options: Vec<&Formula> = options.iter().filter(|option| !chosen.contains(option)).collect();
        let size =
            |option: &&Formula| self.conditions[*option].atoms().iter().map(|atom| atom.poly.size()).sum::<usize>();
        options.sort_by_key(size);
        let find = |state: &Point| options.iter().find(|option| self.conditions[**option].holds(state) == Some(false));
        let sure = find(&state);
        for x in symbols_of(options.iter().flat_map(|option| self.conditions[*option].atoms())) {
            state.entry(x).or_default();
        }
        sure.or_else(|| find(&state)).map(|option| Formula::clone(option))
    }

    fn counterexample(&mut self, question: &mut Question, chosen: &[Formula]) -> Result<Option<(Claim, Point)>, Halt> {
        let claims: Vec<Claim> = chosen.iter().rev().cloned().map(Some).chain([None]).collect();
        let assumed = Condition::all(chosen.iter().map(|candidate| self.conditions[candidate].clone()));
        for claim in &claims {
            let examples = self.examples.get(claim).map_or(&[][..], Vec::as_slice);
            question.work.spend(10 * Work::TERM * examples.len() * chosen.len())?;
            if let Some(state) = examples.iter().find(|state| assumed.holds(state) == Some(true)) {
                return Ok(Some((claim.clone(), state.clone())));
            }
        }
        let Question { model, known, context, work } = question;
        let mut places = Vec::from_iter(0..model.paths.len());
        places.sort_by_key(|place| Reverse(self.yields.get(place)));
        let rounds =
            places.iter().flat_map(|place| chosen.iter().rev().map(|candidate| (Some(candidate.clone()), *place)));
        for key in (0..model.exits.len()).map(|place| (None, place)).chain(rounds) {
            if self.passed.get(&key).is_some_and(|under| under.iter().all(|other| chosen.contains(other))) {
                continue;
            }
            let (path, after) = match &key {
                (Some(candidate), place) => {
                    (&model.paths[*place], model.paths[*place].before(&self.conditions[candidate], work)?)
                }
                (None, place) => (&model.exits[*place].0, model.exits[*place].1.clone()),
            };
            let parts = [known.clone(), assumed.clone()].into_iter().chain(path.guards.iter().cloned());
            let mut under = chosen.to_vec();
            match &*decide(Condition::all(parts.chain([after.negated()])), *context, work)? {
                Decision::Satisfied(state) | Decision::Near(state) => {
                    *self.yields.entry(key.1).or_default() += usize::from(key.0.is_some());
                    self.examples.entry(key.0.clone()).or_default().push(state.clone());
                    return Ok(Some((key.0, state.clone())));
                }
                Decision::Refuted(witness) => {
                    let cited = premises(witness);
                    under.retain(|other| conjuncts(&self.conditions[other]).iter().any(|part| cited.contains(part)));
                }
                Decision::Unknown => {}
            }
            self.passed.insert(key, under);
        }
        Ok(None)
    }
}

/// The decision of the least effort that reaches one. The greatest effort is left to the proof.
fn decide(
    condition: Condition,
    Context { budget, cache, effort, .. }: Context,
    work: &mut Work,
) -> Result<Arc<Decision>, Halt> {
    let mut asked = (condition.into_conjuncts(), Effort::Quick);
    loop {
        work.spend(limits::NESTED_CALL)?;
        let decision =
            cache.get("choice of candidates", &asked, budget, || arithmetic::decide(&asked.0, asked.1, budget))?;
        let is_unknown = matches!(*decision, Decision::Unknown);
        work.spend(if is_unknown { limits::ARITHMETIC.at(asked.1) as usize / 4 } else { 0 })?;
        if !is_unknown || asked.1 == effort.min(Effort::Normal) {
            return Ok(decision);
        }
        asked.1 = Effort::Normal;
    }
}
