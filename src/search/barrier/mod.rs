//! Barrier certificates: invariants `B >= 0` with `B' >= g*B`, found by sum-of-squares programming.

mod conditions;
mod setting;
#[cfg(test)]
mod tests;
mod tune;

use std::sync::Arc;

use conditions::Conditions;
use setting::Setting;

use super::sos::program::Work;
use super::{Budget, Stop};
use crate::algebra::{Poly, VectorField, number};
use crate::certificate::Witness;
use crate::logic::Atom;

const DEGREES: [u32; 9] = [1, 2, 3, 4, 5, 6, 8, 10, 12];
/// Constant cofactors in 16ths of the system's fastest rate, each with a weight on its cost for being less likely.
const RATES: [(i64, u64); 5] = [(0, 1), (-4, 1), (-16, 2), (-1, 2), (4, 3)];
/// No attempt is listed whose single program costs more.
const MAX_COST: u64 = 6_000_000;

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
    setting: Arc<Setting>,
    degree: u32,
    cofactor: Cofactor,
}

/// The attempts at a question, by increasing cost.
pub fn attempts(question: Question) -> Vec<Attempt> {
    let rate = |sixteenths: i64| Poly::constant(number::ratio(sixteenths, 16));
    let mut attempts = Vec::new();
    for setting in Setting::all(question).into_iter().map(Arc::new) {
        for degree in DEGREES {
            let Some(cost) = Conditions::cost(&setting, degree).filter(|cost| *cost <= MAX_COST) else { break };
            let mut add = |weight: u64, cofactor| {
                attempts.push(Attempt { cost: cost * weight, setting: setting.clone(), degree, cofactor });
            };
            RATES.into_iter().for_each(|(sixteenths, weight)| add(weight, Cofactor::Fixed(rate(sixteenths))));
            add(10, Cofactor::Tuned(rate(-1)));
            add(30, Cofactor::Tuned(rate(-16)));
            add(40, Cofactor::Tuned(rate(4)));
        }
    }
    attempts.sort_by_key(|attempt| attempt.cost);
    attempts
}

impl Attempt {
    pub fn run(&self, budget: &Budget) -> Result<Option<Barrier>, Stop> {
        let work = &mut Work(8 * self.cost);
        match &self.cofactor {
            Cofactor::Fixed(cofactor) => conditions::solve(&self.setting, self.degree, cofactor, work, budget),
            Cofactor::Tuned(start) => match tune::cofactor(&self.setting, self.degree, start, work, budget)? {
                Some(cofactor) => conditions::solve(&self.setting, self.degree, &cofactor, work, budget),
                None => Ok(None),
            },
        }
    }
}
