//! Arithmetic modulo primes of 60 bits, and the way back to fractions.

use num_integer::Integer as _;
use num_traits::{One, Signed, Zero};

use crate::algebra::{Integer, Rational, number};
use crate::budget::{Halt, Work};

/// A prime `2^60 - gap`. The gap is short, so a reduction needs no division.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prime {
    gap: u64,
}

impl Prime {
    pub const BITS: u32 = 60;
    /// Not the prime next to the power of two, which a model might well mention.
    pub const FIRST: Self = Self { gap: 1_234_625 };

    /// The primes from [`Self::FIRST`] downwards.
    pub fn all() -> impl Iterator<Item = Self> {
        let others = (Self::FIRST.gap + 2..1 << 22).step_by(2).map(|gap| Self { gap });
        std::iter::once(Self::FIRST).chain(others.filter(|candidate| candidate.passes_miller_rabin()))
    }

    /// These bases decide every number of 64 bits.
    fn passes_miller_rabin(self) -> bool {
        let last = self.value() - 1;
        let twos = last.trailing_zeros();
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
            let first = self.pow(base, last >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.mul(x, x)));
            first == 1 || squares.take(twos as usize).any(|x| x == last)
        })
    }

    #[inline]
    pub fn value(self) -> u64 {
        (1 << Self::BITS) - self.gap
    }

    #[inline]
    pub fn reduce(self, wide: u128) -> u64 {
        let folded = (wide >> 64) * u128::from(self.gap << (64 - Self::BITS)) + u128::from(wide as u64);
        let short = (folded >> Self::BITS) as u64 * self.gap + (folded as u64 & ((1 << Self::BITS) - 1));
        short.min(short.wrapping_sub(self.value()))
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.value()))
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        self.add(a, self.value() - b)
    }

    #[inline]
    pub fn neg(self, a: u64) -> u64 {
        self.sub(0, a)
    }

    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.mul_add(a, b, 0)
    }

    /// `a * b + c`.
    #[inline]
    pub fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b) + u128::from(c))
    }

    /// Adds a product to a sum that is reduced only when it nears overflow.
    #[inline]
    pub fn accumulate(self, sum: &mut u128, a: u64, b: u64) {
        *sum += u128::from(a) * u128::from(b);
        if *sum >> 127 != 0 {
            *sum -= u128::from(self.value()) << 66;
        }
    }

    #[inline]
    pub fn sum_of_products<'a>(self, pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
        let mut sum = 0;
        pairs.for_each(|(&a, &b)| self.accumulate(&mut sum, a, b));
        self.reduce(sum)
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    /// The inverse; 0 for 0.
    pub fn inverse(self, a: u64) -> u64 {
        if a == 1 {
            return 1;
        }
        let (mut r, mut t) = ((self.value() as i64, a as i64), (0, 1));
        while r.1 != 0 {
            let quotient = r.0 / r.1;
            (r, t) = ((r.1, r.0 - quotient * r.1), (t.1, t.0 - quotient * t.1));
        }
        t.0.rem_euclid(self.value() as i64) as u64
    }

    pub fn residue(self, n: &Integer) -> u64 {
        let size = n.iter_u64_digits().rev().fold(0, |r, digit| self.reduce(u128::from(r) << 64 | u128::from(digit)));
        if n.is_negative() { self.neg(size) } else { size }
    }
}

/// The fraction that is congruent to `residue` and clearly shorter than the modulus, if any.
pub fn reconstruct(residue: &Integer, modulus: &Integer) -> Option<Rational> {
    let half = reconstructible_bits(modulus);
    let (mut r, mut t) = ((modulus.clone(), residue.mod_floor(modulus)), (Integer::zero(), Integer::one()));
    while r.1.bits() > half {
        let (quotient, remainder) = r.0.div_rem(&r.1);
        let next = t.0 - quotient * &t.1;
        (r, t) = ((r.1, remainder), (t.1, next));
    }
    (t.1.bits() <= half).then(|| number::reduced(r.1, t.1))
}

/// The margin makes it rare for an arbitrary residue to pass for a fraction.
fn reconstructible_bits(modulus: &Integer) -> u64 {
    modulus.bits().saturating_sub(10) / 2
}

/// Fractions over a common denominator, which grows as their residues arrive.
pub struct Fractions {
    pub numerators: Vec<Integer>,
    pub denominator: Integer,
}

impl Fractions {
    pub fn over(denominator: Integer) -> Self {
        Self { numerators: Vec::new(), denominator }
    }

    /// Appends the fraction with this residue, and tells whether there is one.
    pub fn push(&mut self, residue: &Integer, modulus: &Integer) -> bool {
        let scaled = (residue * &self.denominator).mod_floor(modulus);
        let Some(fraction) = reconstruct_near(scaled, modulus) else { return false };
        let (numerator, extra) = fraction.into_raw();
        if !extra.is_one() {
            self.numerators.iter_mut().for_each(|known| *known *= &extra);
            self.denominator *= extra;
        }
        self.numerators.push(numerator);
        true
    }

    /// The fractions in lowest terms.
    pub fn reduced(self, work: &mut Work) -> Result<Vec<Rational>, Halt> {
        // Whatever cancels divides `shared`, so only one gcd has two long operands.
        let (cost, mut product) = (Work::TERM + 8 * (self.denominator.bits() as usize / 64).pow(2), Integer::one());
        for numerator in self.numerators.iter().filter(|n| !n.is_zero()) {
            work.spend(cost)?;
            product = product * numerator % &self.denominator;
        }
        let shared = number::gcd(&product, &self.denominator);
        let cancel = |numerator: Integer| {
            work.spend(cost)?;
            let common = number::gcd(&numerator, if numerator.is_zero() { &self.denominator } else { &shared });
            Ok(Rational::new_raw(numerator / &common, &self.denominator / common))
        };
        self.numerators.into_iter().map(cancel).collect()
    }
}

/// As [`reconstruct`], but a residue well short of the modulus counts as a whole number.
fn reconstruct_near(residue: Integer, modulus: &Integer) -> Option<Rational> {
    let nearest = symmetric(residue, modulus);
    if nearest.bits() + 24 < modulus.bits() { Some(nearest.into()) } else { reconstruct(&nearest, modulus) }
}

/// The representative nearest to zero of a residue between 0 and the modulus.
pub fn symmetric(residue: Integer, modulus: &Integer) -> Integer {
    if &residue + &residue > *modulus { residue - modulus } else { residue }
}
