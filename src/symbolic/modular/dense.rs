//! Dense polynomials in one variable modulo a prime, and their factors.

use std::collections::BTreeMap;

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::prime::Prime;
use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Work};

/// The coefficients run from the constant upwards, and the last is not zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dense {
    prime: Prime,
    coefficients: Vec<u64>,
}

/// A line in space: each symbol is a polynomial of degree at most 1.
pub type Line = BTreeMap<Symbol, Dense>;

impl Dense {
    pub fn new(prime: Prime, mut coefficients: Vec<u64>) -> Self {
        while coefficients.last() == Some(&0) {
            coefficients.pop();
        }
        Self { prime, coefficients }
    }

    pub fn random(prime: Prime, length: usize, rng: &mut ChaCha8Rng) -> Self {
        Self::new(prime, (0..length).map(|_| rng.random_range(0..prime.value())).collect())
    }

    /// A constant multiple of a polynomial, on a line that has all its symbols.
    pub fn restricted(poly: &Poly, line: &Line, prime: Prime, work: &mut Work) -> Result<Self, Halt> {
        let mut difference = Self::new(prime, vec![]);
        for (monomial, coefficient) in poly.primitive().terms() {
            work.spend(Work::TERM + monomial.degree() as usize * (40 + 4 * monomial.degree() as usize))?;
            let factors =
                monomial.powers().iter().flat_map(|(x, power)| std::iter::repeat_n(&line[x], *power as usize));
            let start = Self::new(prime, vec![prime.residue(coefficient.numer())]);
            difference = difference.minus(&factors.fold(start, |product, factor| product.times(factor)));
        }
        Ok(difference)
    }

    pub fn prime(&self) -> Prime {
        self.prime
    }

    pub fn coefficients(&self) -> &[u64] {
        &self.coefficients
    }

    pub fn coefficient(&self, power: usize) -> u64 {
        self.coefficients.get(power).copied().unwrap_or(0)
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// The degree; 0 for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.coefficients.len().saturating_sub(1)
    }

    pub fn at(&self, x: u64) -> u64 {
        self.coefficients.iter().rev().fold(0, |high, &c| self.prime.mul_add(high, x, c))
    }

    fn with(&self, coefficients: impl IntoIterator<Item = u64>) -> Self {
        Self::new(self.prime, coefficients.into_iter().collect())
    }

    fn minus(&self, other: &Self) -> Self {
        let powers = 0..=self.degree().max(other.degree());
        self.with(powers.map(|power| self.prime.sub(self.coefficient(power), other.coefficient(power))))
    }

    /// The sum of the products of some pairs.
    pub fn dot<'a>(prime: Prime, pairs: impl Iterator<Item = (&'a Self, &'a Self)>) -> Self {
        let mut sums = Vec::new();
        for (a, b) in pairs {
            sums.resize(sums.len().max(a.degree() + b.degree() + 1), 0);
            for (shift, &x) in a.coefficients.iter().enumerate() {
                sums[shift..].iter_mut().zip(&b.coefficients).for_each(|(sum, &y)| prime.accumulate(sum, x, y));
            }
        }
        Self::new(prime, sums.into_iter().map(|sum| prime.reduce(sum)).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::dot(self.prime, std::iter::once((self, other)))
    }

    fn over(&self, divisor: u64) -> Self {
        let inverse = self.prime.inverse(divisor);
        self.with(self.coefficients.iter().map(|&c| self.prime.mul(c, inverse)))
    }

    pub fn derivative(&self) -> Self {
        self.with(self.coefficients.iter().zip(0..).skip(1).map(|(&c, power)| self.prime.mul(c, power)))
    }

    /// Quotient and remainder. The divisor must not be zero.
    pub fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        let (prime, degree) = (self.prime, divisor.degree());
        let inverse = prime.inverse(divisor.coefficient(degree));
        let mut cells = self.coefficients.clone();
        for top in (degree..cells.len()).rev() {
            cells[top] = prime.mul(cells[top], inverse);
            let negated = prime.neg(cells[top]);
            for (cell, &c) in cells[top - degree..top].iter_mut().zip(&divisor.coefficients) {
                *cell = prime.mul_add(negated, c, *cell);
            }
        }
        let quotient = cells.split_off(degree.min(cells.len()));
        (Self::new(prime, quotient), Self::new(prime, cells))
    }

    pub fn modulo(&self, modulus: &Self) -> Self {
        self.div_rem(modulus).1
    }

    /// The monic greatest common divisor.
    pub fn gcd(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        let (mut a, mut b) = (self.clone(), other.clone());
        while !b.is_zero() {
            work.spend(400 + 3 * b.degree() * (1 + a.degree().saturating_sub(b.degree())))?;
            a = a.modulo(&b);
            std::mem::swap(&mut a, &mut b);
        }
        Ok(a.over(a.coefficient(a.degree())))
    }

    /// The quotient by the greatest common divisor with `other`.
    pub fn without(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        Ok(self.div_rem(&self.gcd(other, work)?).0)
    }

    /// The inverse modulo a coprime polynomial.
    pub fn inverse(&self, modulus: &Self) -> Self {
        let (mut r, mut t) = ((modulus.clone(), self.modulo(modulus)), (self.with([]), self.with([1])));
        while !r.1.is_zero() {
            let (quotient, remainder) = r.0.div_rem(&r.1);
            let next = t.0.minus(&quotient.times(&t.1));
            (r, t) = ((r.1, remainder), (t.1, next));
        }
        t.0.over(r.0.coefficient(0))
    }

    fn power(&self, exponent: u64, modulus: &Self, work: &mut Work) -> Result<Self, Halt> {
        let mut power = self.with([1]);
        for bit in (0..Prime::BITS).rev() {
            work.spend(300 + 8 * modulus.degree().pow(2))?;
            power = power.times(&power).modulo(modulus);
            if exponent >> bit & 1 == 1 {
                power = power.times(self).modulo(modulus);
            }
        }
        Ok(power)
    }

    /// For each multiplicity that occurs, the product of the factors that have it (Yun's method).
    pub fn by_multiplicity(&self, work: &mut Work) -> Result<BTreeMap<usize, Self>, Halt> {
        let (mut rest, mut slope, mut classes) = (self.clone(), self.derivative(), BTreeMap::new());
        for multiplicity in 0.. {
            if rest.degree() == 0 {
                break;
            }
            let class = rest.gcd(&slope, work)?;
            rest = rest.div_rem(&class).0;
            slope = slope.div_rem(&class).0.minus(&rest.derivative());
            if multiplicity > 0 && class.degree() > 0 {
                classes.insert(multiplicity, class);
            }
        }
        Ok(classes)
    }

    /// The monic irreducible factors, up to a degree, of a polynomial that has no repeated one.
    pub fn factors(&self, limit: usize, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Vec<Self>, Halt> {
        let (x, mut rest, mut factors) = (self.with([0, 1]), self.over(self.coefficient(self.degree())), Vec::new());
        let mut frobenius = x.clone();
        for degree in 1..=limit {
            if rest.degree() < 2 * degree {
                factors.extend(Some(rest).filter(|rest| (1..=limit).contains(&rest.degree())));
                break;
            }
            frobenius = frobenius.power(self.prime.value(), &rest, work)?;
            let class = rest.gcd(&frobenius.minus(&x), work)?;
            rest = rest.div_rem(&class).0;
            class.separate(degree, &mut factors, rng, work)?;
        }
        Ok(factors)
    }

    /// Splits a product of factors of one degree, by Cantor and Zassenhaus's method.
    fn separate(
        self,
        degree: usize,
        factors: &mut Vec<Self>,
        rng: &mut ChaCha8Rng,
        work: &mut Work,
    ) -> Result<(), Halt> {
        let mut pending = vec![self];
        while let Some(product) = pending.pop() {
            if product.degree() <= degree {
                factors.extend(Some(product).filter(|factor| factor.degree() > 0));
                continue;
            }
            let p = product.prime.value();
            let mut conjugate = Self::random(product.prime, product.degree(), rng);
            let mut norm = conjugate.clone();
            for _ in 1..degree {
                conjugate = conjugate.power(p, &product, work)?;
                norm = norm.times(&conjugate).modulo(&product);
            }
            let part = product.gcd(&norm.power(p / 2, &product, work)?.minus(&product.with([1])), work)?;
            pending.extend([product.div_rem(&part).0, part]);
        }
        Ok(())
    }
}
