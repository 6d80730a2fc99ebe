//! Taylor steps in interval arithmetic.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::interval::{Grid, Interval};
use crate::algebra::{Integer, Monomial, Poly, Rational, Symbol, number};
use crate::check::RuleError;
use crate::check::error::need;

/// Polynomials as sums of nodes. The nodes are the symbols, then 1, then products of earlier ones.
#[derive(Clone, Debug)]
pub struct Circuit {
    one: Interval,
    products: Vec<(usize, usize)>,
    sums: Vec<Vec<(Interval, usize)>>,
}

impl Circuit {
    pub fn new(polys: &[Poly], symbols: &[Symbol], grid: &mut Grid) -> Result<Self, RuleError> {
        let number = |grid: &Grid, value: &Rational| grid.hull(value, value);
        let mut circuit = Self { one: number(grid, &number::int(1)), products: Vec::new(), sums: Vec::new() };
        let mut nodes: BTreeMap<_, _> = symbols.iter().map(|x| Monomial::power(*x, 1)).zip(0..).collect();
        for poly in polys {
            let mut sum = Vec::new();
            for (monomial, coefficient) in poly.terms() {
                let (mut product, mut node) = (Monomial::one(), symbols.len());
                for &(symbol, exponent) in monomial.powers() {
                    let factor = Monomial::power(symbol, 1);
                    let place = *nodes.get(&factor).ok_or(RuleError::Needs("a starting range for each symbol"))?;
                    for _ in 0..exponent {
                        // This also bounds the memory for the nodes.
                        grid.spend(20)?;
                        product = product.times(&factor);
                        node = *nodes.entry(product.clone()).or_insert_with(|| {
                            circuit.products.push((node, place));
                            symbols.len() + circuit.products.len()
                        });
                    }
                }
                sum.push((number(grid, coefficient), node));
            }
            circuit.sums.push(sum);
        }
        Ok(circuit)
    }

    /// The values of the polynomials on a box.
    pub fn values(&self, state: &[Interval], grid: &mut Grid) -> Result<Vec<Interval>, RuleError> {
        self.extend(&mut Vec::new(), state.to_vec(), grid)
    }

    /// Given the nodes' Taylor coefficients below some order and the symbols' of that order, adds
    /// the nodes' of that order and returns the polynomials'.
    fn extend(
        &self,
        series: &mut Vec<Vec<Interval>>,
        symbols: Vec<Interval>,
        grid: &mut Grid,
    ) -> Result<Vec<Interval>, RuleError> {
        let order = series.len();
        grid.spend(1 + symbols.len() as u64)?;
        series.push(symbols);
        series[order].push(if order == 0 { self.one.clone() } else { Interval::default() });
        for &(a, b) in &self.products {
            let pairs = (0..=order).map(|k| (&series[k][a], &series[order - k][b]));
            let product = dot(pairs, grid)?;
            series[order].push(product);
        }
        self.sums.iter().map(|sum| dot(sum.iter().map(|(c, node)| (c, &series[order][*node])), grid)).collect()
    }

    /// For polynomials that are the rates of the symbols: by order, up to `last`, bounds on the
    /// Taylor coefficients of every solution at a moment when it is in the box.
    fn coefficients(&self, state: &[Interval], last: usize, grid: &mut Grid) -> Result<Vec<Vec<Interval>>, RuleError> {
        let (mut series, mut all) = (Vec::new(), vec![state.to_vec()]);
        for order in 0..last {
            let rates = self.extend(&mut series, all[order].clone(), grid)?;
            all.push(rates.iter().map(|rate| rate.divided_by(order + 1)).collect());
        }
        Ok(all)
    }

    /// One step from the box `state`, of a positive order and length.
    ///
    /// While a solution stays in the box `guess`, Taylor's theorem with Lagrange's remainder puts
    /// each coordinate in `tube`. As that lies in the interior of `guess`, the solution cannot
    /// reach the boundary of `guess`. So it is bounded, and therefore lasts for the whole step.
    pub fn step(
        &self,
        state: &[Interval],
        order: usize,
        length: &Rational,
        grid: &mut Grid,
    ) -> Result<Step, RuleError> {
        let (meanwhile, at_end) = (grid.hull(&Rational::zero(), length), grid.hull(length, length));
        let mut series = self.coefficients(state, order - 1, grid)?;
        let guess: Vec<_> = horner(&series, &meanwhile, grid)?.iter().map(|x| grid.widened(x)).collect();
        series.push(self.coefficients(&guess, order, grid)?.swap_remove(order));
        let tube = horner(&series, &meanwhile, grid)?;
        let inside = tube.iter().zip(&guess).all(|(inner, outer)| outer.low < inner.low && inner.high < outer.high);
        need(inside, "steps so short that the solution is shown to exist")?;
        let remainders = series[order].iter().map(Interval::width);
        let remainder = remainders.max().unwrap_or_default();
        Ok(Step { end: horner(&series, &at_end, grid)?, tube, remainder })
    }
}

pub struct Step {
    /// It holds the solutions during the step.
    pub tube: Vec<Interval>,
    pub end: Vec<Interval>,
    /// The greatest width of a coefficient of the remainder.
    pub remainder: Integer,
}

fn dot<'a>(pairs: impl Iterator<Item = (&'a Interval, &'a Interval)>, grid: &mut Grid) -> Result<Interval, RuleError> {
    let mut sum = Interval::default();
    for (a, b) in pairs {
        sum.add(&grid.mul(a, b)?);
    }
    Ok(sum)
}

fn horner(series: &[Vec<Interval>], time: &Interval, grid: &mut Grid) -> Result<Vec<Interval>, RuleError> {
    let mut sums = vec![Interval::default(); series[0].len()];
    for coefficients in series.iter().rev() {
        for (sum, coefficient) in sums.iter_mut().zip(coefficients) {
            *sum = grid.mul(sum, time)?;
            sum.add(coefficient);
        }
    }
    Ok(sums)
}
