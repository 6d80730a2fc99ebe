//! Runs of an ODE along a polynomial solution, and one after another.

use std::collections::BTreeMap;

use super::error::{need, vanishes};
use super::structure::{renamed, take};
use super::{Flow, Premises};
use crate::algebra::{Allowance, Poly, Symbol};
use crate::logic::{Comparison, Formula, Sequent, Term};

pub(super) fn solve(
    sequent: &Sequent,
    fact: usize,
    time: Symbol,
    old: &[Symbol],
    solution: &[Poly],
    duration: &Term,
) -> Premises {
    let (fact, mut before) = take(sequent, fact)?;
    let flow = Flow::of(fact)?;
    let (field, moving) = (flow.ode.field()?, flow.ode.variables());
    need(old.len() == moving.len() && solution.len() == moving.len(), "a name and a solution for each equation")?;
    let fixed = duration.symbols().is_disjoint(&moving) && !duration.symbols().contains(&time);
    need(
        fixed && solution.iter().all(|p| p.symbols().is_disjoint(&moving)),
        "a solution and a duration in the starting values",
    )?;
    let path: BTreeMap<Symbol, Poly> = field.variables().into_iter().zip(solution.iter().cloned()).collect();
    let allowance = &mut Allowance::default();
    for ((x, rate), start) in field.equations.iter().zip(old) {
        vanishes(&path[x].coefficients_in(time)[0] - &Poly::var(*start))?;
        vanishes(&path[x].derivative(time) - &allowance.substitute(rate, &path)?)?;
        before = renamed(&before, *x, *start)?;
    }
    let on_path = Formula::all(field.variables().into_iter().map(|x| Comparison::Eq.of(x, &path[&x])));
    let meanwhile = [Comparison::Le.of(Term::int(0), time), Comparison::Le.of(time, duration.clone()), on_path.clone()];
    let at_end = [Comparison::Eq.of(time, duration.clone()), on_path, flow.post.clone()];
    Ok(vec![
        before.proving(Comparison::Ge.of(duration.clone(), Term::int(0))),
        before.proving(flow.ode.domain.clone()).assume_all(&meanwhile),
        before.assume_all(&at_end),
    ])
}

pub(super) fn resume(sequent: &Sequent, fact: usize, condition: &Formula) -> Premises {
    let (fact, rest) = take(sequent, fact)?;
    let flow = Flow::of(fact)?;
    Ok(vec![
        rest.assume(&condition.clone().after(flow.ode.clone())),
        flow.throughout(sequent, condition.clone()).assume(fact),
    ])
}
