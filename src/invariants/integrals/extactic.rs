//! Where a random line meets the invariant hypersurfaces, modulo a prime.
//!
//! The extactic polynomial `E` is the Wronskian, along the flow, of the monomials up to a degree.
//! Every Darboux polynomial of that degree divides it. It is far too large to expand, but its
//! value at a point is a determinant of Taylor coefficients, so it can be interpolated on a line.
//! Its invariant factors are those that divide `E'` as often as they divide `E`.

use std::collections::BTreeMap;

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::series::Series;
use super::system::{System, monomials};
use crate::algebra::{Monomial, Poly, monomial_count};
use crate::budget::{Halt, Work, limits};
use crate::symbolic::modular::dense::{Dense, Line};
use crate::symbolic::modular::prime::Prime;
use crate::symbolic::modular::span::{Span, Sparse};

pub struct Extactic<'a> {
    system: &'a System,
    /// The monomials that are independent along a general solution.
    basis: Vec<Monomial>,
    /// Whether some were dependent, which happens just when there is a rational first integral.
    pub degenerate: bool,
}

/// The points at which one line meets the invariant factors of `E`.
pub struct Section {
    pub prime: Prime,
    pub line: Line,
    /// For each multiplicity in `E`, a polynomial with those points as its simple roots.
    pub points: BTreeMap<usize, Dense>,
    /// The degree of `gcd(E, E')`, if no root of `E` can have been lost at infinity.
    pub exact_count: Option<usize>,
}

impl Section {
    /// The points of one multiplicity that lie on none of the known hypersurfaces.
    pub fn unexplained(&self, multiplicity: usize, known: &[Poly], work: &mut Work) -> Result<Dense, Halt> {
        let mut points = self.points.get(&multiplicity).ok_or(Halt::Spent)?.clone();
        for poly in known.iter().filter(|poly| poly.symbols().iter().all(|x| self.line.contains_key(x))) {
            if points.degree() > 0 {
                points = points.without(&Dense::restricted(poly, &self.line, self.prime, work)?, work)?;
            }
        }
        Ok(points)
    }
}

impl<'a> Extactic<'a> {
    pub fn new(system: &'a System, degree: u32, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Self, Halt> {
        let (prime, size) = (Prime::FIRST, monomial_count(system.variables.len(), degree));
        if size > limits::WRONSKIAN || (size as u64).pow(4) / 3 > work.left() {
            return Err(Halt::Spent);
        }
        let all = monomials(&system.variables, degree, work)?;
        let mut series = Series::new(prime, system, &all, work)?;
        series.start(system.symbols().iter().map(|_| rng.random_range(0..prime.value())), work)?;
        series.advance(size - 1, work)?;
        let (mut span, mut basis) = (Span::new(prime, size), Vec::new());
        for (index, monomial) in all.into_iter().enumerate() {
            let vector: Sparse = (0..).zip(series.of(index).iter().copied()).collect();
            basis.extend(span.insert(&vector, work)?.is_none().then_some(monomial));
        }
        Ok(Self { system, degenerate: basis.len() < size, basis })
    }

    /// The parameters are constant on the line, so that factors in them alone do not show.
    pub fn section(&self, prime: Prime, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Section, Halt> {
        if self.system.rates().flat_map(Poly::terms).any(|(_, c)| prime.residue(c.denom()) == 0) {
            return Err(Halt::Spent);
        }
        let symbols = self.system.symbols();
        let length = |index| if index < self.system.variables.len() { 2 } else { 1 };
        let line: Line = symbols.iter().enumerate().map(|(i, &x)| (x, Dense::random(prime, length(i), rng))).collect();
        let (size, growth) = (self.basis.len(), self.system.field_degree().saturating_sub(1) as usize);
        let bound = self.basis.iter().map(|m| m.degree() as usize).sum::<usize>() + growth * size * (size - 1) / 2;

        let mut series = Series::new(prime, self.system, &self.basis, work)?;
        let mut tables = [Differences::default(), Differences::default()];
        for t in 0..=bound + growth {
            let before = work.left();
            series.start(symbols.iter().map(|x| line[x].at(t as u64)), work)?;
            series.advance(size, work)?;
            let values = wronskians(&series, size, prime, work)?;
            // Even a sparse system seldom stays below half of the bound.
            if t == 1 && (before - work.left()).saturating_mul(bound as u64 / 2) > work.left() {
                return Err(Halt::Spent);
            }
            work.spend(2 * t)?;
            let settled = [0, 1].map(|i| tables[i].push(values[i], prime));
            if settled == [true; 2] && t <= bound {
                break;
            }
        }
        let (extactic, derivative) = (tables[0].polynomial(prime, work)?, tables[1].polynomial(prime, work)?);
        let common = extactic.gcd(&derivative, work)?;
        work.spend(6 * common.degree() * extactic.degree())?;
        let crossed = extactic.div_rem(&common).0;
        let mut points = BTreeMap::new();
        for (multiplicity, class) in common.by_multiplicity(work)? {
            let invariant = class.without(&crossed, work)?;
            points.extend((invariant.degree() > 0).then_some((multiplicity, invariant)));
        }
        Ok(Section { prime, line, points, exact_count: (extactic.degree() == bound).then_some(common.degree()) })
    }
}

/// Constant multiples of the Wronskian and of its derivative, whose last row is one order higher.
/// Each leading minor is a Wronskian of independent functions, so no pivot needs choosing.
fn wronskians(series: &Series<Prime>, size: usize, prime: Prime, work: &mut Work) -> Result<[u64; 2], Halt> {
    work.spend(size * (size * size / 6 + 5 * size + 300))?;
    let mut upper = vec![0; (size + 1) * size];
    let (mut lower, mut inverses, mut minor) = (vec![0; size], Vec::new(), 1);
    for row in 0..size {
        for (column, (above, &entry)) in upper.chunks_exact_mut(size).zip(series.of(row)).enumerate() {
            let value = prime.sub(entry, prime.sum_of_products(lower[..row.min(column)].iter().zip(&*above)));
            match column < row {
                true => lower[column] = prime.mul(value, inverses[column]),
                false => above[row] = value,
            }
        }
        let pivot = upper[row * size + row];
        if pivot == 0 {
            return Err(Halt::Spent);
        }
        if row + 1 < size {
            inverses.push(prime.inverse(pivot));
            minor = prime.mul(minor, pivot);
        }
    }
    Ok([size - 1, size].map(|column| prime.mul(minor, upper[column * size + size - 1])))
}

/// Newton's interpolation through values at 0, 1, 2 and so on.
#[derive(Default)]
struct Differences {
    /// The differences of each order at the first point.
    first: Vec<u64>,
    /// The differences of each order that end at the last point.
    last: Vec<u64>,
}

impl Differences {
    /// Tells whether the earlier values predicted this one.
    fn push(&mut self, mut value: u64, prime: Prime) -> bool {
        for known in &mut self.last {
            value = prime.sub(value, std::mem::replace(known, value));
        }
        self.last.push(value);
        self.first.push(value);
        value == 0
    }

    /// A constant multiple of the interpolating polynomial.
    fn polynomial(&self, prime: Prime, work: &mut Work) -> Result<Dense, Halt> {
        // Horner's rule, from the highest coefficient down; `scale` is n!/order!.
        let (mut descending, mut scale) = (Vec::new(), 1);
        for (order, &difference) in self.first.iter().enumerate().rev() {
            work.spend(3 * descending.len())?;
            descending.push(prime.mul(difference, scale));
            let (root, mut higher) = (prime.neg(order as u64), 0);
            for cell in &mut descending {
                higher = std::mem::replace(cell, prime.mul_add(root, higher, *cell));
            }
            scale = prime.mul(scale, order as u64);
        }
        descending.reverse();
        Ok(Dense::new(prime, descending))
    }
}
