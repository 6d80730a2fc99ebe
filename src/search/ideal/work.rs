//! A meter that makes long computations give up after a fixed amount of work.

use std::collections::BTreeMap;

use crate::algebra::{Poly, Symbol, VectorField, number};
use crate::search::{Budget, Effort, Stop};

/// Why a computation ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The whole search is over.
    Stop,
    /// This step met its limit on work or size.
    Spent,
}

/// Turns a spent allowance into `None`.
pub fn settle<T>(result: Result<T, Halt>) -> Result<Option<T>, Stop> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Spent) => Ok(None),
        Err(Halt::Stop) => Err(Stop),
    }
}

/// The unit is one multiplication and addition of machine words.
pub struct Work<'a> {
    budget: &'a Budget,
    left: u64,
    unchecked: u64,
}

impl<'a> Work<'a> {
    /// The cost of looking up a monomial.
    pub const LOOKUP: usize = 20;
    /// The cost of an operation on a term of a [`Poly`] with short numbers.
    pub const TERM: usize = 100;
    const CHECK_EVERY: u64 = 200_000;

    pub fn new(effort: Effort, budget: &'a Budget) -> Self {
        let left = match effort {
            Effort::Quick => 6_000_000,
            Effort::Normal => 300_000_000,
            Effort::Thorough => 6_000_000_000,
        };
        Self { budget, left, unchecked: Self::CHECK_EVERY }
    }

    /// A meter that only the budget ends.
    pub fn unlimited(budget: &'a Budget) -> Self {
        Self { budget, left: u64::MAX, unchecked: Self::CHECK_EVERY }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    #[inline]
    pub fn spend(&mut self, cost: usize) -> Result<(), Halt> {
        self.left = self.left.checked_sub(cost as u64).ok_or(Halt::Spent)?;
        self.unchecked = self.unchecked.saturating_add(cost as u64);
        if self.unchecked >= Self::CHECK_EVERY {
            self.unchecked = 0;
            self.budget.check().map_err(|Stop| Halt::Stop)?;
        }
        Ok(())
    }

    /// Runs a step on at most `limit` of the work that is left; `None` if that was not enough.
    pub fn part<T>(&mut self, limit: u64, step: impl FnOnce(&mut Self) -> Result<T, Halt>) -> Result<Option<T>, Halt> {
        let kept = self.left.saturating_sub(limit);
        self.left -= kept;
        let result = step(self);
        self.left += kept;
        settle(result).map_err(|Stop| Halt::Stop)
    }

    /// The product, formed a slice at a time so that the budget is heard.
    pub fn mul(&mut self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        // Fractions need a gcd, which costs far more than the product.
        let is_whole = a.terms().chain(b.terms()).all(|(_, c)| c.is_integer());
        let pair = Self::TERM + if is_whole { words(a) * words(b) } else { 8 * (words(a) + words(b)).pow(2) };
        let slice = (20 * Self::CHECK_EVERY as usize / (pair * b.size().max(1))).max(1);
        if a.size() <= slice {
            self.spend(pair * a.size() * b.size())?;
            return Ok(a * b);
        }
        let mut product = Poly::zero();
        for terms in a.terms().collect::<Vec<_>>().chunks(slice) {
            self.spend(pair * terms.len() * b.size())?;
            product += &(&terms.iter().map(|&(m, c)| (m.clone(), c.clone())).collect::<Poly>() * b);
        }
        Ok(product)
    }

    pub fn lie(&mut self, field: &VectorField, poly: &Poly) -> Result<Poly, Halt> {
        field.equations.iter().map(|(x, rate)| self.mul(&poly.derivative(*x), rate)).sum()
    }

    /// Replaces all the given symbols at once, by Horner's rule.
    pub fn substitute(&mut self, poly: &Poly, values: &BTreeMap<Symbol, Poly>) -> Result<Poly, Halt> {
        self.spend(2 * Self::TERM * poly.size())?;
        let Some((&x, value)) = poly.symbols().iter().find_map(|x| values.get_key_value(x)) else {
            return Ok(poly.clone());
        };
        let mut coefficients = poly.coefficients_in(x).into_iter().rev();
        coefficients.try_fold(Poly::zero(), |high, c| Ok(&self.mul(&high, value)? + &self.substitute(&c, values)?))
    }

    /// The quotient, if the division leaves no remainder.
    pub fn divide(&mut self, dividend: &Poly, divisor: &Poly) -> Result<Option<Poly>, Halt> {
        let Some((lead, lead_coefficient)) = divisor.leading() else { return Ok(None) };
        let (mut quotient, mut rest, inverse) = (Poly::zero(), dividend.clone(), lead_coefficient.recip());
        while let Some((monomial, coefficient)) = rest.leading() {
            let Some(shift) = monomial.divided_by(lead) else { return Ok(None) };
            let term = Poly::term(shift, number::mul(coefficient, &inverse));
            self.spend(2 * Self::TERM * divisor.size())?;
            rest -= &self.mul(&term, divisor)?;
            quotient += &term;
        }
        Ok(Some(quotient))
    }
}

/// The length of the longest coefficient in machine words.
fn words(poly: &Poly) -> usize {
    poly.terms().map(|(_, c)| number::bits(c) as usize / 64 + 1).max().unwrap_or(1)
}
