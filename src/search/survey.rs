//! The algebraic invariants of a model, whatever it claims.

use std::time::Duration;

use super::integrals::{self, Invariants};
use super::{Budget, Effort, Stop, strategy};
use crate::algebra::Poly;
use crate::logic::{Formula, NotPolynomial, Ode, Problem, Program};

#[derive(Default)]
pub struct Survey {
    /// Each system of equations in the model, with its invariants or the term that rules them out.
    pub systems: Vec<(Ode, Result<Invariants, NotPolynomial>)>,
    /// Each outermost box that is algebraic, with polynomials that all vanish exactly where it holds.
    pub conditions: Vec<(Formula, Vec<Poly>)>,
    /// Whether the time ran out before all were found.
    pub cut_short: bool,
}

pub fn survey(problem: &Problem, degree: u32, time: Duration) -> Survey {
    let (mut survey, budget) = (Survey::default(), Budget::new(time));
    survey.cut_short = crate::stack::deep(|| survey.add(&problem.formula, true, degree, &budget)).is_err();
    survey
}

impl Survey {
    fn add(&mut self, formula: &Formula, mut outermost: bool, degree: u32, budget: &Budget) -> Result<(), Stop> {
        if let Formula::Box(program, _) = formula {
            let mut odes = Vec::new();
            program.visit(&mut |part| {
                if let Program::Ode(ode) = part {
                    odes.push(Ode { domain: Formula::True, ..ode.clone() });
                }
            });
            for ode in odes {
                if self.systems.iter().all(|(known, _)| *known != ode) {
                    let found = match ode.field() {
                        Ok(field) => Ok(integrals::invariants(&field, degree, budget)?),
                        Err(reason) => Err(reason),
                    };
                    self.systems.push((ode, found));
                }
            }
            if std::mem::take(&mut outermost) {
                let generators = strategy::generators(formula, Effort::Thorough, budget)?;
                self.conditions.extend(generators.map(|generators| (formula.clone(), generators)));
            }
        }
        formula.children().try_for_each(|child| self.add(child, outermost, degree, budget))
    }
}
