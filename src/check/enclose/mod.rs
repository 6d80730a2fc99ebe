//! Runs of an ODE by validated integration.

mod interval;
mod taylor;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub use interval::{Grid, Interval};
use num_traits::Signed;
use taylor::Circuit;

use super::error::{need, within_limit};
use super::ode::rate_comparison;
use super::structure::take;
use super::{Flow, Premises, RuleError};
use crate::algebra::{Allowance, Point, Poly, Rational, Symbol, VectorField};
use crate::certificate::{Enclosure, Landing, Range};
use crate::logic::{Atom, Comparison, Condition, Formula, NotPolynomial, Ode, Sequent, Sign, Term};

const MAX_ORDER: usize = 100;

pub(super) fn enclose(sequent: &Sequent, fact: usize, enclosure: &Enclosure) -> Premises {
    let (fact, rest) = take(sequent, fact)?;
    let flow = Flow::of(fact)?;
    let grid = &mut Grid::new(enclosure.precision)?;
    let (integrator, mut position) = Integrator::new(flow.ode, &enclosure.start, enclosure.order, grid)?;
    need(enclosure.steps.iter().any(|steps| steps.count > 0), "at least one step")?;
    for steps in &enclosure.steps {
        for _ in 0..steps.count {
            position = integrator.step(&position, &steps.length, grid)?;
        }
    }
    if let Some(landing) = &enclosure.landing {
        position = integrator.land(&position, landing, grid)?;
    }
    let reached = integrator.ranges(&position, grid);
    let holds = |outer: &Range| {
        reached.iter().any(|inner| inner.symbol == outer.symbol && outer.low <= inner.low && inner.high <= outer.high)
    };
    need(enclosure.end.iter().all(holds), "an end that holds the solutions")?;
    let moving = flow.ode.variables();
    let known = enclosure.start.iter().filter(|range| !moving.contains(&range.symbol)).chain(&enclosure.end);
    let landed = enclosure.landing.iter().map(|landing| Sign::Eq.of(landing.poly.clone()).formula());
    let at_end = Formula::all(known.map(Range::formula).chain(landed));
    Ok(vec![
        rest.proving(Formula::all(enclosure.start.iter().map(Range::formula))),
        rest.lasting(&moving, Formula::False).assume(&at_end).assume(flow.post),
    ])
}

/// The field and the domain, with the values of some symbols that do not move. A divisor may
/// become a number in this way.
pub fn specialise(ode: &Ode, fixed: &Point) -> Result<(VectorField, Condition), NotPolynomial> {
    let fix = |term| match term {
        Term::Symbol(symbol) => fixed.get(&symbol).map_or(term, Term::rational),
        other => other,
    };
    let equations = ode.equations.iter().map(|(x, rate)| Ok((*x, rate.rewrite(&fix).to_poly()?)));
    let field = VectorField { equations: equations.collect::<Result<_, NotPolynomial>>()? };
    Ok((field, Condition::new(&ode.domain.rewrite(&fix))?))
}

pub struct Integrator {
    /// The symbols that have one value throughout, and the others.
    fixed: BTreeMap<Symbol, Poly>,
    symbols: Vec<Symbol>,
    order: usize,
    rates: Circuit,
    domain: Condition,
    /// The distinct atoms of the domain, in order.
    atoms: Vec<Atom>,
    /// The polynomial of each atom, followed by its Lie derivative.
    guards: Circuit,
}

/// What is known of the solutions at one time.
#[derive(Clone, Debug)]
pub struct Position {
    state: Vec<Interval>,
    /// Which atoms of the domain are known to hold.
    holding: Vec<bool>,
    /// The uncertainty of the last step's highest Taylor coefficient, a guide to the next length.
    pub remainder: Rational,
}

impl Integrator {
    pub fn new(ode: &Ode, start: &[Range], order: usize, grid: &mut Grid) -> Result<(Self, Position), RuleError> {
        within_limit((2..=MAX_ORDER).contains(&order), "an order from 2 to the limit of 100")?;
        let (moving, named) = (ode.variables(), start.iter().map(|range| range.symbol).collect::<BTreeSet<_>>());
        need(
            named.len() == start.len() && start.iter().all(|r| r.low <= r.high),
            "distinct ranges that are not empty",
        )?;
        need(moving.is_subset(&named), "a starting range for each symbol")?;
        let exact: Point = start.iter().filter_map(|range| Some((range.symbol, range.value()?.clone()))).collect();
        let mut fixed = exact.clone();
        fixed.retain(|symbol, _| !moving.contains(symbol));
        let (field, domain) = specialise(ode, &fixed)?;

        let ranges: Vec<_> = start.iter().filter(|range| !fixed.contains_key(&range.symbol)).collect();
        let symbols: Vec<_> = ranges.iter().map(|range| range.symbol).collect();
        let state: Vec<_> = ranges.iter().map(|range| grid.hull(&range.low, &range.high)).collect();
        let allowance = &mut Allowance::default();
        let rates = symbols.iter().map(|x| field.lie_within(&Poly::var(*x), allowance));
        let rates = Circuit::new(&rates.collect::<Result<Vec<_>, _>>()?, &symbols, grid)?;

        let atoms = Vec::from_iter(domain.atoms().into_iter().cloned().collect::<BTreeSet<_>>());
        let values = exact.into_iter().map(|(symbol, value)| (symbol, Poly::constant(value))).collect();
        let (mut guards, mut holding) = (Vec::new(), Vec::new());
        for Atom { poly, sign } in &atoms {
            guards.extend([poly.clone(), field.lie_within(poly, allowance)?]);
            holding.push(allowance.substitute(poly, &values)?.as_constant().is_some_and(|value| sign.admits(&value)));
        }
        let guards = Circuit::new(&guards, &symbols, grid)?;
        for ((holds, atom), value) in holding.iter_mut().zip(&atoms).zip(guards.values(&state, grid)?.chunks(2)) {
            *holds |= value[0].has(atom.sign);
        }
        let position = Position { state, holding, remainder: Rational::default() };
        let fixed = fixed.into_iter().map(|(symbol, value)| (symbol, Poly::constant(value))).collect();
        Ok((Self { fixed, symbols, order, rates, domain, atoms, guards }, position))
    }

    /// Shows that the solutions last for a further `length`, inside the domain.
    pub fn step(&self, from: &Position, length: &Rational, grid: &mut Grid) -> Result<Position, RuleError> {
        Ok(self.advance(from, length, None, grid)?.0)
    }

    /// Shows that the polynomial falls from above zero to below within one step. The run ends at
    /// its first zero, up to which it is not negative.
    pub fn land(&self, from: &Position, landing: &Landing, grid: &mut Grid) -> Result<Position, RuleError> {
        let poly = Allowance::default().substitute(&landing.poly, &self.fixed)?;
        let (past, tube) = self.advance(from, &landing.length, Some(&Sign::Ge.of(poly.primitive())), grid)?;
        let height = Circuit::new(&[poly], &self.symbols, grid)?;
        let (before, after) = (height.values(&from.state, grid)?, height.values(&past.state, grid)?);
        need(before[0].low.is_positive() && after[0].high.is_negative(), "a polynomial that falls through zero")?;
        Ok(Position { state: tube, ..past })
    }

    /// The position after a step, and a box for all of the step. `granted` counts as holding.
    fn advance(
        &self,
        from: &Position,
        length: &Rational,
        granted: Option<&Atom>,
        grid: &mut Grid,
    ) -> Result<(Position, Vec<Interval>), RuleError> {
        need(length.is_positive(), "steps of a positive length")?;
        grid.spend(self.domain.atoms().len() as u64 + (length.numer().bits() + length.denom().bits()) / 8)?;
        let step = self.rates.step(&from.state, self.order, length, grid)?;
        let guards = self.guards.values(&step.tube, grid)?;
        // An atom holds all along if it does on the tube, or if it held and its derivative keeps it.
        let lasts = |((atom, held), guard): ((&Atom, &bool), &[Interval])| {
            let rate = if rate_comparison(atom.sign) == Comparison::Eq { Sign::Eq } else { Sign::Ge };
            let is_granted = || granted.is_some_and(|granted| *granted == atom.sign.of(atom.poly.primitive()));
            guard[0].has(atom.sign) || *held && guard[1].has(rate) || is_granted()
        };
        let holding: Vec<_> = self.atoms.iter().zip(&from.holding).zip(guards.chunks(2)).map(lasts).collect();
        let inside = self.domain.decide(&mut |atom| self.atoms.binary_search(atom).ok().map(|index| holding[index]));
        need(inside == Some(true), "solutions that are shown to stay in the domain")?;
        Ok((Position { state: step.end, holding, remainder: grid.number(&step.remainder) }, step.tube))
    }

    /// The ranges of the symbols, but for those that have one fixed value.
    pub fn ranges(&self, position: &Position, grid: &Grid) -> Vec<Range> {
        let range =
            |(&symbol, x): (_, &Interval)| Range { symbol, low: grid.number(&x.low), high: grid.number(&x.high) };
        self.symbols.iter().zip(&position.state).map(range).collect()
    }
}
