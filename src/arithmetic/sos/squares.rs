//! Exact Gram matrices as weighted squares.

use std::collections::BTreeMap;

use num_traits::{One, Signed, Zero};

use crate::algebra::{Integer, Poly, Rational, number};
use crate::certificate::Square;
use crate::symbolic::{canonical, ldl};

/// A weight, and the coefficients of a base by their places in the basis.
type Combination = (Rational, Vec<(usize, Rational)>);

/// `weight` times the outer products of whole vectors, plus a symmetric rest.
pub struct Gram {
    size: usize,
    weight: Rational,
    factors: Option<Vec<Vec<i64>>>,
    /// The upper triangle.
    rest: BTreeMap<(usize, usize), Rational>,
}

impl Gram {
    pub fn new(size: usize) -> Self {
        Self { size, weight: Rational::one(), factors: None, rest: BTreeMap::new() }
    }

    pub fn with_factors(size: usize, weight: Rational, factors: Vec<Vec<i64>>) -> Self {
        Self { weight, factors: Some(factors), ..Self::new(size) }
    }

    pub fn add(&mut self, i: usize, j: usize, value: &Rational) {
        let sum = self.rest.remove(&(i, j)).map_or_else(|| value.clone(), |entry| number::add(&entry, value));
        if !sum.is_zero() {
            self.rest.insert((i, j), sum);
        }
    }

    fn rest(&self, i: usize, j: usize) -> Rational {
        self.rest.get(&(i, j)).cloned().unwrap_or_else(Rational::zero)
    }

    pub fn entry(&self, i: usize, j: usize) -> Rational {
        let products = self.factors.iter().flatten().map(|vector| i128::from(vector[i]) * i128::from(vector[j]));
        match products.fold(0, i128::saturating_add) {
            0 => self.rest(i, j),
            sum => number::add(&self.rest(i, j), &number::mul(&self.weight, &Integer::from(sum).into())),
        }
    }

    /// The rest as squares. Beside factors it must be diagonally dominant, which keeps the numbers short.
    pub fn rest_as_squares(&self) -> Option<Vec<Combination>> {
        if self.factors.is_some() { self.dominant() } else { self.eliminated() }
    }

    /// One square of two terms for each entry off the diagonal, and squares of one term.
    fn dominant(&self) -> Option<Vec<Combination>> {
        let mut diagonal: Vec<Rational> = (0..self.size).map(|i| self.rest(i, i)).collect();
        let mut squares = Vec::new();
        for (&(i, j), entry) in self.rest.iter().filter(|((i, j), _)| i != j) {
            [i, j].into_iter().for_each(|k| diagonal[k] = number::add(&diagonal[k], &-entry.abs()));
            squares.push((entry.abs(), vec![(i, Rational::one()), (j, entry.signum())]));
        }
        let dominant = !diagonal.iter().any(Signed::is_negative);
        let singles = diagonal.into_iter().enumerate().filter(|(_, entry)| !entry.is_zero());
        squares.extend(singles.map(|(i, entry)| (entry, vec![(i, Rational::one())])));
        dominant.then_some(squares)
    }

    /// Completes squares from the last member of the basis to the first.
    fn eliminated(&self) -> Option<Vec<Combination>> {
        let order = || (0..self.size).rev();
        let matrix = order().map(|i| order().map(|j| self.rest(i.min(j), i.max(j))).collect()).collect();
        Some(
            ldl::diagonalise(matrix)
                .ok()?
                .into_iter()
                .map(|(weight, row)| (weight, order().zip(row).collect()))
                .collect(),
        )
    }

    /// The squares of the factors and those of the rest, over a basis.
    pub fn squares(&self, rest: Vec<Combination>, basis: &[Poly]) -> Vec<Square> {
        let whole =
            |vector: &Vec<i64>| (self.weight.clone(), vector.iter().map(|c| number::int(*c)).enumerate().collect());
        let square = |(weight, terms): Combination| {
            tidy(weight, terms.iter().filter(|(_, c)| !c.is_zero()).map(|(i, c)| basis[*i].scale(c)).sum())
        };
        self.factors.iter().flatten().map(whole).chain(rest).filter_map(square).collect()
    }
}

/// `weight * base^2` with a base of coprime whole coefficients that starts positive, unless it is zero.
fn tidy(weight: Rational, base: Poly) -> Option<Square> {
    let (base, content) = canonical(&base);
    (!base.is_zero()).then(|| Square { weight: number::mul(&weight, &number::mul(&content, &content)), base })
}

/// What the squares cost to replay: their bits, with a charge for each square and each term.
pub fn length(squares: &[Square]) -> u64 {
    let terms = |base: &Poly| base.terms().map(|(_, coefficient)| 12 + number::bits(coefficient)).sum::<u64>();
    squares.iter().map(|square| 100 + number::bits(&square.weight) + terms(&square.base)).sum()
}
