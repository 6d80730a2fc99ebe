//! Keeps the divisors of an ODE away from zero, where its domain does not.
//!
//! Nothing is known of the flow where a divisor vanishes. So only a strict barrier on the way there can be the first invariant.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Monomial, Poly, number};
use crate::budget::Stop;
use crate::logic::{Sign, Term};

pub struct Divisors;

impl Source for Divisors {
    fn name(&self) -> Name {
        Name("divisor")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let mut is_cut = false;
        for divisor in singular(flow, false) {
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

/// The polynomial divisors that move. With `all` also the bases of the roots, and those that are polynomials in the ghosts.
fn singular(flow: &dyn FlowGoal, all: bool) -> BTreeSet<Poly> {
    let mut found = BTreeSet::new();
    for (_, rate) in &flow.ode().equations {
        rate.visit(&mut |term| {
            let is_root = matches!(term, Term::Call(function, _) if all && function.exponent().is_some());
            let operand =
                term.children().last().filter(|_| is_root || matches!(term, Term::Div(..) | Term::Pow(_, ..0)));
            let named = |operand: &Term| flow.view().names.term(operand).ok().filter(|_| all)?.to_poly().ok();
            let poly = operand.and_then(|operand| operand.to_poly().ok().or_else(|| named(operand)));
            found.extend(poly.filter(|poly| flow.moves(poly)));
        });
    }
    found
}

/// For each of those that the domain lets vanish, a polynomial that starts positive, and that vanishes first.
pub fn margins(flow: &mut dyn FlowGoal) -> Result<Vec<Poly>, Stop> {
    let mut margins = Vec::new();
    'divisors: for divisor in singular(flow, true) {
        if flow.is_evident(Sign::Ne.of(divisor.clone()).formula())? {
            continue;
        }
        for side in [divisor.primitive(), -&divisor.primitive()] {
            let half = side.coefficient(&Monomial::one()) / number::int(2);
            for level in [half, number::ratio(1, 1024)].into_iter().filter(Signed::is_positive) {
                let margin = (&side - &Poly::constant(level)).primitive();
                if flow.holds_at_start(Sign::Gt.of(margin.clone()).formula())? {
                    // A margin that is there already has not helped.
                    let is_new = !flow.is_evident(Sign::Ge.of(margin.clone()).formula())?;
                    margins.extend(is_new.then_some(margin));
                    continue 'divisors;
                }
            }
        }
    }
    Ok(margins)
}
