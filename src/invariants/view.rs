//! An ODE as polynomials, with the constants replaced that the facts fix.
//!
//! This view only guides the search. Every step is still proved about the ODE as it is written.

use std::collections::{BTreeMap, BTreeSet};

use super::names::Names;
use crate::algebra::{Allowance, Poly, Symbol, VectorField};
use crate::budget::{Budget, Effort, Halt, Stop, Work, settle};
use crate::logic::{Condition, Ode, Term};
use crate::symbolic::{Valuation, common_multiple, decided, equations, influences};

#[derive(Clone, Default)]
pub struct View {
    /// Constants for which the facts give a value, perhaps in terms of the other constants.
    fixed: BTreeMap<Symbol, Poly>,
    pub names: Names,
}

impl View {
    /// Solves the linear equations among the conditions for symbols other than `kept`.
    pub fn new(known: &[Condition], kept: &BTreeSet<Symbol>) -> Self {
        let mut fixed: BTreeMap<Symbol, Poly> = BTreeMap::new();
        let mut equations = equations(known);
        equations.sort_by_key(|poly| (poly.degree(), poly.size()));
        loop {
            let solve = |equation: &Poly| {
                let equation = Allowance::default().substitute(equation, &fixed).ok().filter(|e| e.degree() == 1)?;
                let x = (&equation.symbols() - kept).pop_first()?;
                let parts = equation.coefficients_in(x);
                Some((x, parts[0].scale(&-parts[1].as_constant()?.recip())))
            };
            let Some((x, value)) = equations.iter().find_map(solve) else {
                return Self { fixed, names: Names::default() };
            };
            let step = [(x, value)].into();
            fixed.values_mut().for_each(|earlier| *earlier = earlier.substitute(&step));
            fixed.extend(step);
        }
    }

    /// Also replaces these variables, which keep their values all along the flow.
    pub fn fix(&mut self, values: &[(Symbol, Poly)]) {
        let values = Vec::from_iter(values.iter().map(|(x, value)| (*x, self.poly(value))));
        self.fixed.extend(values);
    }

    pub fn poly(&self, poly: &Poly) -> Poly {
        if self.fixed.is_empty() {
            return poly.clone();
        }
        Allowance::default().substitute(poly, &self.fixed).unwrap_or_else(|_| poly.clone())
    }

    /// The conditions with the fixed constants replaced, and without those that became true.
    pub fn conditions(&self, known: &[Condition]) -> Vec<Condition> {
        let fixed = |condition: &Condition| condition.map(&mut |atom| decided(atom.sign, self.poly(&atom.poly)));
        Condition::all(known.iter().map(fixed)).into_conjuncts()
    }

    /// The equations of these variables over a common denominator, and that denominator. `None` if
    /// one has `abs`, `min` or `max`, or divides by zero.
    pub fn field(
        &self,
        ode: &Ode,
        variables: &BTreeSet<Symbol>,
        budget: &Budget,
    ) -> Result<Option<(VectorField, Poly)>, Stop> {
        let (work, mut view) = (&mut Work::at(Effort::Normal, budget), self);
        let mut field = || {
            let (mut rates, mut common) = (Vec::new(), Poly::one());
            for (x, rate) in ode.equations.iter().filter(|(x, _)| variables.contains(x)) {
                let [rate] = view.term(rate, work)?.try_into().map_err(|_| Halt::Spent)?;
                common = common_multiple(&common, &rate.denominator, work)?;
                rates.push((*x, rate));
            }
            let equations = rates.iter().map(|(x, rate)| Ok((*x, rate.over(&common, work)?)));
            Ok((VectorField { equations: equations.collect::<Result<_, Halt>>()? }, common))
        };
        settle(field())
    }
}

impl Valuation for &View {
    fn symbol(&mut self, symbol: Symbol) -> Poly {
        self.fixed.get(&symbol).cloned().unwrap_or_else(|| Poly::var(symbol))
    }

    fn name(&self, call: &Term) -> Option<Symbol> {
        self.names.polynomial(call).ok()
    }
}

/// The variables on which the motion of these symbols depends.
pub fn subsystem(ode: &Ode, symbols: &BTreeSet<Symbol>) -> BTreeSet<Symbol> {
    let rate = |x| ode.equations.iter().find(|(y, _)| x == *y).map(|(_, rate)| rate.symbols());
    let (names, mut moving) = (Names::among(ode.domain.conjuncts()), &influences(symbols, rate) & &ode.variables());
    // A rate mentions an application, and not the ghost that follows it.
    loop {
        let more = &influences(&(&moving | &names.following(&moving)), rate) & &ode.variables();
        if more.len() == moving.len() {
            return moving;
        }
        moving = more;
    }
}
