//! Root isolation by Descartes' rule of signs and bisection.

use num_traits::{One, Signed, Zero};

use super::{Root, Univariate};
use crate::algebra::{Integer, Rational, number};
use crate::budget::{Budget, Stop};

impl Univariate {
    /// The distinct real roots in increasing order; none for the zero polynomial.
    ///
    /// A rational root is recognised as such unless its denominator has over some twenty bits.
    pub fn roots(&self, budget: &Budget) -> Result<Vec<Root>, Stop> {
        let mut simple = self.square_free();
        match simple.0.as_slice() {
            [] | [_] => return Ok(Vec::new()),
            [constant, slope] => return Ok(vec![Root::from(number::reduced(-constant, slope.clone()))]),
            _ => {}
        }
        let (mut exact, mut intervals) = (Vec::new(), Vec::new());
        let bound = simple.root_bound();
        let mut pending = vec![(-&bound, bound)];
        while let Some((low, high)) = pending.pop() {
            budget.check()?;
            match simple.sign_changes(&low, &high) {
                0 => {}
                1 => intervals.push((low, high)),
                _ => {
                    let middle = (&low + &high) / number::int(2);
                    if simple.sign_at(&middle).is_eq() {
                        simple = simple.quotient(&Self::vanishing_at(&middle));
                        exact.push(middle.clone());
                    }
                    pending.extend([(middle.clone(), high), (low, middle)]);
                }
            }
        }
        let mut roots: Vec<Root> = exact.into_iter().map(Root::from).collect();
        for (low, high) in intervals {
            budget.check()?;
            roots.push(Root::isolated(simple.clone(), low, high));
        }
        roots.sort_by(|a, b| a.bounds().cmp(&b.bounds()));
        let rational: Vec<_> = roots.iter().filter_map(Root::rational).map(Self::vanishing_at).collect();
        for factor in &rational {
            roots.iter_mut().for_each(|root| root.shrink_by(factor));
        }
        Ok(roots)
    }

    /// A power of two above the size of every root.
    fn root_bound(&self) -> Rational {
        let lead = self.0[self.degree()].bits();
        let size = |(gap, c): (u64, &Integer)| (c.bits() + 1).saturating_sub(lead).div_ceil(gap);
        let exponent = (1..).zip(self.0.iter().rev().skip(1)).map(size).max().unwrap_or(0);
        Rational::from_integer(Integer::one() << (exponent + 1))
    }

    /// A bound on the number of roots strictly between two numbers, exact if it is 0 or 1.
    pub fn sign_changes(&self, low: &Rational, high: &Rational) -> usize {
        let coefficients = self.between(low, high);
        let signs: Vec<bool> = coefficients.iter().filter(|c| !c.is_zero()).map(Signed::is_positive).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }

    /// The coefficients of `(high - x)^k * (x - low)^(degree - k)`, up to a positive factor.
    pub fn between(&self, low: &Rational, high: &Rational) -> Vec<Integer> {
        let mut coefficients = self.along(low, &(high - low));
        coefficients.reverse();
        shift(&mut coefficients, &Integer::one());
        coefficients
    }

    /// The coefficients in `t` of the value at `start + t*step`, up to a positive factor.
    pub fn along(&self, start: &Rational, step: &Rational) -> Vec<Integer> {
        let scale = number::common_denominator([start, step]);
        let mut coefficients = self.0.clone();
        stretch(coefficients.iter_mut().rev(), &scale);
        shift(&mut coefficients, &(start.numer() * (&scale / start.denom())));
        stretch(coefficients.iter_mut(), &(step.numer() * (&scale / step.denom())));
        coefficients
    }
}

/// Multiplies the coefficients by the successive powers of `factor`.
fn stretch<'a>(coefficients: impl Iterator<Item = &'a mut Integer>, factor: &Integer) {
    let mut power = Integer::one();
    for c in coefficients {
        *c *= &power;
        power *= factor;
    }
}

/// Turns `p(x)` into `p(x + by)`.
fn shift(coefficients: &mut [Integer], by: &Integer) {
    for done in 1..coefficients.len() {
        for k in (done..coefficients.len()).rev() {
            let carried = &coefficients[k] * by;
            coefficients[k - 1] += carried;
        }
    }
}
