//! Within a short time each variable stays in a cone around its starting range, whose slopes are a little beyond its
//! starting rates.

use num_traits::Signed;

use super::view::subsystem;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Rational, number};
use crate::logic::{Formula, Sign, Term};

pub struct Cones;

impl Source for Cones {
    fn name(&self) -> Name {
        Name("cone")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let (ode, bounded) = (flow.ode().clone(), flow.ode().domain.symbols());
        let clock = ode.equations.iter().find(|(t, rate)| *rate == Term::int(1) && bounded.contains(t));
        let Some(&(t, _)) = clock else { return Ok(()) };
        let (starts, mut candidates) = (flow.starting_points()?, Vec::new());
        let Some(begin) = starts.first().and_then(|point| point.get(&t)) else { return Ok(()) };
        let elapsed = &Poly::var(t) - &Poly::constant(begin.clone());
        for x in subsystem(&ode, &Formula::all(flow.pending()).symbols()).into_iter().filter(|x| *x != t) {
            let Some(rate) = flow.rate(&Poly::var(x))? else { continue };
            for side in [number::int(1), number::int(-1)] {
                let values = starts.iter().filter_map(|point| Some(point.get(&x)? * &side));
                let rates = starts.iter().filter_map(|point| {
                    Some(
                        rate.numerator.eval(point)? * &side
                            / rate.denominator.eval(point).filter(Signed::is_positive)?,
                    )
                });
                let Some((value, rate)) = values.max().zip(rates.max()) else { continue };
                let room = &Poly::constant(value) - &Poly::var(x).scale(&side);
                let slopes = [Rational::default(), (&rate + rate.abs()).floor() + number::int(1)];
                candidates.extend(slopes.map(|slope| Sign::Ge.of((&room + &elapsed.scale(&slope)).primitive()).into()));
            }
        }
        if candidates.is_empty() { Ok(()) } else { flow.offer(candidates) }
    }
}
