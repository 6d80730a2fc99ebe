//! Candidates from Darboux polynomials, whose derivatives are multiples of themselves.

use std::sync::Arc;

use num_traits::ToPrimitive;

use super::bounds::{bounds, signs};
use super::integrals::{self, Darboux};
use super::{Context, FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Rational, VectorField, number};
use crate::budget::{Effort, Stop, Work, limits, settle};
use crate::logic::{Function, Term};
use crate::symbolic::{relations, vanishing};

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

/// First integrals with logarithms. If a sum of cofactors is the derivative of a linear form `q`, then the product of
/// those polynomials times `exp(-q)` is constant.
pub struct Exponentials;

impl Source for Exponentials {
    fn name(&self) -> Name {
        Name("first integral with exp")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        for field in flow.subsystems()? {
            let found = polynomials(&field, flow.context())?;
            let rates =
                field.equations.iter().map(|(_, rate)| rate).chain(found.iter().map(|darboux| &darboux.cofactor));
            let work = &mut Work::at(Effort::Normal, flow.context().budget);
            for relation in
                settle(relations(&Vec::from_iter(rates.cloned()), work))?.into_iter().flatten().take(limits::BOUNDED)
            {
                let (form, powers): (Vec<_>, Vec<_>) =
                    relation.into_iter().partition(|(index, _)| *index < field.equations.len());
                let scale = Rational::from_integer(number::common_denominator(powers.iter().map(|(_, weight)| weight)));
                let exponents = powers.iter().map(|(_, weight)| (weight * &scale).to_integer().to_i32());
                let degree = |all: &Vec<i32>| {
                    all.iter()
                        .zip(&powers)
                        .map(|(e, (index, _))| {
                            e.unsigned_abs().min(99) * found[index - field.equations.len()].poly.degree()
                        })
                        .sum()
                };
                let Some(exponents) = exponents
                    .collect::<Option<Vec<_>>>()
                    .filter(|all| (1..=limits::QUOTIENT_DEGREE).contains(&degree(all)) && !form.is_empty())
                else {
                    continue;
                };
                // One exponential for each variable keeps the lemmas about them apart.
                let growth = |(index, weight): &(usize, Rational)| {
                    Function::Exp.of([Term::from(&Poly::var(field.equations[*index].0).scale(&(weight * &scale)))])
                };
                let Some(names) = flow.follow(&Vec::from_iter(form.iter().map(growth)))? else { continue };
                let mut sides = [names.into_iter().fold(Poly::one(), |all, name| &all * &Poly::var(name)), Poly::one()];
                for ((index, _), exponent) in powers.iter().zip(exponents) {
                    let side = &mut sides[usize::from(exponent < 0)];
                    *side = &*side * &found[index - field.equations.len()].poly.pow(exponent.unsigned_abs());
                }
                let old = flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
                let [above, below] = sides;
                flow.offer(vec![vanishing([
                    &(&above * &below.substitute(&old)) - &(&above.substitute(&old) * &below)
                ])])?;
            }
        }
        Ok(())
    }
}
