//! Tubes: for a flow that ends after a bounded time, an ellipsoid that moves with it and holds all of its runs.
//!
//! [`question`] reads the goal. [`model`] says how an ellipsoid must move, and [`forecast`] whether it then stays safe.
//! [`split`] divides the start if it does not. [`plan`] divides the time into [`segment`]s, on each of which the centre and the
//! form of the ellipsoid are polynomials. [`fit`] finds those, with [`bend`] for the form and [`motion`] for its condition.
//! [`extents`] bounds other polynomials on a segment, and [`cover`] does so for the bad set. All that is floating point.
//! [`witnesses`] repeats it exactly, which gives the [`legs`].

mod bend;
mod cover;
mod extents;
mod fit;
mod forecast;
pub mod legs;
mod model;
mod motion;
mod plan;
mod question;
mod segment;
mod split;
mod witnesses;

use self::legs::{Leg, Tube};
use self::plan::Plan;
use self::question::Question;
use self::witnesses::Letters;
use super::{Context, FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Rational, number};
use crate::arithmetic::bernstein::{Draft, Fact, Span};
use crate::budget::{Budget, Stop, Work, limits, settle};
use crate::logic::Condition;
use crate::symbolic::exact;

pub struct Tubes;

impl Source for Tubes {
    fn name(&self) -> Name {
        Name("tube")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let Some(question) = Question::of(flow)? else { return Ok(()) };
        let Context { budget, cache, .. } = flow.context();
        let search = || Ok(settle(split::plans(&question, &mut Work::new(limits::TUBE, budget)))?.flatten());
        let Some(plans) = &*cache.get("tube", &question, budget, search)? else { return Ok(()) };
        let stems = question.field.variables().into_iter().map(|x| format!("{x}Offset"));
        let mut names = flow.fresh(["elapsed".into(), "share".into()].into_iter().chain(stems).collect());
        let letters = Letters { time: names.remove(0), share: names.remove(0), offsets: names };
        let tubes = plans.try_map(&mut |plan| Tube::new(&question, plan, &letters, budget))?;
        tubes.map_or(Ok(()), |tubes| flow.follow_tubes(&tubes))
    }
}

impl Tube {
    fn new(question: &Question, plan: &Plan, letters: &Letters, budget: &Budget) -> Result<Option<Self>, Stop> {
        let (mut legs, mut begin) = (Vec::new(), Rational::default());
        for segment in &plan.segments {
            budget.check()?;
            let Some(leg) = Leg::new(question, segment, &begin, letters) else {
                return Ok(None);
            };
            begin += &leg.duration;
            legs.push(leg);
        }
        let (first, mut bounds, mut draft) = (&plan.segments[0].0, Vec::new(), Draft::default());
        let mut room = Poly::one();
        for (i, x) in question.field.variables().into_iter().enumerate() {
            let (offset, half) = (
                &Poly::var(x) - &Poly::constant(exact(first.centre[i].at(0.0))),
                Poly::constant(exact(plan.halves[i])),
            );
            let (sides, weight) =
                ([Fact::of(&(&half + &offset)), Fact::of(&(&half - &offset))], exact(first.form.0[i][i].at(0.0)));
            room -= &offset.pow(2).scale(&weight);
            draft.add(weight, &[&sides[0], &sides[1]], &Poly::one());
            bounds.extend(sides.map(|side| side.atom));
        }
        let inside = Fact::of(&room);
        draft.add(number::int(1), &[&inside.negated()], &Poly::one());
        let witness = draft.close(&Span::whole(letters.share));
        Ok(witness.map(|witness| Self {
            time: letters.time,
            share: letters.share,
            bounds,
            start: (Condition::from(inside.atom), witness),
            legs,
        }))
    }
}
