//! The search for a polynomial cofactor.
//!
//! The conditions are bilinear in the barrier and the cofactor. Each step linearises their product
//! and moves both within a trust region, where plain alternation would stall.

use super::conditions::Conditions;
use super::template::{FLOW, Gap, Template};
use crate::algebra::{Monomial, Poly};
use crate::arithmetic::sos::equations::Equations;
use crate::arithmetic::sos::program::{Estimate, NOISE};
use crate::arithmetic::sos::relax::{self, Limit};
use crate::budget::{Budget, Stop, Work, limits, settle};
use crate::symbolic::{approximate, exact, snap};

/// The first trust region: how far each coefficient of the cofactor may move.
const RADIUS: f64 = 0.5;

/// A cofactor with the best barrier for it, which misses the flow's condition by `-margin`.
struct Candidate {
    cofactor: Poly,
    barrier: Poly,
    margin: f64,
}

/// Cofactors for which a barrier seems to exist: coarse roundings of one, and then that one itself.
pub fn cofactors(template: &Template, start: &Poly, budget: &Budget) -> Result<Vec<Poly>, Stop> {
    let Some(monomials) = template.cofactor_monomials() else { return Ok(Vec::new()) };
    let signs = template.samples(budget)?.rows(&template.monomials);
    let mut tuner =
        Tuner { template, monomials, signs, work: Work::new(300 * limits::MS + 60 * template.cost, budget) };
    let Some(best) = tuner.climb(start)?.filter(|best| best.margin > -10.0 * NOISE) else { return Ok(Vec::new()) };
    let rounded = |step: f64| best.cofactor.terms().map(|(m, c)| (m.clone(), snap(approximate(c), step))).collect();
    let mut cofactors = vec![rounded(1.0 / 8.0), rounded(1.0 / 64.0), best.cofactor.clone()];
    cofactors.dedup();
    Ok(cofactors)
}

struct Tuner<'a> {
    template: &'a Template,
    monomials: Vec<Monomial>,
    /// The signs at simulated states keep a barrier that misses close to those that do not.
    signs: Vec<Vec<f64>>,
    work: Work<'a>,
}

impl Tuner<'_> {
    fn closest(&mut self, conditions: &Conditions, mut bounds: Vec<Limit>) -> Result<Option<Estimate>, Stop> {
        let Some(equations) = settle(Equations::unpruned(&conditions.program, &mut self.work))? else {
            return Ok(None);
        };
        bounds.extend(
            self.signs.iter().map(|row| ((conditions.first..).zip(row.iter().map(|entry| -entry)).collect(), 0.0)),
        );
        relax::closest(&conditions.program, &equations, FLOW, &bounds, self.work.budget)
    }

    fn evaluate(&mut self, cofactor: Poly) -> Result<Option<Candidate>, Stop> {
        let Some(conditions) = Conditions::new(self.template, &cofactor, Gap::Wide) else { return Ok(None) };
        Ok(self.closest(&conditions, Vec::new())?.map(|Estimate { margin, frees, .. }| {
            let barrier = conditions.terms().map(|(monomial, k)| (monomial, snap(frees[k], 2f64.powi(-20)))).collect();
            Candidate { cofactor, barrier, margin }
        }))
    }

    /// The best change of the cofactor within the radius, and the gain that the linearisation promises.
    fn direction(&mut self, from: &Candidate, radius: f64) -> Result<Option<(Poly, f64)>, Stop> {
        let Some(mut conditions) = Conditions::new(self.template, &from.cofactor, Gap::Wide) else { return Ok(None) };
        let first = conditions.program.frees.len();
        let change = |monomial: &Monomial| vec![(FLOW, &from.barrier * &Poly::monomial(monomial.clone()))];
        conditions.program.frees.extend(self.monomials.iter().map(change));
        let region = (first..conditions.program.frees.len())
            .flat_map(|free| [1.0, -1.0].map(|sign| (vec![(free, sign)], radius)));
        Ok(self.closest(&conditions, region.collect())?.map(|Estimate { margin, frees, .. }| {
            let changes = frees[first..].iter().map(|change| snap(*change, radius / 64.0));
            (self.monomials.iter().cloned().zip(changes).collect(), margin - from.margin)
        }))
    }

    /// A better candidate. The radius follows how well the linearisation held.
    fn step(&mut self, from: &Candidate, radius: &mut f64) -> Result<Option<Candidate>, Stop> {
        let worthwhile = |(_, gain): &(Poly, f64)| *gain > NOISE + 0.01 * from.margin.abs();
        let Some((change, promised)) = self.direction(from, *radius)?.filter(worthwhile) else { return Ok(None) };
        for share in [1.0, 0.25, 0.0625, 0.015625] {
            let next = self.evaluate(&from.cofactor + &change.scale(&exact(share)))?;
            if let Some(next) = next.filter(|next| next.margin > from.margin) {
                *radius *= share * if next.margin - from.margin > 0.4 * share * promised { 2.0 } else { 1.0 };
                return Ok(Some(next));
            }
        }
        Ok(None)
    }

    /// Steps until the margin is positive or has stopped growing.
    fn climb(&mut self, start: &Poly) -> Result<Option<Candidate>, Stop> {
        let Some(mut best) = self.evaluate(start.clone())? else { return Ok(None) };
        let (mut radius, mut slow) = (RADIUS, 0);
        for _ in 0..limits::TUNING_STEPS {
            if best.margin > 100.0 * NOISE || slow == 3 {
                break;
            }
            let Some(next) = self.step(&best, &mut radius)? else { break };
            slow = if next.margin - best.margin < 0.08 * best.margin.abs() { slow + 1 } else { 0 };
            best = next;
        }
        Ok(Some(best))
    }
}
