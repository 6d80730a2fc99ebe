//! Proves a box over an ODE: gathers invariants as cuts, cheap sources first, until dW ends it.

mod barriers;
mod bounds;
mod cases;
mod course;
mod discover;
mod equation;
mod establish;
mod given;
mod inequality;
mod semialgebraic;
mod solved;
mod view;

pub use barriers::Separation;
use course::Course;
pub use discover::Structure;

use super::failure::{Attempt, or_else};
use super::{Plan, Reach, Search};
use crate::check::Flow;
use crate::logic::Sequent;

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
        if self.hints {
            self.take_hints(course, &ode.hints.0)?;
        }
        let proof = self.by_any_source(sequent, course)?;
        self.warn_of_wrong_hints(course)?;
        Ok(proof)
    }

    fn by_any_source(&mut self, sequent: &Sequent, course: &mut Course) -> Attempt {
        let post = Flow::of(&sequent.goal)?.post;
        let failure = or_else!(self.by_given(course, false));
        // Only what the user gave may leave facts open: a guess without a witness is no evidence.
        let strict = Plan { open: false, ..self.plan };
        or_else!(self.under(strict, |search| search.by_solution(course)));
        if self.plan.reach == Reach::Hints {
            return Err(failure.into());
        }
        or_else!(self.under(strict, |search| search.by_signs(course)));
        // A large union is more often a union of invariants than one only as a whole.
        let union = self.union_at_start(sequent)?;
        if let Some(cases) = union.as_ref().filter(|cases| cases.len() > FEW_CASES) {
            let alone = Plan { reach: Reach::Hints, ..strict };
            or_else!(self.under(alone, |search| search.by_cases(sequent, cases)));
        }
        let failure = or_else!(self.by_given(course, true));
        if self.plan.reach >= Reach::Algebra {
            or_else!(self.under(strict, |search| search.by_algebra(course)));
        }
        if let Some(cases) = &union {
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
        Err(failure.into())
    }
}
