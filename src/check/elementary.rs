//! All that the checker knows of the elementary functions: their derivatives, and their values at one point. Every
//! identity and bound is proved from these, as an invariant of `t' = 1` or `t' = -1`.

use std::collections::BTreeSet;

use super::error::need;
use super::{Flow, Premises, RuleError};
use crate::algebra::{Poly, Symbol, number};
use crate::certificate::{Node, Rule};
use crate::kyx;
use crate::logic::{Comparison, Formula, Function, Implicit, Sequent, Term};

/// A function, its derivative at `a`, where it has that derivative, and what is known of one value.
const TABLE: [(Function, &str, &str, &str); 7] = [
    (Function::Sin, "cos(a)", "true", "sin(0) = 0"),
    (Function::Cos, "-sin(a)", "true", "cos(0) = 1"),
    (Function::Exp, "exp(a)", "true", "exp(0) = 1"),
    (Function::Tanh, "1 - tanh(a)^2", "true", "tanh(0) = 0"),
    (Function::Arctan, "1/(1 + a^2)", "true", "arctan(0) = 0"),
    (Function::Arcsin, "1/sqrt(1 - a^2)", "-1 < a & a < 1", "arcsin(0) = 0"),
    (Function::Pi, "0", "false", "2 <= pi() & pi() < 4 & sin(pi()) = 0 & cos(pi()) = -1"),
];

pub fn known_value(function: Function) -> Option<Formula> {
    if let Function::Implicit(implicit) = function {
        return Some(implicit.initial_value());
    }
    kyx::formula(TABLE.iter().find(|row| row.0 == function)?.3).ok()
}

pub(super) fn known(sequent: &Sequent) -> Premises {
    let mut functions =
        TABLE.iter().map(|row| row.0).chain(sequent.goal.implicit().into_iter().map(Function::Implicit));
    need(functions.any(|function| known_value(function).as_ref() == Some(&sequent.goal)), "a known value as its goal")?;
    Ok(vec![])
}

/// A term `h(p)` or `1/p`, and how it changes with `p`.
pub struct Slope {
    pub argument: Poly,
    pub derivative: Term,
    /// Where it has that derivative.
    pub condition: Formula,
}

impl Slope {
    pub fn of(term: &Term) -> Result<Self, RuleError> {
        let refused = || RuleError::Needs("a function with a derivative, or a reciprocal");
        let (a, zero) = (term.children().last().ok_or_else(refused)?.clone(), Term::int(0));
        let (derivative, condition) = match term {
            Term::Div(one, _) if **one == Term::int(1) => {
                (-(term.clone() * term.clone()), Comparison::Ne.of(a.clone(), zero))
            }
            Term::Call(function, _) if let Some((p, q)) = function.exponent() => (
                Term::rational(&number::ratio(p.into(), q.into())) * term.clone() / a.clone(),
                Comparison::Gt.of(a.clone(), zero),
            ),
            Term::Call(Function::Implicit(function), _) => (function.derivative(&a), Formula::True),
            Term::Call(function, _) => {
                let (_, derivative, condition, _) = TABLE.iter().find(|row| row.0 == *function).ok_or_else(refused)?;
                let at = |part: Term| if part == Symbol::new("a").into() { a.clone() } else { part };
                let (derivative, condition) =
                    kyx::term(derivative).ok().zip(kyx::formula(condition).ok()).ok_or_else(refused)?;
                (derivative.rewrite(&at), condition.rewrite(&at))
            }
            _ => return Err(refused()),
        };
        Ok(Self { argument: a.to_poly()?, derivative, condition })
    }
}

/// Along any run the term itself is a solution of the ghost's equation, so the ghost shortens none.
pub(super) fn name(sequent: &Sequent, name: Symbol, term: &Term) -> Premises {
    let (flow, slope) = (Flow::of(&sequent.goal)?, Slope::of(term)?);
    need(!term.symbols().contains(&name), "a term without its name")?;
    let named = Comparison::Eq.of(name, term.clone());
    let mut ode = flow.ode.within(named.clone());
    ode.equations.push((name, Term::int(0) * name.into() + slope.derivative * flow.ode.lie(&slope.argument)));
    Ok(vec![flow.throughout(sequent, slope.condition), sequent.proving(flow.post.clone().after(ode)).assume(&named)])
}

/// Whether a step keeps to the implicit functions of the claim. People and solvers see only the name of a function, so in an
/// open fact no other may have such a name.
pub(super) fn keeps_to(own: &BTreeSet<Implicit>, Node { sequent, rule }: &Node) -> bool {
    let is_foreign = |term: &Term| match term {
        Term::Call(Function::Implicit(function), _) => !own.contains(function),
        Term::Call(Function::Undefined(name), _) => own.iter().any(|function| function.name() == *name),
        Term::Call(other, _) => own.iter().any(|function| other.library_name() == Some(function.name().as_str())),
        _ => false,
    };
    match rule {
        Rule::Open => !sequent.formulas().any(|formula| formula.has_term(is_foreign)),
        Rule::Known => sequent.goal.implicit().is_subset(own),
        Rule::DiffName { term: Term::Call(Function::Implicit(function), _), .. } => own.contains(function),
        _ => true,
    }
}
