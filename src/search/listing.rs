//! The algebraic invariants of a model, whatever it claims.

use std::time::Duration;

use super::prover::{Attractor, attractors};
use crate::algebra::Poly;
use crate::budget::{Budget, Effort, Stop};
use crate::invariants::algebraic::generators;
use crate::invariants::integrals::{self, Invariants};
use crate::logic::{Formula, NotPolynomial, Ode, Problem, Program};

#[derive(Default)]
pub struct Inventory {
    /// Each system of equations in the model, with its invariants or the term that rules them out.
    pub systems: Vec<(Ode, Result<Invariants, NotPolynomial>)>,
    /// The stable equilibria of each of these systems, as far as the time allowed.
    pub attractors: Vec<Vec<Attractor>>,
    /// Each outermost box that is algebraic, with polynomials that all vanish exactly where it holds.
    pub conditions: Vec<(Formula, Vec<Poly>)>,
    /// Whether the time ran out before all were found.
    pub cut_short: bool,
}

pub fn list_invariants(problem: &Problem, degree: u32, time: Duration) -> Inventory {
    let (mut inventory, budget) = (Inventory::default(), Budget::new(time));
    inventory.cut_short = crate::stack::deep(|| inventory.add(&problem.formula, true, degree, &budget)).is_err();
    inventory
}

impl Inventory {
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
                    let field = ode.field().ok();
                    self.systems.push((ode, found));
                    self.attractors.push(field.map_or(Ok(Vec::new()), |field| attractors(&field, budget))?);
                }
            }
            if std::mem::take(&mut outermost) {
                let generators = generators(formula, Effort::Thorough, budget)?;
                self.conditions.extend(generators.map(|generators| (formula.clone(), generators)));
            }
        }
        formula.children().try_for_each(|child| self.add(child, outermost, degree, budget))
    }
}
