//! A vector field with its symbols told apart.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Monomial, Poly, Symbol, VectorField, monomial_count};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::influences;

#[derive(Clone)]
pub struct System {
    pub field: VectorField,
    pub variables: Vec<Symbol>,
    /// The symbols of the right-hand sides that have no equation.
    pub parameters: Vec<Symbol>,
}

impl System {
    /// The order of the equations does not matter.
    pub fn new(equations: impl IntoIterator<Item = (Symbol, Poly)>) -> Self {
        let rates: BTreeMap<Symbol, Poly> = equations.into_iter().collect();
        let parameters: BTreeSet<_> =
            rates.values().flat_map(Poly::symbols).filter(|x| !rates.contains_key(x)).collect();
        let field = VectorField { equations: rates.into_iter().collect() };
        Self { variables: field.variables(), parameters: parameters.into_iter().collect(), field }
    }

    pub fn symbols(&self) -> Vec<Symbol> {
        [&self.variables[..], &self.parameters].concat()
    }

    pub fn rates(&self) -> impl Iterator<Item = &Poly> {
        self.field.equations.iter().map(|(_, rate)| rate)
    }

    /// The degree in the variables alone.
    pub fn degree(&self, poly: &Poly) -> u32 {
        poly.terms().map(|(m, _)| self.variables.iter().map(|x| m.exponent(*x)).sum()).max().unwrap_or(0)
    }

    pub fn field_degree(&self) -> u32 {
        self.rates().map(|rate| self.degree(rate)).max().unwrap_or(0)
    }

    fn only(&self, keep: impl Fn(&(Symbol, Poly)) -> bool) -> Self {
        Self::new(self.field.equations.iter().filter(|equation| keep(equation)).cloned())
    }

    /// The same system, in which the variables that do not move count as parameters.
    pub fn moving(&self) -> Self {
        self.only(|(_, rate)| !rate.is_zero())
    }

    /// The largest closed subsystem whose equations are affine.
    pub fn affine_part(&self) -> Self {
        let nonlinear: BTreeSet<Symbol> =
            self.field.equations.iter().filter(|(_, rate)| self.degree(rate) > 1).map(|(x, _)| *x).collect();
        self.only(|(x, _)| self.influences(*x).is_disjoint(&nonlinear))
    }

    /// For each variable the least closed subsystem that has it, and the whole; small ones first.
    pub fn subsystems(&self) -> Vec<Self> {
        let all = self.variables.iter().copied().collect();
        let sets = self.variables.iter().map(|x| self.influences(*x)).chain([all]);
        let sorted: BTreeSet<_> = sets.filter(|set| !set.is_empty()).map(|set| (set.len(), set)).collect();
        sorted.into_iter().map(|(_, set)| self.only(|(x, _)| set.contains(x))).collect()
    }

    /// A variable, and those on which its motion depends.
    fn influences(&self, variable: Symbol) -> BTreeSet<Symbol> {
        let rate = |x| Some(self.field.equations[self.variables.binary_search(&x).ok()?].1.symbols());
        &influences(&[variable].into(), rate) - &self.parameters.iter().copied().collect()
    }
}

/// Every monomial up to a degree, in increasing order, unless they are too many.
pub fn monomials(symbols: &[Symbol], degree: u32, work: &mut Work) -> Result<Vec<Monomial>, Halt> {
    let count = monomial_count(symbols.len(), degree);
    if count > limits::TEMPLATE_MONOMIALS {
        return Err(Halt::Spent);
    }
    work.spend(2 * Work::TERM * count)?;
    Ok(Monomial::up_to(symbols, degree))
}
