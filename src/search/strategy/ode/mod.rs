//! Proves a box over an ODE: gathers invariants as cuts, cheap sources first, until dW ends it.

mod barriers;
mod bounds;
mod course;
mod discover;
mod equation;
mod establish;
mod inequality;
mod semialgebraic;
mod solved;
mod view;

pub use barriers::Separation;
use course::Course;
pub use discover::Structure;
use establish::Proposal;

use super::failure::{Attempt, Recover, Stuck, or_else, stuck};
use super::loops::{mentions_old, without_old};
use super::{Plan, Reach, Search};
use crate::certificate::{Place, Rule};
use crate::check::Flow;
use crate::logic::{Condition, Formula, Sequent};

const FEW_CASES: usize = 3;

impl Search<'_> {
    pub(super) fn ode(&mut self, sequent: &Sequent) -> Attempt {
        let Flow { ode, post } = Flow::of(&sequent.goal)?;
        if !post.is_first_order()
            && let Some(condition) = self.algebraic_condition(post)?
        {
            or_else!(self.by_way_of(sequent, condition));
        }
        let course = &mut self.begin(sequent)?;
        let mut hints = if self.hints { ode.hints.0.clone() } else { Vec::new() };
        if hints.iter().any(mentions_old) {
            self.remember_start(course)?;
            hints = hints.iter().map(|hint| without_old(hint, &course.old)).collect();
        }
        let mut failures = Vec::new();
        or_else!(self.by_given(course, &hints, false, &mut failures));
        // Only what the user gave may leave facts open: a guess without a witness is no evidence.
        let strict = Plan { open: false, ..self.plan };
        or_else!(self.under(strict, |search| search.by_solution(course)));
        if self.plan.reach == Reach::Hints {
            return Err(Stuck::Several(failures).into());
        }
        or_else!(self.under(strict, |search| search.by_signs(course)));
        // A large union is more often a union of invariants than one only as a whole.
        let union = self.union_at_start(sequent)?;
        if let Some(cases) = union.as_ref().filter(|cases| cases.len() > FEW_CASES) {
            or_else!(self.by_cases(sequent, cases));
        }
        or_else!(self.by_given(course, &hints, true, &mut failures));
        if self.plan.reach >= Reach::Algebra {
            or_else!(self.under(strict, |search| search.by_algebra(course)));
        }
        if let Some(cases) = union.as_ref().filter(|cases| cases.len() <= FEW_CASES) {
            or_else!(self.by_cases(sequent, cases));
        }
        if let Reach::Barriers(tier) = self.plan.reach {
            or_else!(self.under(strict, |search| search.by_barriers(course, tier)));
        }
        if !post.is_first_order() {
            for condition in self.waypoints(post)? {
                or_else!(self.by_way_of(sequent, condition));
            }
        }
        or_else!(self.finish(course));
        Err(Stuck::Several(failures).into())
    }

    /// Cuts the hints, and then the postcondition itself. `failures` tells which of them fail.
    fn by_given(
        &mut self,
        course: &mut Course,
        hints: &[Formula],
        complete: bool,
        failures: &mut Vec<Stuck>,
    ) -> Attempt {
        let hints = self.pictures(course, hints)?;
        let mut failed = self.establish_each(course, hints, Proposal { source: "hint", complete })?;
        if failed.len() > 1 {
            let together = Condition::all(failed.iter().map(|(hint, _)| hint.clone()));
            if self.establish(course, &together, Proposal { source: "hint", complete }).found()?.is_some() {
                failed.clear();
            }
        }
        *failures = failed.into_iter().map(|(_, stuck)| stuck).collect();
        // Without sAI, a counterexample to a premise does not show that the hint is wrong.
        let refuted = failures.iter().filter(|stuck| complete && stuck.state().is_some());
        self.warnings.extend(refuted.map(|stuck| format!("a hint was not used: {stuck}")));
        let last = or_else!(self.by_postcondition(course, complete));
        if failures.is_empty() {
            let post = course.flow().post;
            failures.push(if post.is_first_order() {
                last.within("no invariant was found that implies", post, "")
            } else {
                last
            });
        }
        stuck("the hints and the postcondition do not suffice")
    }

    /// Ends the proof, after cutting what the domain does not yet imply of the postcondition.
    fn by_postcondition(&mut self, course: &mut Course, complete: bool) -> Attempt {
        let post = course.flow().post.clone();
        // With programs ahead, the invariants of those loops are the better guess.
        let failure = if post.is_first_order() { Some(or_else!(self.finish(course))) } else { None };
        let wanted = if post.is_first_order() { course.pending() } else { self.waypoints(&post)? };
        let wanted = Condition::all(self.pictures(course, &wanted)?);
        let outcome = self.establish(course, &wanted, Proposal { source: "postcondition", complete }).outcome()?;
        let last = or_else!(self.finish(course));
        Err(outcome.err().filter(|_| failure.is_some()).unwrap_or(last).into())
    }

    fn pictures(&mut self, course: &Course, formulas: &[Formula]) -> Attempt<Vec<Condition>> {
        let mut pictures = Vec::new();
        for formula in formulas {
            pictures.extend(self.picture(course, formula)?);
        }
        Ok(pictures)
    }

    /// The cases of the first disjunction among the facts.
    fn union_at_start(&mut self, sequent: &Sequent) -> Attempt<Option<Vec<Formula>>> {
        let moving = Flow::of(&sequent.goal)?.ode.variables();
        let mut facts: Vec<_> = sequent.facts.iter().filter(|fact| !matches!(fact, Formula::Compare(..))).collect();
        facts.sort_by_key(|fact| fact.symbols().is_disjoint(&moving));
        for fact in facts {
            if let Some(Condition::Any(cases)) = self.memo.condition(fact, self.budget)? {
                let cases: Vec<Formula> = cases.iter().map(Condition::formula).collect();
                let decided = |case: &Formula| case.conjuncts().iter().all(|part| sequent.facts.contains(part));
                if cases.len() > 1 && !cases.iter().any(decided) {
                    return Ok(Some(cases));
                }
            }
        }
        Ok(None)
    }

    fn by_cases(&mut self, sequent: &Sequent, cases: &[Formula]) -> Attempt {
        let union = Formula::any(cases.iter().cloned());
        if !sequent.facts.contains(&union) {
            return self.apply_with(sequent, Rule::Cut { formula: union }, |search, index, premise| match index {
                0 => search.prove(premise),
                _ => search.by_cases(premise, cases),
            });
        }
        let at = Place::Fact(sequent.facts.iter().position(|fact| *fact == union).expect("the union is a fact"));
        self.apply_with(sequent, Rule::Connective { at }, |search, index, premise| match index {
            1 if cases.len() > 2 => search.by_cases(premise, &cases[1..]),
            _ => search.prove(premise),
        })
    }
}
