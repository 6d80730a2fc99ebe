//! A variable whose rate depends on itself alone moves one way. If it slows down, as a room does that warms up, it stays
//! behind its tangent at the start.

use super::solution::Solved;
use super::view::subsystem;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::Poly;
use crate::logic::{Formula, Sign};

pub struct Tangents;

impl Source for Tangents {
    fn name(&self) -> Name {
        Name("bound on a rate")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let mut rates = Vec::new();
        for x in subsystem(flow.ode(), &Formula::all(flow.pending()).symbols()) {
            if subsystem(flow.ode(), &[x].into()).len() == 1
                && let Some(rate) = flow.rate(&Poly::var(x))?
                && rate.numerator.degree_in(x) > 0
                && !flow.moves(&rate.denominator)
            {
                rates.push((x, rate));
            }
        }
        if rates.is_empty() {
            return Ok(());
        }
        let Some(solved) = Solved::new(flow)? else { return Ok(()) };
        for (x, rate) in rates.iter().filter(|(x, _)| solved.old.contains_key(x)) {
            let (first, change) = (rate.numerator.substitute(&solved.old), &Poly::var(*x) - &solved.old[x]);
            let behind = &(&first * &solved.elapsed) - &(&change * &rate.denominator);
            // Products say the same without knowing the direction, but are harder to use.
            let mut polys = vec![&change * &rate.numerator, &first * &behind];
            for side in [Poly::one(), Poly::int(-1)] {
                if flow.holds_at_start(Sign::Ge.of(&side * &rate.numerator).formula())? {
                    polys = [&rate.numerator, &change, &behind].map(|poly| poly * &side).into();
                }
            }
            flow.cut(polys.iter().map(|poly| Sign::Ge.of(poly.primitive()).into()).collect())?;
        }
        flow.conclude()
    }
}
