//! The Taylor series of monomials along the solution through a point, over any ring.

use std::collections::BTreeMap;

use super::system::System;
use crate::algebra::{Monomial, Poly, Rational, number};
use crate::budget::{Halt, Work};
use crate::symbolic::modular::dense::Dense;
use crate::symbolic::modular::prime::Prime;

pub trait Ring {
    type Element: Clone + 'static;

    fn constant(&self, value: &Rational) -> Self::Element;

    /// The sum of the products.
    fn dot<'a>(&self, pairs: impl Pairs<'a, Self::Element>, work: &mut Work) -> Result<Self::Element, Halt>;
}

pub trait Pairs<'a, T: 'a>: ExactSizeIterator<Item = (&'a T, &'a T)> {}

impl<'a, T: 'a, I: ExactSizeIterator<Item = (&'a T, &'a T)>> Pairs<'a, T> for I {}

impl Ring for Prime {
    type Element = u64;

    fn constant(&self, value: &Rational) -> u64 {
        self.mul(self.residue(value.numer()), self.inverse(self.residue(value.denom())))
    }

    #[inline]
    fn dot<'a>(&self, pairs: impl Pairs<'a, u64>, work: &mut Work) -> Result<u64, Halt> {
        work.spend(pairs.len() / 2 + 5)?;
        Ok(self.sum_of_products(pairs))
    }
}

/// The polynomials modulo a prime and this polynomial. One point of it stands for all its roots.
pub struct Roots(pub Dense);

impl Ring for Roots {
    type Element = Dense;

    fn constant(&self, value: &Rational) -> Dense {
        Dense::new(self.0.prime(), vec![self.0.prime().constant(value)])
    }

    fn dot<'a>(&self, pairs: impl Pairs<'a, Dense>, work: &mut Work) -> Result<Dense, Halt> {
        work.spend(Work::TERM + (pairs.len() + 3) * (8 + self.0.degree().pow(2)))?;
        Ok(Dense::dot(self.0.prime(), pairs).modulo(&self.0))
    }
}

pub struct Polynomials;

impl Ring for Polynomials {
    type Element = Poly;

    fn constant(&self, value: &Rational) -> Poly {
        Poly::constant(value.clone())
    }

    fn dot<'a>(&self, pairs: impl Pairs<'a, Poly>, work: &mut Work) -> Result<Poly, Halt> {
        work.spend(Work::LOOKUP * pairs.len())?;
        pairs.filter(|(a, b)| !a.is_zero() && !b.is_zero()).map(|(a, b)| work.mul(a, b)).sum()
    }
}

/// The series of some monomials, which grow by one order at a time.
///
/// Node 0 is the monomial 1. The variables and the parameters follow, and then products of an
/// earlier node and a symbol's node.
pub struct Series<R: Ring> {
    ring: R,
    symbols: usize,
    products: Vec<(usize, usize)>,
    /// The terms of each right-hand side.
    rates: Vec<Vec<(usize, R::Element)>>,
    wanted: Vec<usize>,
    /// `1/1`, `1/2` and so on.
    inverses: Vec<R::Element>,
    zero: R::Element,
    coefficients: Vec<Vec<R::Element>>,
}

impl<R: Ring> Series<R> {
    pub fn new(ring: R, system: &System, wanted: &[Monomial], work: &mut Work) -> Result<Self, Halt> {
        let symbols = system.symbols();
        let simple = std::iter::once(Monomial::one()).chain(symbols.iter().map(|&x| Monomial::power(x, 1)));
        let (mut nodes, mut products): (BTreeMap<Monomial, usize>, _) = (simple.zip(0..).collect(), Vec::new());
        let mut node = |monomial: &Monomial| {
            work.spend(Work::TERM * (1 + monomial.degree() as usize))?;
            let (mut prefix, mut last) = (Monomial::one(), 0);
            for (&x, factor) in symbols.iter().zip(1..) {
                for _ in 0..monomial.exponent(x) {
                    prefix = prefix.times(&Monomial::power(x, 1));
                    last = *nodes.entry(prefix.clone()).or_insert_with(|| {
                        products.push((last, factor));
                        symbols.len() + products.len()
                    });
                }
            }
            Ok::<_, Halt>(last)
        };
        let wanted = wanted.iter().map(&mut node).collect::<Result<_, _>>()?;
        let rate = |rate: &Poly| rate.terms().map(|(m, c)| Ok((node(m)?, ring.constant(c)))).collect();
        let rates = system.rates().map(rate).collect::<Result<_, Halt>>()?;
        let (zero, coefficients) = (ring.constant(&number::int(0)), vec![Vec::new(); nodes.len()]);
        let inverses = vec![ring.constant(&number::int(1))];
        Ok(Self { ring, symbols: symbols.len(), products, rates, wanted, inverses, zero, coefficients })
    }

    /// The coefficients so far of the wanted monomial with this index.
    pub fn of(&self, index: usize) -> &[R::Element] {
        &self.coefficients[self.wanted[index]]
    }

    /// Starts again from the values of the variables and then the parameters.
    pub fn start(&mut self, point: impl IntoIterator<Item = R::Element>, work: &mut Work) -> Result<(), Halt> {
        self.coefficients.iter_mut().for_each(Vec::clear);
        let values = std::iter::once(self.inverses[0].clone()).chain(point);
        self.coefficients.iter_mut().zip(values).for_each(|(series, value)| series.push(value));
        self.multiply(work)
    }

    /// Extends the series up to and including this order.
    pub fn advance(&mut self, order: usize, work: &mut Work) -> Result<(), Halt> {
        for last in self.coefficients[0].len() - 1..order {
            if last == self.inverses.len() {
                self.inverses.push(self.ring.constant(&number::ratio(1, last as i64 + 1)));
            }
            for (index, rate) in self.rates.iter().enumerate() {
                let slope = self.ring.dot(rate.iter().map(|(node, c)| (c, &self.coefficients[*node][last])), work)?;
                let next = self.ring.dot(std::iter::once((&slope, &self.inverses[last])), work)?;
                self.coefficients[1 + index].push(next);
            }
            for node in std::iter::once(0).chain(self.rates.len() + 1..=self.symbols) {
                self.coefficients[node].push(self.zero.clone());
            }
            self.multiply(work)?;
        }
        Ok(())
    }

    fn multiply(&mut self, work: &mut Work) -> Result<(), Halt> {
        for (node, &(left, factor)) in (self.symbols + 1..).zip(&self.products) {
            let right = &self.coefficients[factor];
            let right = if factor > self.rates.len() { &right[..1] } else { right };
            let next = self.ring.dot(self.coefficients[left].iter().rev().zip(right), work)?;
            self.coefficients[node].push(next);
        }
        Ok(())
    }
}
