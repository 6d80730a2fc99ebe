//! The equations that hold on all solutions from a given variety.

use std::collections::{BTreeMap, BTreeSet};

use super::series::{Polynomials, Series};
use super::system::{System, monomials};
use crate::algebra::{Monomial, Poly, Symbol};
use crate::budget::{Halt, Work};
use crate::symbolic::ideal::Ideal;
use crate::symbolic::{normalised, relation_supports, relations};

/// The initial equations, with as many as possible solved for a symbol.
struct Start {
    values: BTreeMap<Symbol, Poly>,
    rest: Ideal,
}

impl Start {
    fn new(equations: &[Poly], symbols: &[Symbol], work: &mut Work) -> Result<Self, Halt> {
        let (mut values, mut rest) = (BTreeMap::<Symbol, Poly>::new(), equations.to_vec());
        let slope =
            |equation: &Poly, x: Symbol| equation.derivative(x).as_constant().filter(|_| equation.degree_in(x) == 1);
        for &x in symbols {
            let solvable = rest.iter().filter_map(|equation| Some((equation, slope(equation, x)?)));
            let Some((equation, slope)) = solvable.min_by_key(|(equation, _)| (equation.degree(), equation.size()))
            else {
                continue;
            };
            let mut solved = BTreeMap::from([(x, &Poly::var(x) - &equation.scale(&slope.recip()))]);
            for poly in rest.iter_mut().chain(values.values_mut()) {
                *poly = work.substitute(poly, &solved)?;
            }
            values.append(&mut solved);
        }
        Ok(Self { values, rest: Ideal::ranked(symbols, &rest) })
    }

    fn simplify(&mut self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let poly = work.substitute(poly, &self.values)?;
        self.rest.remainder(&poly, work)
    }

    fn implies(&mut self, poly: &Poly, work: &mut Work) -> Result<bool, Halt> {
        let poly = work.substitute(poly, &self.values)?;
        self.rest.has(&poly, work)
    }
}

/// A polynomial in the constants that equals `poly` wherever the initial equations hold.
pub fn initial_value(
    poly: &Poly,
    variables: &[Symbol],
    initial: &[Poly],
    work: &mut Work,
) -> Result<Option<Poly>, Halt> {
    let mut start = Start::new(initial, variables, work)?;
    let target = start.simplify(poly, work)?;
    let moves = |poly: &Poly| variables.iter().any(|x| poly.degree_in(*x) > 0);
    if !moves(&target) {
        return Ok(Some(target));
    }
    // The normal form may have traded constants for variables, as `x^2 = r^4` would make it do.
    let binding: Vec<&Poly> = start.rest.generators().iter().filter(|equation| moves(equation)).collect();
    let highest = binding.iter().map(|equation| equation.degree() * target.degree()).max().unwrap_or(0);
    let mentioned = binding.into_iter().chain([&target]).flat_map(Poly::symbols);
    let constants = Vec::from_iter(mentioned.filter(|x| !variables.contains(x)).collect::<BTreeSet<_>>());
    let mut columns = Vec::new();
    for degree in 1..=highest {
        let basis = monomials(&constants, degree, work)?;
        for monomial in &basis[columns.len()..] {
            columns.push(start.simplify(&Poly::monomial(monomial.clone()), work)?);
        }
        columns.push(-&target);
        let found = relations(&columns, work)?.pop().filter(|r| r.last().is_some_and(|(i, _)| *i == basis.len()));
        if let Some(relation) = found {
            return Ok(Some(relation.into_iter().filter_map(|(i, c)| Some((basis.get(i)?.clone(), c))).collect()));
        }
        columns.pop();
    }
    Ok(None)
}

/// Generators of the least ideal that is closed under the Lie derivative and holds each
/// polynomial, up to a total degree, all of whose derivatives the initial equations imply.
pub fn equations(system: &System, initial: &[Poly], degree: u32, work: &mut Work) -> Result<Vec<Poly>, Halt> {
    let mentioned = initial.iter().flat_map(Poly::symbols).filter(|x| !system.variables.contains(x));
    let constants: BTreeSet<Symbol> = mentioned.chain(system.parameters.iter().copied()).collect();
    let system = System { parameters: constants.into_iter().collect(), ..system.clone() };
    let symbols = system.symbols();
    let mut start = Start::new(initial, &symbols, work)?;
    // A constant with a known value would only repeat the other columns.
    let free = symbols.iter().filter(|x| system.variables.contains(x) || !start.values.contains_key(x));
    let basis = monomials(&free.copied().collect::<Vec<_>>(), degree, work)?;
    let mut series = Series::new(Polynomials, &system, &basis, work)?;
    series.start(symbols.iter().map(|x| start.values.get(x).cloned().unwrap_or_else(|| Poly::var(*x))), work)?;

    // No name in a model has a `#`.
    let time = Symbol::new("#time");
    let (mut columns, mut dimension, mut refuted) = (vec![Poly::zero(); basis.len()], usize::MAX, usize::MAX);
    for order in 0.. {
        series.advance(order, work)?;
        let power = Poly::monomial(Monomial::power(time, order as u32));
        for (index, column) in columns.iter_mut().enumerate() {
            let coefficient = start.rest.remainder(&series.of(index)[order], work)?;
            *column += &work.mul(&coefficient, &power)?;
        }
        let previous = std::mem::replace(&mut dimension, relation_supports(&columns, work)?.len());
        if dimension == 0 {
            break;
        }
        if dimension == previous && dimension < refuted {
            let poly =
                |relation: Vec<_>| relation.into_iter().map(|(i, c): (usize, _)| (basis[i].clone(), c)).collect();
            let candidates = relations(&columns, work)?.into_iter().map(poly).collect();
            match close(&system, candidates, &mut start, work)? {
                Some(closed) => return Ok(closed),
                None => refuted = dimension,
            }
        }
    }
    Ok(Vec::new())
}

/// The candidates and their derivatives that generate a closed ideal with the initial facts about
/// constants; `None` if a derivative does not vanish initially.
fn close(
    system: &System,
    candidates: Vec<Poly>,
    start: &mut Start,
    work: &mut Work,
) -> Result<Option<Vec<Poly>>, Halt> {
    let fixed = start.values.iter().filter(|(x, value)| !system.variables.contains(x) && system.degree(value) == 0);
    let mut ideal = Ideal::new(&fixed.map(|(x, value)| &Poly::var(*x) - value).collect::<Vec<_>>());
    let (mut generators, mut pending) = (Vec::new(), std::collections::VecDeque::from(candidates));
    while let Some(poly) = pending.pop_front() {
        if !start.implies(&poly, work)? {
            return Ok(None);
        }
        if !ideal.has(&poly, work)? {
            pending.push_back(work.lie(&system.field, &poly)?);
            generators.extend((system.degree(&poly) > 0).then(|| normalised(&poly)));
            ideal.add(poly);
        }
    }
    Ok(Some(generators))
}
