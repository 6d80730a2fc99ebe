//! Barrier certificates: invariants `B >= 0` with `B' >= g*B`, found by sum-of-squares programming.

mod conditions;
mod region;
mod runs;
mod samples;
mod setting;
mod template;
#[cfg(test)]
mod tests;
mod tune;

use std::sync::Arc;

use setting::Setting;
use template::Template;

use super::simulate::approximate;
use super::sos::float::{exact, power_of_two};
use super::{Budget, Stop};
use crate::algebra::{Poly, VectorField};
use crate::certificate::Witness;
use crate::logic::Atom;

const DEGREES: [u32; 9] = [1, 2, 3, 4, 5, 6, 8, 10, 12];
/// No attempt is listed whose single program costs more.
const MAX_COST: u64 = 6_000_000;

/// Cheaper attempts are not worth a simulation first.
const SIMULATION_COST: u64 = 4_000;

/// Can the flow get from the initial set to the unsafe one, within the domain?
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    pub field: &'a VectorField,
    /// What holds throughout, the start included.
    pub domain: &'a [Atom],
    /// A union of conjunctions.
    pub initial: &'a [Vec<Atom>],
    pub unsafe_piece: &'a [Atom],
}

/// The answer no. Each witness may cite the domain too.
#[derive(Clone, Debug)]
pub struct Barrier {
    /// `B`, with coprime whole coefficients.
    pub poly: Poly,
    pub cofactor: Poly,
    /// Each refutes its piece of the initial set and `-B > 0`.
    pub initial: Vec<Witness>,
    /// Refutes `g*B - B' > 0`.
    pub flow: Witness,
    /// Refutes the unsafe piece and `B >= 0`.
    pub safe: Witness,
}

#[derive(Clone, Debug)]
enum Cofactor {
    Fixed(Poly),
    /// Improved step by step from this one.
    Tuned(Poly),
}

/// One way to look for a barrier. Attempts are independent, and each always ends the same way.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// The expected work, in roughly microseconds, weighted up for attempts that seldom succeed.
    pub cost: u64,
    template: Arc<Template>,
    cofactor: Cofactor,
}

/// The attempts at a question, by increasing cost.
pub fn attempts(question: Question) -> Vec<Attempt> {
    let mut attempts = Vec::new();
    for setting in Setting::all(question).into_iter().map(Arc::new) {
        let rates = rates(&setting);
        for degree in DEGREES {
            let [sparse, dense] = [true, false]
                .map(|sparse| Template::new(&setting, degree, sparse).filter(|t| t.cost <= MAX_COST).map(Arc::new));
            let sparse = sparse.filter(|sparse| dense.as_ref().is_none_or(|dense| 2 * sparse.cost < dense.cost));
            if sparse.is_none() && dense.is_none() {
                break;
            }
            let mut add = |template: &Arc<Template>, weight: u64, cofactor| {
                attempts.push(Attempt { cost: template.cost * weight, template: template.clone(), cofactor });
            };
            for template in sparse.iter().chain(&dense) {
                rates.iter().for_each(|(rate, weight)| add(template, *weight, Cofactor::Fixed(rate.clone())));
            }
            if let Some(dense) = &dense {
                let radial = dense.radial();
                if radial.degree() > 0 {
                    add(dense, 3, Cofactor::Fixed(-&radial));
                }
                add(dense, 8, Cofactor::Tuned(Poly::constant(exact(-1.0 / 16.0))));
                add(dense, 16, Cofactor::Tuned(-&radial));
                add(dense, 24, Cofactor::Tuned(radial.scale(&exact(0.25))));
            }
        }
    }
    attempts.sort_by_key(|attempt| attempt.cost);
    attempts
}

/// Constant cofactors, each with a weight on its cost for being less likely. The setting's fastest
/// rate is about 1, but near an equilibrium that of the linear terms counts.
fn rates(setting: &Setting) -> Vec<(Poly, u64)> {
    let terms = setting.framed.equations.iter().flat_map(|(_, rate)| rate.terms());
    let linear = terms.filter(|(monomial, _)| monomial.degree() == 1).map(|(_, c)| approximate(c).abs());
    let slow = power_of_two(linear.fold(0.0, f64::max));
    let mut rates: Vec<(Poly, u64)> = Vec::new();
    for (rate, weight) in [(0.0, 1), (-0.25, 1), (-slow / 2.0, 2), (-1.0, 2), (-slow / 8.0, 4), (-0.0625, 4), (0.25, 4)]
    {
        let rate = Poly::constant(exact(rate));
        if rates.iter().all(|(known, _)| *known != rate) {
            rates.push((rate, weight));
        }
    }
    rates
}

impl Attempt {
    pub fn run(&self, budget: &Budget) -> Result<Option<Barrier>, Stop> {
        if self.cost > SIMULATION_COST && !self.template.is_promising(budget)? {
            return Ok(None);
        }
        let cofactors = match &self.cofactor {
            Cofactor::Fixed(cofactor) => vec![cofactor.clone()],
            Cofactor::Tuned(start) => tune::cofactors(&self.template, start, budget)?,
        };
        cofactors
            .iter()
            .find_map(|cofactor| conditions::solve(&self.template, cofactor, budget).transpose())
            .transpose()
    }
}
