//! The search for a polynomial cofactor.
//!
//! The conditions are bilinear in the barrier and the cofactor. Each step linearises their product
//! and moves both within a trust region, where plain alternation would stall.

use super::conditions::{Conditions, FLOW, Gap};
use super::setting::Setting;
use crate::algebra::{Monomial, Poly};
use crate::search::sos::float::snap;
use crate::search::sos::program::{Estimate, NOISE, Work};
use crate::search::sos::relax;
use crate::search::sos::system::System;
use crate::search::{Budget, Stop};

const STEPS: usize = 25;
/// The first trust region: how far each coefficient of the cofactor may move.
const RADIUS: f64 = 0.5;

/// A cofactor with the best barrier for it, which misses the flow's condition by `-margin`.
struct Candidate {
    cofactor: Poly,
    barrier: Poly,
    margin: f64,
}

/// A cofactor for which a barrier of this degree seems to exist.
pub fn cofactor(
    setting: &Setting,
    degree: u32,
    start: &Poly,
    work: &mut Work,
    budget: &Budget,
) -> Result<Option<Poly>, Stop> {
    let Some(monomials) = setting.cofactor_monomials(degree) else { return Ok(None) };
    let mut tuner = Tuner { setting, degree, monomials, work, budget };
    let Some(mut best) = tuner.evaluate(start.clone())? else { return Ok(None) };
    let (mut radius, mut slow) = (RADIUS, 0);
    for _ in 0..STEPS {
        if best.margin > 100.0 * NOISE || slow >= 3 || radius < RADIUS / 500.0 {
            break;
        }
        let Some((cofactor, predicted)) = tuner.step(&best, radius)? else { break };
        let hoped = predicted - best.margin;
        if hoped < NOISE + 0.01 * best.margin.abs() {
            break;
        }
        match tuner.evaluate(cofactor)?.filter(|next| next.margin > best.margin) {
            Some(next) => {
                let gained = next.margin - best.margin;
                radius *= if gained > 0.6 * hoped {
                    2.0
                } else if gained < 0.2 * hoped {
                    0.5
                } else {
                    1.0
                };
                slow = if gained < 0.05 * best.margin.abs() { slow + 1 } else { 0 };
                best = next;
            }
            None => radius /= 4.0,
        }
    }
    Ok((best.margin > -NOISE).then_some(best.cofactor))
}

struct Tuner<'a> {
    setting: &'a Setting,
    degree: u32,
    monomials: Vec<Monomial>,
    work: &'a mut Work,
    budget: &'a Budget,
}

impl Tuner<'_> {
    fn closest(
        &mut self,
        conditions: &Conditions,
        limits: &dyn Fn(usize) -> Option<f64>,
    ) -> Result<Option<Estimate>, Stop> {
        let Some(system) = System::unpruned(&conditions.program, self.work, self.budget)? else { return Ok(None) };
        relax::closest(&conditions.program, &system, FLOW, limits, self.budget)
    }

    fn evaluate(&mut self, cofactor: Poly) -> Result<Option<Candidate>, Stop> {
        let Some(conditions) = Conditions::new(self.setting, self.degree, &cofactor, Gap::Wide) else {
            return Ok(None);
        };
        Ok(self.closest(&conditions, &|_| None)?.map(|Estimate { margin, frees, .. }| {
            let barrier = conditions.terms().map(|(monomial, k)| (monomial, snap(frees[k], 2f64.powi(-20)))).collect();
            Candidate { cofactor, barrier, margin }
        }))
    }

    /// The next cofactor, and the margin that the linearised conditions promise for it.
    fn step(&mut self, from: &Candidate, radius: f64) -> Result<Option<(Poly, f64)>, Stop> {
        let Some(mut conditions) = Conditions::new(self.setting, self.degree, &from.cofactor, Gap::Wide) else {
            return Ok(None);
        };
        let first = conditions.program.frees.len();
        let change = |monomial: &Monomial| vec![(FLOW, &from.barrier * &Poly::monomial(monomial.clone()))];
        conditions.program.frees.extend(self.monomials.iter().map(change));
        Ok(self.closest(&conditions, &|index| (index >= first).then_some(radius))?.map(
            |Estimate { margin, frees, .. }| {
                let changes = frees[first..].iter().map(|change| snap(*change, radius / 64.0));
                (&from.cofactor + &self.monomials.iter().cloned().zip(changes).collect(), margin)
            },
        ))
    }
}
