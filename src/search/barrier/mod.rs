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

use super::{Budget, Stop};
use crate::algebra::{Poly, VectorField, number};
use crate::certificate::Witness;
use crate::logic::Atom;

const DEGREES: [u32; 9] = [1, 2, 3, 4, 5, 6, 8, 10, 12];
/// Constant cofactors in 16ths of the system's fastest rate, each with a weight on its cost for being less likely.
const RATES: [(i64, u64); 5] = [(0, 1), (-4, 1), (-16, 2), (-1, 4), (4, 4)];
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
    let rate = |sixteenths: i64| Poly::constant(number::ratio(sixteenths, 16));
    let mut attempts = Vec::new();
    for setting in Setting::all(question).into_iter().map(Arc::new) {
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
                RATES
                    .into_iter()
                    .for_each(|(sixteenths, weight)| add(template, weight, Cofactor::Fixed(rate(sixteenths))));
            }
            if let Some(dense) = &dense {
                let radial = dense.radial();
                add(dense, 2, Cofactor::Fixed(&radial * &rate(-16)));
                add(dense, 8, Cofactor::Tuned(rate(-1)));
                add(dense, 16, Cofactor::Tuned(&radial * &rate(-16)));
                add(dense, 24, Cofactor::Tuned(&radial * &rate(4)));
            }
        }
    }
    attempts.sort_by_key(|attempt| attempt.cost);
    attempts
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
