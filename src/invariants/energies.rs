//! Quantities that damping lets move only one way: the first integrals of the system without it.

use super::bounds::upper_bound;
use super::first_integrals::conserved;
use super::{FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Symbol, VectorField};
use crate::logic::Sign;

pub struct Energies;

impl Source for Energies {
    fn name(&self) -> Name {
        Name("energy")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let mut falling = Vec::new();
        for field in flow.subsystems()? {
            // A term that has the variable of its own equation counts as damping.
            let undamped = |(x, rate): &(Symbol, Poly)| {
                let kept = rate.terms().filter(|(monomial, _)| monomial.exponent(*x) == 0);
                (*x, kept.map(|(monomial, c)| (monomial.clone(), c.clone())).collect())
            };
            let ideal = VectorField { equations: field.equations.iter().map(undamped).collect() };
            if ideal == field {
                continue;
            }
            for energy in conserved(&ideal, flow.context())?.iter().flat_map(|integral| [-integral, integral.clone()]) {
                let Some(rate) = flow.rate(&energy)?.filter(|rate| !rate.numerator.is_zero()) else { continue };
                if flow.is_evident(Sign::Ge.of(rate.numerator).formula())? {
                    // A number for a bound makes the rest easier than the value at the start does.
                    if let Some(level) = upper_bound(flow, &-&energy, &Poly::one())? {
                        flow.offer(vec![level.into()])?;
                    }
                    falling.push(energy);
                }
            }
        }
        if falling.is_empty() {
            return Ok(());
        }
        let old = flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
        flow.offer(falling.iter().map(|energy| Sign::Ge.of(energy - &energy.substitute(&old)).into()).collect())
    }
}
