//! The conditions on a barrier with a known cofactor, as one sum-of-squares program.

use super::Barrier;
use super::template::{FLOW, Gap, Template, UNSAFE};
use crate::algebra::{Monomial, Poly};
use crate::arithmetic::sos;
use crate::arithmetic::sos::identity::{Hypotheses, Identity};
use crate::arithmetic::sos::program::{Outcome, Program};
use crate::budget::{Budget, Stop, Work, limits};
use crate::logic::Sign;

pub struct Conditions<'a> {
    pub program: Program,
    template: &'a Template,
    identities: Vec<Identity<'a>>,
    /// The barrier's coefficients are the free unknowns from this one on.
    pub first: usize,
}

impl<'a> Conditions<'a> {
    /// The cofactor is in the setting's coordinates and time.
    pub fn new(template: &'a Template, cofactor: &Poly, gap: Gap) -> Option<Self> {
        let (setting, (program, identities)) = (&*template.setting, template.skeleton(gap)?);
        let mut conditions = Self { first: program.frees.len(), program, template, identities };
        for term in template.monomials.iter().cloned().map(Poly::monomial) {
            let summand = |(index, set): (usize, &Hypotheses)| {
                let local = if set.scaling == setting.scaling {
                    term.clone()
                } else {
                    set.scaling.enter(&setting.scaling.leave(&term))
                };
                match index {
                    FLOW => (index, &(cofactor * &term) - &setting.scaled.lie(&term)),
                    UNSAFE => (index, local),
                    _ => (index, -&local),
                }
            };
            conditions.program.frees.push(setting.sets().enumerate().map(summand).collect());
        }
        Some(conditions)
    }

    /// The monomials of the barrier with the indices of their coefficients.
    pub fn terms(&self) -> impl Iterator<Item = (Monomial, usize)> {
        self.template.monomials.iter().cloned().zip(self.first..)
    }
}

/// An exact barrier with this cofactor.
pub fn solve(template: &Template, cofactor: &Poly, budget: &Budget) -> Result<Option<Barrier>, Stop> {
    let (setting, work) = (&*template.setting, &mut Work::new(100 * limits::MS + 8 * template.cost, budget));
    let Some(conditions) = Conditions::new(template, cofactor, Gap::Least) else { return Ok(None) };
    let Outcome::Solved(solution) = sos::solve::solve(conditions.program.clone(), work)? else { return Ok(None) };
    let found =
        setting.scaling.leave(&conditions.terms().map(|(monomial, k)| (monomial, solution.frees[k].clone())).collect());
    let (scale, slowness) = (found.content().recip(), setting.speed.recip());
    let (poly, cofactor) = (found.scale(&scale), setting.scaling.leave(cofactor).scale(&slowness));
    let witness = |index: usize, hypotheses: &Hypotheses, last| {
        let scale = if index == FLOW { &scale * &slowness } else { scale.clone() };
        conditions.identities[index].read(&solution, &scale).completed(&hypotheses.given, last)
    };
    let flow = witness(FLOW, &setting.domain, Sign::Gt.of(&(&cofactor * &poly) - &setting.field.lie(&poly)));
    let safe = witness(UNSAFE, &setting.unsafe_piece, Sign::Ge.of(poly.clone()));
    let initial =
        setting.initial.iter().zip(UNSAFE + 1..).map(|(piece, index)| witness(index, piece, Sign::Gt.of(-&poly)));
    let initial: Option<Vec<_>> = initial.collect();
    Ok(initial.zip(flow).zip(safe).map(|((initial, flow), safe)| Barrier { poly, cofactor, initial, flow, safe }))
}
