//! The stable rational equilibria of a system, each with a Lyapunov function and a region of attraction.

use std::collections::BTreeSet;

use num_traits::Zero;

use super::system::System;
use crate::algebra::{Point, Poly, Rational, VectorField, number};
use crate::arithmetic::{Decision, decide, sample};
use crate::budget::{Budget, Effort, Stop, Work, limits, settle};
use crate::invariants::lyapunov::{Mode, quadratic_part, with_growth};
use crate::logic::{Condition, Formula, Sign};
use crate::symbolic::{simplest_between, squares};

/// The function is positive definite around the equilibrium, and falls strictly wherever else it is at most `level`.
pub struct Attractor {
    pub equilibrium: Point,
    pub function: Poly,
    /// `None` if it falls everywhere.
    pub level: Option<Rational>,
}

fn is_impossible(known: &[Condition], budget: &Budget) -> Result<bool, Stop> {
    Ok(matches!(decide(known, Effort::Normal, budget)?, Decision::Refuted(_)))
}

/// Those whose linearisation is stable, for a system without parameters.
pub fn attractors(field: &VectorField, budget: &Budget) -> Result<Vec<Attractor>, Stop> {
    let (variables, mut found) = (BTreeSet::from_iter(field.variables()), Vec::new());
    let rates = || field.equations.iter().map(|(_, rate)| rate);
    if variables.len() > limits::LYAPUNOV_VARIABLES || !rates().all(|rate| rate.symbols().is_subset(&variables)) {
        return Ok(found);
    }
    let rest: Vec<Condition> = rates().map(|rate| Sign::Eq.of(rate.clone()).into()).collect();
    let origin = Point::from_iter(variables.iter().map(|x| (*x, Rational::zero())));
    let points = sample(&rest, limits::EQUILIBRIA, budget)?.into_iter().chain([origin.clone()]);
    for equilibrium in
        points.map(|point| origin.clone().into_iter().chain(point).collect()).collect::<BTreeSet<Point>>()
    {
        let centre = equilibrium.iter().map(|(x, value)| (*x, Poly::constant(value.clone()))).collect();
        let system = System::around(Vec::new(), centre, Formula::True);
        let equations = field.equations.iter().map(|(x, rate)| (*x, system.centred(rate))).collect();
        let centred = Mode { field: VectorField { equations }, domain: Vec::new() };
        let solved = settle(with_growth(
            &centred.linearised(&variables).field,
            &Rational::zero(),
            &mut Work::at(Effort::Normal, budget),
        ))?;
        let is_rest = rest.iter().all(|rate| rate.holds(&equilibrium) == Some(true));
        let is_definite = |form: &Poly| quadratic_part(form, &variables).is_ok_and(|all| all.len() == variables.len());
        let Some(form) = solved.flatten().map(|form| (-&form).primitive()).filter(|form| is_rest && is_definite(form))
        else {
            continue;
        };
        // The claim is asked around the origin, where its polynomials have no terms of low degree.
        let fails: [Condition; 2] =
            [Sign::Gt.of(squares(variables.iter().copied())).into(), Sign::Ge.of(centred.field.lie(&form)).into()];
        let level = match is_impossible(&fails, budget)? {
            true => None,
            false => match highest_level(&form, &fails, budget)? {
                None => continue,
                level => level,
            },
        };
        found.push(Attractor { equilibrium, function: system.restored(&form), level });
    }
    Ok(found)
}

/// A level, close to the highest, up to which the conditions have no solution.
fn highest_level(form: &Poly, fails: &[Condition], budget: &Budget) -> Result<Option<Rational>, Stop> {
    let (mut low, mut high, mut level) = (None, None, number::int(1));
    for _ in 0..limits::LEVEL_TRIALS {
        let inside = Sign::Ge.of(&Poly::constant(level.clone()) - form).into();
        *(if is_impossible(&[&[inside], fails].concat(), budget)? { &mut low } else { &mut high }) =
            Some(level.clone());
        level = match (&low, &high) {
            (Some(low), Some(high)) => {
                let third = (high - low) / number::int(3);
                simplest_between(Some(&(low + &third)), Some(&(high - &third)))
            }
            (Some(_), None) => level * number::int(limits::LADDER_RATIO),
            _ => level / number::int(limits::LADDER_RATIO),
        };
    }
    Ok(low)
}
