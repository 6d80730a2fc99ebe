//! Candidates from what the flow conserves: everywhere, or only from the initial set.

use std::sync::Arc;

use super::bounds::bounds;
use super::{Context, FlowGoal, Name, Offer, Source, integrals};
use crate::algebra::{Poly, VectorField};
use crate::budget::{Effort, Stop};
use crate::symbolic::{equations, vanishing};

/// The first integrals of a subsystem, up to a degree that suits its size and the effort.
pub(super) fn conserved(
    field: &VectorField,
    Context { budget, cache, effort, .. }: Context,
) -> Result<Arc<Vec<Poly>>, Stop> {
    let degree = [6, 6, 6, 4, 4].get(field.equations.len()).unwrap_or(&2) + u32::from(effort == Effort::Thorough);
    let search = || Ok(integrals::first_integrals(field, degree, effort, budget)?.items);
    cache.get("first integrals", &(field.clone(), effort), budget, search)
}

/// The value of each first integral if the equations of the start fix it, and else its bounds.
pub struct IntegralValues;

impl Source for IntegralValues {
    fn name(&self) -> Name {
        Name("first integral")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let (start, variables) = (equations(&flow.at_start()?), Vec::from_iter(flow.ode().variables()));
        for field in flow.subsystems()? {
            let mut candidates = Vec::new();
            for integral in conserved(&field, flow.context())?.iter() {
                match integrals::initial_value(integral, &variables, &start, flow.context().budget)? {
                    Some(value) => candidates.push(vanishing([(integral - &value).primitive()])),
                    None => candidates.extend(bounds(flow, integral, &Poly::one())?),
                }
            }
            flow.offer(candidates)?;
        }
        Ok(())
    }
}

/// Each first integral equals its value at the start, whatever that is.
pub struct StartingValues;

impl Source for StartingValues {
    fn name(&self) -> Name {
        IntegralValues.name()
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let mut candidates = Vec::new();
        for field in flow.subsystems()? {
            for integral in conserved(&field, flow.context())?.iter() {
                let old = flow.remember_start()?.into_iter().map(|(x, old)| (x, Poly::var(old))).collect();
                candidates.push(vanishing([integral - &integral.substitute(&old)]));
            }
        }
        flow.offer(candidates)
    }
}

/// The equations of degree up to 2 that hold on all solutions from those of the start.
pub struct ReachableEquations;

impl Source for ReachableEquations {
    fn name(&self) -> Name {
        Name("equation from the start")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let Context { budget, cache, .. } = flow.context();
        for field in flow.subsystems()? {
            let mut initial = equations(&flow.at_start()?);
            initial.retain(|poly| flow.is_within(&field, poly));
            if initial.iter().any(|poly| flow.moves(poly)) {
                let key = (field, initial);
                let search = || integrals::reachable_equations(&key.0, &key.1, 2, Effort::Normal, budget);
                flow.offer(vec![vanishing(cache.get("reachable", &key, budget, search)?.iter().map(Poly::primitive))])?;
            }
        }
        Ok(())
    }
}
