//! Candidates from Darboux polynomials, whose derivatives are multiples of themselves.

use std::sync::Arc;

use super::bounds::{bounds, signs};
use super::integrals::{self, Darboux};
use super::{Context, FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, VectorField};
use crate::budget::{Effort, Stop, limits};

/// The Darboux polynomials of a subsystem, up to a degree that suits its size and the effort.
fn polynomials(field: &VectorField, Context { budget, cache, effort, .. }: Context) -> Result<Arc<Vec<Darboux>>, Stop> {
    let degree = if field.equations.len() <= 3 { 3 } else { 2 } + u32::from(effort == Effort::Thorough);
    cache.get("darboux", &(field.clone(), effort), budget, || {
        Ok(integrals::darboux(field, degree, effort, budget)?.items)
    })
}

/// Their signs, and those of the generalised eigenvectors of the linear part.
pub struct DarbouxSigns;

impl Source for DarbouxSigns {
    fn name(&self) -> Name {
        Name("Darboux polynomial")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let context = flow.context();
        for field in flow.subsystems()? {
            let mut polys: Vec<Poly> = polynomials(&field, context)?.iter().map(|found| found.poly.clone()).collect();
            let spaces = integrals::eigenspaces(&field, context.effort, context.budget)?;
            polys.extend(spaces.into_iter().flat_map(|space| space.forms.into_iter().skip(1)));
            let candidates = signs(&polys, &flow.starting_points()?);
            flow.offer(candidates)?;
        }
        Ok(())
    }
}

/// One with a constant cofactor moves away from zero or towards it, and a quotient of them may not move at all.
pub struct DarbouxBounds;

impl Source for DarbouxBounds {
    fn name(&self) -> Name {
        DarbouxSigns.name()
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let product = |factors: &[(Poly, u32)]| {
            let degree: u32 = factors.iter().map(|(poly, power)| poly.degree().saturating_mul(*power).min(99)).sum();
            let powers = factors.iter().map(|(poly, power)| poly.pow(*power));
            (1..=limits::QUOTIENT_DEGREE)
                .contains(&degree)
                .then(|| powers.fold(Poly::one(), |all, power| &all * &power))
        };
        for field in flow.subsystems()? {
            let (found, mut candidates) = (polynomials(&field, flow.context())?, Vec::new());
            for darboux in found.iter().filter(|darboux| darboux.cofactor.degree() == 0).take(limits::BOUNDED) {
                candidates.extend(bounds(flow, &darboux.poly, &Poly::one())?);
            }
            let rational = integrals::rational_integrals(&found, flow.context().budget)?;
            for (a, b) in
                rational.iter().filter_map(|q| product(&q.numerator).zip(product(&q.denominator))).take(limits::BOUNDED)
            {
                let direct = bounds(flow, &a, &b)?;
                candidates.extend(if direct.is_empty() { bounds(flow, &b, &a)? } else { direct });
            }
            flow.offer(candidates)?;
        }
        Ok(())
    }
}
