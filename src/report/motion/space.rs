//! The states of one claim, as lists of numbers.

use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::logic::{Atom, Condition, Formula, Ode, Sign, Term};
use crate::numeric::{Applications, FastApplications, FastCondition, FastPoly, Simulator, State};

/// A state has a coordinate for each symbol, and after these one for each term that is no polynomial.
pub struct Space {
    pub symbols: Vec<Symbol>,
    own: usize,
    names: Applications,
    applications: FastApplications,
}

impl Space {
    /// The space in which these formulas and their parts can be evaluated.
    pub fn new<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Self {
        let (names, mut own) = (Applications::default(), BTreeSet::new());
        for formula in formulas {
            formula.visit_terms(&mut |term| match term {
                Term::Symbol(x) => drop(own.insert(*x)),
                Term::Number(_) | Term::Neg(_) | Term::Add(..) | Term::Sub(..) | Term::Mul(..) | Term::Pow(_, 0..) => {}
                _ => drop(names.poly(term)),
            });
        }
        let symbols = Vec::from_iter(own.iter().copied().chain(names.symbols()));
        Self { applications: names.compile(&symbols), own: own.len(), symbols, names }
    }

    /// The symbols that have a name in the formulas, in order.
    pub fn named(&self) -> &[Symbol] {
        &self.symbols[..self.own]
    }

    pub fn place(&self, x: Symbol) -> Option<usize> {
        self.named().binary_search(&x).ok()
    }

    pub fn value(&self, state: &[f64], x: Symbol) -> f64 {
        self.place(x).map_or(f64::NAN, |place| state[place])
    }

    /// The state with these values, and with 0 for every other symbol.
    pub fn state(&self, values: impl IntoIterator<Item = (Symbol, f64)>) -> State {
        self.with(&vec![0.0; self.symbols.len()], values)
    }

    pub fn with(&self, state: &[f64], values: impl IntoIterator<Item = (Symbol, f64)>) -> State {
        let mut state = state.to_vec();
        for (x, value) in values {
            if let Some(place) = self.place(x) {
                state[place] = value;
            }
        }
        self.applications.update(&mut state);
        state
    }

    fn covers(&self, poly: &Poly) -> bool {
        poly.symbols().iter().all(|x| self.place(*x).is_some() || self.symbols[self.own..].contains(x))
    }

    /// The term as a polynomial in the coordinates. An undefined function has none.
    pub fn poly(&self, term: &Term) -> Option<Poly> {
        self.names.poly(term).filter(|poly| self.covers(poly))
    }

    pub fn term(&self, term: &Term) -> Option<FastPoly> {
        Some(FastPoly::new(&self.poly(term)?, &self.symbols))
    }

    pub fn condition(&self, formula: &Formula) -> Option<Condition> {
        self.names.condition(formula).filter(|condition| condition.atoms().iter().all(|atom| self.covers(&atom.poly)))
    }

    /// The conjunction of those formulas that can be evaluated.
    pub fn all<'a>(&self, formulas: impl IntoIterator<Item = &'a Formula>) -> Condition {
        Condition::all(formulas.into_iter().filter_map(|formula| self.condition(formula)))
    }

    pub fn compile(&self, condition: &Condition) -> FastCondition {
        FastCondition::new(condition, &self.symbols)
    }

    /// A simulator for runs from this state. It could step over a gap such as `x != 2`, so it keeps to the state's side.
    pub fn simulator(&self, ode: &Ode, start: &[f64]) -> Option<Simulator> {
        let equations = ode.equations.iter().map(|(x, rate)| Some((*x, self.poly(rate)?))).collect::<Option<_>>()?;
        let domain = self.condition(&ode.domain)?.into_conjuncts().into_iter().map(|part| match part {
            Condition::Atom(Atom { poly, sign: Sign::Ne }) => {
                let is_above = FastPoly::new(&poly, &self.symbols).eval(start) > 0.0;
                Sign::Gt.of(if is_above { poly } else { -&poly }).into()
            }
            other => other,
        });
        let simulator = Simulator::new(&VectorField { equations }, &Condition::all(domain), &self.symbols);
        Some(simulator.with(self.applications.clone()))
    }
}
