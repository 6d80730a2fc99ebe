//! Candidates made of the problem's own formulas and polynomials.

use super::bounds::signs;
use super::given::mentions_old;
use super::{FlowGoal, LoopGoal, Name, Offer, Source};
use crate::algebra::Poly;
use crate::budget::{Effort, Stop, Work, limits, settle};
use crate::logic::{Comparison, Condition, Formula, Sign};
use crate::symbolic::{equations, factor, vanishing};

/// The facts at the start, and the signs of the variables.
pub struct Facts;

impl Source for Facts {
    fn name(&self) -> Name {
        Name("problem")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        settle_parameters(flow)?;
        let variables: Vec<Poly> = flow.ode().variables().into_iter().map(Poly::var).collect();
        let (mut candidates, facts) = (signs(&variables, &flow.starting_points()?), flow.at_start()?);
        candidates.extend(facts.into_iter().filter(|fact| fact.atoms().iter().any(|atom| flow.moves(&atom.poly))));
        // A barrier would find these halves of equations too, but that is dear where there are functions.
        if flow.ode().field().is_err() {
            let halves = equations(&candidates)
                .into_iter()
                .filter(|poly| poly.symbols().len() == 1)
                .flat_map(|poly| [-&poly, poly]);
            candidates.extend(Vec::from_iter(halves.map(|poly| Sign::Ge.of(poly).into())));
        }
        flow.offer(candidates)
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let mut candidates = goal.conjuncts();
        // In a game, parts that each last need not last together, so they are also tried as one.
        if goal.claim().has_game() {
            goal.offer(&Formula::all(candidates.clone()))?;
        }
        for candidate in goal.conjuncts() {
            if let Formula::Compare(Comparison::Eq, a, b) = candidate {
                candidates.extend([Comparison::Ge, Comparison::Le].map(|half| half.of(a.clone(), b.clone())));
            }
        }
        candidates.extend(goal.hints().iter().flat_map(Formula::conjuncts).filter(|hint| !mentions_old(hint)).cloned());
        goal.offer_parts(candidates)
    }
}

/// Keeps what the start says about a parameter only together with the variables: its value, or else its sign.
fn settle_parameters(flow: &mut dyn FlowGoal) -> Result<(), Stop> {
    let (moving, facts) = (flow.ode().variables(), flow.facts());
    if facts.iter().map(Formula::symbols).all(|symbols| symbols.is_disjoint(&moving) || symbols.is_subset(&moving)) {
        return Ok(());
    }
    let starts = flow.starting_points()?;
    for parameter in &Formula::all(flow.pending()).after(flow.ode().clone()).symbols() - &moving {
        let Some(value) = starts.first().and_then(|point| point.get(&parameter)) else { continue };
        let fixed = vanishing([&Poly::var(parameter) - &Poly::constant(value.clone())]);
        let fixed = Some(fixed).filter(|fixed| starts.iter().all(|point| fixed.holds(point) == Some(true)));
        fixed
            .into_iter()
            .chain(signs(&[Poly::var(parameter)], &starts))
            .try_for_each(|fact| flow.assume(fact.formula()))?;
    }
    Ok(())
}

/// The signs of the factors of the right-hand sides, of the atoms of the claim and of their derivatives.
pub struct Factors;

impl Source for Factors {
    fn name(&self) -> Name {
        Facts.name()
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        for field in flow.subsystems()? {
            let claim = [flow.conditions(&flow.pending())?, flow.at_start()?].concat();
            let atoms = claim.iter().flat_map(Condition::atoms).map(|atom| atom.poly.clone());
            let mut polys: Vec<Poly> = atoms.filter(|poly| flow.is_within(&field, poly)).collect();
            for poly in polys.clone() {
                polys.extend(settle(Work::at(Effort::Normal, flow.context().budget).lie(&field, &poly))?);
            }
            polys.extend(field.equations.into_iter().map(|(_, rate)| rate));
            let mut found = Vec::new();
            for poly in polys.iter().filter(|poly| poly.size() <= limits::FACTORED_TERMS) {
                let factors = factor(poly, &mut Work::at(Effort::Normal, flow.context().budget))?.factors;
                found.extend(factors.into_iter().map(|(factor, _)| factor).filter(|factor| flow.moves(factor)));
            }
            found.sort_by_key(|poly| (poly.degree(), poly.size(), poly.clone()));
            found.dedup();
            let candidates = signs(&found, &flow.starting_points()?);
            flow.offer(candidates)?;
        }
        Ok(())
    }
}

/// The plain comparisons among the facts at the start.
/// Unlike [`Facts`] it needs no sample of the start, which is dear among the many facts of a loop.
pub struct PlainFacts;

impl Source for PlainFacts {
    fn name(&self) -> Name {
        Facts.name()
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        let mut plain = flow.given().to_vec();
        plain.retain(|fact| Condition::new(fact).is_ok_and(|fact| matches!(fact, Condition::Atom(_))));
        let mut candidates = flow.conditions(&plain)?;
        candidates.retain(|fact| fact.atoms().iter().any(|atom| flow.moves(&atom.poly)));
        Ok(flow.cut(candidates).map(drop)?)
    }
}
