//! Runs of an ODE that last for a given time, because the solution stays where the system is bounded and Lipschitz.

use std::collections::BTreeSet;

use super::error::{RuleError, need};
use super::structure::take;
use super::{Flow, Premises};
use crate::algebra::{Poly, Symbol};
use crate::certificate::Course;
use crate::logic::Comparison::{Eq, Ge, Le, Lt, Ne};
use crate::logic::{Formula, Function, Ode, Sequent, Sign, Term};

/// The formulas of [`crate::certificate::Rule::Run`].
pub struct BoundedRun {
    /// The sum of the squares of the variables, and half of its derivative.
    pub size: Term,
    pub growth: Term,
    pub limit: Formula,
    /// What keeps the solution away from the points at which a right-hand side is not Lipschitz.
    pub regular: Vec<Formula>,
    /// The goals of the three premises.
    pub start: Formula,
    pub inside: Formula,
    pub short: Formula,
}

impl BoundedRun {
    pub fn new(Flow { ode, post }: Flow, course: &Course) -> Result<Self, RuleError> {
        let (moving, time, margin) = (ode.variables(), course.time, course.margin.as_ref());
        need(ode.domain.is_arithmetic() && post.is_arithmetic(), "an arithmetic domain and postcondition")?;
        let constant = &course.duration.symbols() | &course.bound.symbols();
        need(constant.is_disjoint(&moving) && !constant.contains(&time), "a duration and a bound that do not move")?;
        need(margin.is_none_or(|margin| !margin.symbols().contains(&time)), "a margin without the clock")?;
        let (duration, bound) = (Term::from(&course.duration), Term::from(&course.bound));
        let size = Term::sum(ode.equations.iter().map(|(x, _)| Term::from(*x).pow(2)));
        let growth = Term::sum(ode.equations.iter().map(|(x, rate)| Term::from(*x) * rate.clone()));
        let limit = match course.growth {
            true => Le.of(growth.clone(), bound.clone() * (Term::int(1) + size.clone())),
            false => Le.of(size.clone(), bound.clone()),
        };
        let mut regular = Vec::new();
        ode.equations.iter().try_for_each(|(_, rate)| regularity(rate, &moving, &bound, &mut regular))?;
        let regular = Sequent::new(Formula::True).assume_all(&regular).facts;

        let signed = |sign: Sign| margin.map(|margin: &Poly| sign.of(margin.clone()).formula());
        let domain = Formula::all([Le.of(time, duration.clone())].into_iter().chain(signed(Sign::Ge)));
        let timed = Ode { equations: [&ode.equations[..], &[(time, Term::int(1))]].concat(), domain, ..ode.clone() };
        let tame = signed(Sign::Gt).into_iter().chain([limit.clone()]).chain(regular.iter().cloned());
        let unfinished = Formula::all(tame.chain([Lt.of(time, duration.clone())]));
        let start = Formula::all([Ge.of(duration, Term::int(0))].into_iter().chain(signed(Sign::Gt)));
        let short = unfinished.after(timed.within(ode.domain.clone()).within(post.clone()));
        Ok(Self { size, growth, limit, regular, start, inside: ode.domain.clone().after(timed), short })
    }
}

/// Adds the conditions under which a term is Lipschitz on bounded sets.
fn regularity(term: &Term, moving: &BTreeSet<Symbol>, bound: &Term, all: &mut Vec<Formula>) -> Result<(), RuleError> {
    let moves = |term: &Term| !term.symbols().is_disjoint(moving);
    if !moves(term) {
        return Ok(());
    }
    term.children().try_for_each(|child| regularity(child, moving, bound, all))?;
    let apart = |term: Term| Ge.of(bound.clone() * term, Term::int(1));
    match (term, term.children().last()) {
        (Term::Div(..) | Term::Pow(_, ..0) | Term::Call(Function::Div, _), Some(divisor)) => {
            if moves(divisor) {
                all.push(apart(divisor.clone().pow(2)));
            } else if !(divisor.symbols().is_empty() && divisor.to_poly().is_ok_and(|number| !number.is_zero())) {
                // A quotient by zero may be any function of its dividend.
                all.push(Ne.of(divisor.clone(), Term::int(0)));
            }
        }
        (Term::Call(Function::Root(..) | Function::Sqrt, _), Some(base)) => {
            all.extend([Ge.of(base.clone(), Term::int(0)), apart(base.clone())]);
        }
        (Term::Call(Function::Sin | Function::Cos | Function::Exp | Function::Tanh | Function::Arctan, _), _) => {}
        (Term::Call(..) | Term::Old(_), _) => {
            return Err(RuleError::Needs("no undefined function or arcsine of what moves"));
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn run(sequent: &Sequent, fact: usize, course: &Course) -> Premises {
    let (fact, rest) = take(sequent, fact)?;
    let BoundedRun { start, inside, short, .. } = BoundedRun::new(Flow::of(fact)?, course)?;
    let timed = rest.clone().assume(&Eq.of(course.time, Term::int(0)));
    Ok(vec![rest.proving(start), timed.proving(inside), timed.proving(short)])
}
