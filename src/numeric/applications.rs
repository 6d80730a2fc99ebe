//! Terms that are not polynomials: each application, quotient or `abs` becomes a further coordinate of the state.

use std::cell::RefCell;

use super::FastPoly;
use super::integrate::{Derived, End, Limits, Simulator};
use crate::algebra::{Poly, Symbol};
use crate::logic::{Condition, Formula, Function, Implicit, Term};
use crate::symbolic::approximate;

/// The subterms that have a coordinate, each with its operands as polynomials in the earlier coordinates.
#[derive(Default)]
pub struct Applications(RefCell<Vec<(Term, Vec<Poly>)>>);

/// No name in a model has this character.
fn name(index: usize) -> Symbol {
    Symbol::new(&format!("#{index}"))
}

impl Applications {
    fn named(&self, term: Term) -> Term {
        let operands: Result<Vec<_>, _> = term.children().map(Term::to_poly).collect();
        match (&term, operands) {
            (Term::Call(Function::Undefined(_), _) | Term::Old(_), _) | (_, Err(_)) => term,
            _ if term.to_poly().is_ok() => term,
            (_, Ok(operands)) => {
                let mut all = self.0.borrow_mut();
                let index = all.iter().position(|(known, _)| *known == term).unwrap_or(all.len());
                if index == all.len() {
                    all.push((term, operands));
                }
                name(index).into()
            }
        }
    }

    pub fn poly(&self, term: &Term) -> Option<Poly> {
        term.rewrite(&|part| self.named(part)).to_poly().ok()
    }

    pub fn condition(&self, formula: &Formula) -> Option<Condition> {
        Condition::new(&formula.rewrite(&|part| self.named(part))).ok()
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        (0..self.0.borrow().len()).map(name).collect()
    }

    /// For a state with these symbols, among which are [`Self::symbols`].
    pub fn compile(&self, symbols: &[Symbol]) -> FastApplications {
        let compiled = |(index, (term, operands)): (usize, &(Term, Vec<Poly>))| {
            let place = symbols.iter().position(|symbol| *symbol == name(index))?;
            Some((place, term.clone(), operands.iter().map(|poly| FastPoly::new(poly, symbols)).collect()))
        };
        FastApplications(self.0.borrow().iter().enumerate().filter_map(compiled).collect())
    }
}

#[derive(Clone, Debug, Default)]
pub struct FastApplications(Vec<(usize, Term, Vec<FastPoly>)>);

impl FastApplications {
    /// Computes the further coordinates from the others. One that has no value becomes NaN.
    pub fn update(&self, state: &mut [f64]) {
        for (place, term, operands) in &self.0 {
            let [a, b] = [0, 1].map(|index| operands.get(index).map_or(0.0, |operand| operand.eval(state)));
            state[*place] = match term {
                Term::Abs(_) => a.abs(),
                Term::Min(..) => a.min(b),
                Term::Max(..) => a.max(b),
                Term::Pow(_, exponent) => a.powi(*exponent),
                Term::Div(..) | Term::Call(Function::Div, _) => a / b,
                Term::Call(function, _) if let Some((p, q)) = function.exponent() => {
                    a.powf(f64::from(p) / f64::from(q))
                }
                Term::Call(Function::Sin, _) => a.sin(),
                Term::Call(Function::Cos, _) => a.cos(),
                Term::Call(Function::Exp, _) => a.exp(),
                Term::Call(Function::Tanh, _) => a.tanh(),
                Term::Call(Function::Arctan, _) => a.atan(),
                Term::Call(Function::Arcsin, _) => a.asin(),
                Term::Call(Function::Implicit(function), _) => solved(*function, a),
                Term::Call(Function::Pi, _) => std::f64::consts::PI,
                _ => f64::NAN,
            };
        }
    }
}

/// The value of an implicit function, by integration from its initial value.
fn solved(function: Implicit, argument: f64) -> f64 {
    let (field, from) = (function.field(), approximate(function.start().0));
    let (symbols, field) = (field.variables(), if argument < from { field.reversed() } else { field });
    let start = Vec::from_iter(function.family().map(|member| approximate(member.start().1)).chain([from]));
    let (place, mut value) = (function.family().take_while(|member| *member != function).count(), f64::NAN);
    let limits = Limits { duration: (argument - from).abs(), tolerance: 1e-9, ..Limits::default() };
    let end = Simulator::new(&field, &Condition::TRUE, &symbols).observe(&start, &limits, |_, state| {
        value = state[place];
        std::ops::ControlFlow::Continue(())
    });
    if end == End::Duration && argument.is_finite() { value } else { f64::NAN }
}

impl Derived for FastApplications {
    fn derive(&self, state: &mut [f64]) {
        self.update(state);
    }
}
