//! Quantities that a loop conserves or only moves one way, each compared with its value before the loop.

use std::collections::BTreeSet;

use super::constants::Store;
use super::model::Model;
use super::paths::{Motion, Path, Solving};
use super::{LoopGoal, propose};
use crate::algebra::{Monomial, Poly, Symbol, VectorField, monomial_count};
use crate::budget::{Effort, Halt, Work, limits};
use crate::invariants::{Context, Name, Offer, Source, integrals};
use crate::logic::{Comparison, Term};
use crate::symbolic::{normalised, relations};

pub struct Conserved;

impl Source for Conserved {
    fn name(&self) -> Name {
        Name("first integral")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        propose(goal, |model, context, work| {
            let paths = model.paths(Solving::Never, context, work)?;
            let mut polys = work.part(work.left() / 2, |work| kept_by_all(model, &paths, work))?.unwrap_or_default();
            polys.extend(integrals_of_each(model, &paths, context)?);
            polys.extend(model.variables().into_iter().map(Poly::var));
            polys.extend(model.targets().into_iter().map(|atom| atom.poly));
            let moving = |poly: &Poly| normalised(&model.moving_part(poly));
            let polys: BTreeSet<Poly> =
                polys.iter().filter(|poly| model.is_about_the_state(poly)).map(moving).collect();
            let compare = |poly: &Poly| {
                let comparison = match [poly, &-poly].map(|side| model.samples.never_falls(side)) {
                    [true, true] => Comparison::Eq,
                    [true, false] => Comparison::Ge,
                    [false, true] => Comparison::Le,
                    [false, false] => return None,
                };
                Some(comparison.of(poly, Term::Old(Term::from(poly).into())))
            };
            Ok(polys.iter().filter_map(compare).collect())
        })
    }
}

/// The polynomials of degree up to 2 that no jump and no flow changes.
fn kept_by_all(model: &Model, paths: &[Path], work: &mut Work) -> Result<Vec<Poly>, Halt> {
    let variables = model.variables();
    let degree = if monomial_count(variables.len(), 2) <= limits::CONSERVED_MONOMIALS { 2 } else { 1 };
    let monomials: Vec<Poly> = Monomial::up_to(&variables, degree).into_iter().skip(1).map(Poly::monomial).collect();
    let mut changes = Vec::new();
    for monomial in &monomials {
        let mut parts = Vec::new();
        for path in paths {
            let mut before = monomial.clone();
            for flow in &path.flows {
                let Motion::Unsolved(_, field) = &flow.motion else { continue };
                parts.push(&work.substitute(monomial, &flow.entry)? - &before);
                before = work.substitute(monomial, &flow.exit)?;
                parts.push(work.lie(field, &before)?);
            }
            parts.push(&work.substitute(monomial, &path.store)? - &before);
        }
        // Powers of one more symbol keep the parts apart.
        let tags = (0..).map(|power| Poly::monomial(Monomial::power(Symbol::new("#part"), power)));
        changes.push(parts.iter().zip(tags).map(|(part, tag)| part * &tag).sum());
    }
    let combine = |relation: Vec<(usize, _)>| relation.iter().map(|(index, c)| monomials[*index].scale(c)).sum();
    Ok(relations(&changes, work)?.into_iter().map(combine).collect())
}

/// The first integrals of each flow, and of what is left of it without one constant, such as a friction.
fn integrals_of_each(model: &Model, paths: &[Path], context: Context) -> Result<Vec<Poly>, Halt> {
    let mut fields = BTreeSet::new();
    for flow in paths.iter().flat_map(|path| &path.flows) {
        let Motion::Unsolved(variables, field) = &flow.motion else { continue };
        let names: Store = field.variables().into_iter().zip(variables.iter().map(|x| Poly::var(*x))).collect();
        let rates = variables.iter().zip(&field.equations).map(|(x, (_, rate))| (*x, rate.substitute(&names)));
        let equations: Vec<_> = rates.filter(|(x, _)| model.live.contains(x)).collect();
        let constants = equations.iter().flat_map(|(_, rate)| rate.symbols()).filter(|x| !variables.contains(x));
        for zero in constants.map(|x| [(x, Poly::zero())].into()).chain([Store::new()]) {
            let equations = equations.iter().map(|(x, rate)| (*x, rate.substitute(&zero))).collect();
            fields.insert((zero.len(), VectorField { equations }));
        }
    }
    let mut found = Vec::new();
    for (_, field) in fields.iter().take(limits::CONSERVING_FIELDS) {
        let degree = if field.equations.len() <= 2 { 4 } else { 2 };
        found.extend(integrals::first_integrals(field, degree, Effort::Quick, context.budget)?.items);
    }
    Ok(found)
}
