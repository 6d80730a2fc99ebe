//! Keeps the divisors of an ODE away from zero, where its domain does not.
//!
//! Nothing is known of the flow where a divisor vanishes. So only a strict barrier on the way there can be the first invariant.

use std::collections::BTreeSet;

use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, number};
use crate::logic::{Sign, Term};

pub struct Divisors;

impl Source for Divisors {
    fn name(&self) -> Name {
        Name("divisor")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let (mut divisors, mut is_cut) = (BTreeSet::new(), false);
        for (_, rate) in &flow.ode().equations {
            rate.visit(&mut |term| {
                if let Term::Div(_, divisor) | Term::Pow(divisor, ..0) = term {
                    divisors.extend(divisor.to_poly().ok().filter(|divisor| flow.moves(divisor)));
                }
            });
        }
        for divisor in divisors {
            if flow.is_evident(Sign::Ne.of(divisor.clone()).formula())? {
                continue;
            }
            for side in [-&divisor, divisor] {
                if !flow.holds_at_start(Sign::Gt.of(side.clone()).formula())? {
                    continue;
                }
                // Half its value at the origin, or else half its value at the start.
                let above =
                    |level: Poly| vec![Sign::Ge.of((&side - &level.scale(&number::ratio(1, 2))).primitive()).into()];
                let origin = side.at(&flow.ode().variables().into_iter().map(|x| (x, number::int(0))).collect());
                is_cut |= flow.is_evident(Sign::Gt.of(origin.clone()).formula())? && flow.cut(above(origin))? || {
                    let old = flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
                    flow.cut(above(side.substitute(&old)))?
                };
            }
        }
        if is_cut { flow.conclude() } else { Ok(()) }
    }
}
