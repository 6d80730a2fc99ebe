//! The attempts at one question, in the order of their cost.

use std::sync::Arc;

use super::setting::Setting;
use super::template::{Form, Template};
use super::{Barrier, Separation, conditions, tune};
use crate::algebra::Poly;
use crate::budget::{Budget, Stop, limits};
use crate::symbolic::{approximate, exact, power_of_two};

#[derive(Clone, Debug)]
enum Cofactor {
    Fixed(Poly),
    /// Improved step by step from this one.
    Tuned(Poly),
}

/// One way to look for a barrier. Attempts are independent, and each always ends the same way.
#[derive(Clone, Debug)]
pub struct Attempt {
    /// The expected work,  weighted up for attempts that seldom succeed.
    pub cost: u64,
    template: Arc<Template>,
    cofactor: Cofactor,
}

/// The attempts at a question, by increasing cost.
pub fn attempts(question: &Separation) -> Vec<Attempt> {
    let mut attempts = Vec::new();
    for setting in Setting::all(question).into_iter().map(Arc::new) {
        let (rates, samples) = (rates(&setting), Arc::default());
        for degree in limits::BARRIER_DEGREES {
            let [sparse, dense, tall] = [Form::Sparse, Form::Dense, Form::Tall].map(|form| {
                Template::new(&setting, &samples, degree, form)
                    .filter(|t| t.cost <= limits::BARRIER_PROGRAM)
                    .map(Arc::new)
            });
            let sparse = sparse.filter(|sparse| dense.as_ref().is_none_or(|dense| 2 * sparse.cost < dense.cost));
            if sparse.is_none() && dense.is_none() {
                break;
            }
            let mut add = |template: &Arc<Template>, weight: u64, cofactor| {
                attempts.push(Attempt { cost: template.cost * weight, template: template.clone(), cofactor });
            };
            for template in sparse.iter().chain(&dense).chain(&tall) {
                rates.iter().for_each(|(rate, weight)| add(template, *weight, Cofactor::Fixed(rate.clone())));
            }
            if let Some(tall) = &tall {
                add(tall, 8, Cofactor::Tuned(Poly::constant(exact(-1.0 / 16.0))));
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
    let terms = setting.scaled.equations.iter().flat_map(|(_, rate)| rate.terms());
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
        if self.cost > limits::UNSIMULATED_BARRIER && !self.template.is_promising(budget)? {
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
