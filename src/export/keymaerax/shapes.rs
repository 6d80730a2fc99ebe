//! Builds formulas of the shapes that scripts use, and takes them apart.

use std::sync::Arc;

use crate::algebra::Symbol;
use crate::logic::Comparison::{self, Eq, Ge, Gt, Le, Lt, Ne};
use crate::logic::{Formula, Ode, Program, Term};

pub fn zero() -> Term {
    Term::int(0)
}

/// `first -> second -> ... -> conclusion`
pub fn implication(hypotheses: &[Formula], conclusion: Formula) -> Formula {
    hypotheses.iter().rev().fold(conclusion, |rest, hypothesis| hypothesis.clone().implies(rest))
}

pub fn universal(names: &[Symbol], body: Formula) -> Formula {
    names.iter().rev().fold(body, |body, name| Formula::Forall(*name, body.into()))
}

/// The program and the postcondition of a box.
pub fn modality(formula: &Formula) -> (Arc<Program>, Formula) {
    let Formula::Box(program, post) = formula else { panic!("`{formula}` is not a box") };
    (program.clone(), Formula::clone(post))
}

/// The ODE and the postcondition of a box.
pub fn flow(formula: &Formula) -> (Ode, Formula) {
    let (program, post) = modality(formula);
    let Program::Ode(ode) = &*program else { panic!("`{program}` is not an ODE") };
    (ode.clone(), post)
}

/// The sign and the left side of a comparison.
pub fn signed(formula: &Formula) -> (Comparison, Term) {
    let Formula::Compare(comparison, left, _) = formula else { panic!("`{formula}` is not a comparison") };
    (*comparison, left.clone())
}

/// How a derivative must compare for a comparison to last.
pub fn rate_comparison(comparison: Comparison) -> Comparison {
    match comparison {
        Eq | Ne => Eq,
        Ge | Gt => Ge,
        Le | Lt => Le,
    }
}

pub fn with_domain(ode: &Ode, domain: Formula) -> Ode {
    Ode { domain, ..ode.clone() }
}
