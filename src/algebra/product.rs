//! Multiplication without fractions in the inner loop, and a meter that bounds its cost.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Integer, Monomial, Poly, Symbol, number};

pub(super) fn multiply(a: &Poly, b: &Poly) -> Poly {
    if let Some((factor, other)) = a.as_constant().map(|c| (c, b)).or_else(|| Some((b.as_constant()?, a))) {
        return other.scale(&factor);
    }
    if a.size() == 1 || b.size() == 1 {
        let pairs = a.terms().flat_map(|left| b.terms().map(move |right| (left, right)));
        return pairs.map(|((m, c), (n, d))| (m.times(n), number::mul(c, d))).collect();
    }
    let ((left, left_scale), (right, right_scale)) = (whole(a), whole(b));
    let mut sums: FxHashMap<Monomial, Integer> = FxHashMap::default();
    for (m, c) in &left {
        for (n, d) in &right {
            *sums.entry(m.times(n)).or_default() += c * d;
        }
    }
    let scale = left_scale * right_scale;
    sums.into_iter().map(|(m, sum)| (m, number::reduced(sum, scale.clone()))).collect()
}

/// The terms times their common denominator, and that denominator.
fn whole(poly: &Poly) -> (Vec<(&Monomial, Integer)>, Integer) {
    let scale = number::common_denominator(poly.terms().map(|(_, c)| c));
    (poly.terms().map(|(m, c)| (m, c.numer() * (&scale / c.denom()))).collect(), scale)
}

/// A computation went past a stated limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TooLarge {
    #[error("a polynomial exceeds the limit of {} on the degree", Allowance::DEGREE)]
    Degree,
    #[error("a polynomial exceeds the limit of {} expanded terms", Allowance::TERMS)]
    Terms,
    #[error("a number exceeds the limit of {} bits", Allowance::BITS)]
    Number,
    #[error("an expansion exceeds the limit of {} products of terms", Allowance::WORK)]
    Work,
}

/// What one expansion of untrusted input may still spend. A few bytes of input can denote a
/// polynomial that fills the memory, so the cost of each product is charged before it is formed.
#[derive(Debug)]
pub struct Allowance {
    /// Products of terms, long numbers counting for several. `None` lifts all the limits.
    work: Option<u64>,
}

impl Default for Allowance {
    fn default() -> Self {
        Self { work: Some(Self::WORK) }
    }
}

impl Allowance {
    pub const DEGREE: u32 = 10_000;
    pub const TERMS: usize = 50_000;
    pub const BITS: u64 = 100_000;
    pub const WORK: u64 = 2_000_000;

    pub fn unlimited() -> Self {
        Self { work: None }
    }

    pub fn spend(&mut self, cost: u64) -> Result<(), TooLarge> {
        if let Some(work) = &mut self.work {
            *work = work.checked_sub(cost).ok_or(TooLarge::Work)?;
        }
        Ok(())
    }

    pub fn mul(&mut self, a: &Poly, b: &Poly) -> Result<Poly, TooLarge> {
        if self.work.is_none() {
            return Ok(a * b);
        }
        if a.degree() + b.degree() > Self::DEGREE {
            return Err(TooLarge::Degree);
        }
        let bits = whole_bits(a)? + whole_bits(b)?;
        if bits > Self::BITS {
            return Err(TooLarge::Number);
        }
        let pairs = a.size() as u64 * b.size() as u64;
        self.spend(pairs * (1 + bits / 512 + (bits / 2048).pow(2)))?;
        // The bound keeps products that merge few terms from being formed at all.
        let (most, symbols) = (8 * Self::TERMS, || a.symbols().union(&b.symbols()).count());
        if pairs > most as u64 && monomial_count(symbols(), a.degree() + b.degree()) > most {
            return Err(TooLarge::Terms);
        }
        let product = a * b;
        if product.size() > Self::TERMS {
            return Err(TooLarge::Terms);
        }
        Ok(product)
    }

    pub fn pow(&mut self, base: &Poly, exponent: u32) -> Result<Poly, TooLarge> {
        match exponent {
            0 => Ok(Poly::one()),
            1 => Ok(base.clone()),
            _ if base.size() <= 1 && exponent.is_multiple_of(2) => {
                let root = self.pow(base, exponent / 2)?;
                self.mul(&root, &root)
            }
            _ if base.size() <= 1 => {
                let even = self.pow(base, exponent - 1)?;
                self.mul(&even, base)
            }
            _ => (1..exponent).try_fold(base.clone(), |power, _| self.mul(&power, base)),
        }
    }

    /// Replaces all the given symbols at once.
    pub fn substitute(&mut self, poly: &Poly, values: &BTreeMap<Symbol, Poly>) -> Result<Poly, TooLarge> {
        let mut powers: BTreeMap<(Symbol, u32), Poly> = BTreeMap::new();
        let mut sum = Poly::zero();
        for (monomial, coefficient) in poly.terms() {
            let kept = monomial.powers().iter().copied().filter(|(s, _)| !values.contains_key(s));
            let mut term = Poly::term(Monomial::from_powers(kept), coefficient.clone());
            for &(symbol, exponent) in monomial.powers() {
                let Some(value) = values.get(&symbol) else { continue };
                let power = match powers.entry((symbol, exponent)) {
                    std::collections::btree_map::Entry::Occupied(known) => known.into_mut(),
                    std::collections::btree_map::Entry::Vacant(slot) => slot.insert(self.pow(value, exponent)?),
                };
                term = self.mul(&term, power)?;
            }
            sum += &term;
        }
        Ok(sum)
    }
}

/// A bound on the length of the coefficients over their common denominator.
fn whole_bits(poly: &Poly) -> Result<u64, TooLarge> {
    let (mut scale, mut longest) = (Integer::from(1), 0);
    for (_, coefficient) in poly.terms() {
        longest = longest.max(coefficient.numer().bits());
        if !coefficient.is_integer() {
            scale *= coefficient.denom() / number::gcd(&scale, coefficient.denom());
            if scale.bits() > Allowance::BITS {
                return Err(TooLarge::Number);
            }
        }
    }
    Ok(longest + scale.bits())
}

/// The number of monomials of at most this degree, saturating.
pub fn monomial_count(symbols: usize, degree: u32) -> usize {
    let step = |count: usize, i| count.checked_mul(degree as usize + i).map(|c| c / i);
    (1..=symbols).try_fold(1, step).unwrap_or(usize::MAX)
}
