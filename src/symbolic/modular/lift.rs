//! Dixon's method: one elimination modulo a prime yields the exact solution, a digit at a time.

use num_traits::{One, Signed, ToPrimitive, Zero};

use super::prime::{Fractions, Prime, reconstruct};
use super::span::{Span, Sparse};
use crate::algebra::{Integer, Rational};
use crate::budget::{Halt, Work};

/// A sparse vector of whole numbers.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub places: &'a [u32],
    pub values: &'a [Integer],
}

impl Column<'_> {
    fn entries(&self) -> impl Iterator<Item = (usize, &Integer)> {
        self.places.iter().map(|&place| place as usize).zip(self.values)
    }

    pub fn modulo(&self, prime: Prime) -> Sparse {
        self.places.iter().zip(self.values).map(|(&place, value)| (place, prime.residue(value))).collect()
    }
}

/// Entries are cut into limbs of this length, so that sums of limbs times digits fit in 128 bits.
const LIMB: u64 = 40;

/// The coefficients that make `target` from the independent `columns` of `span`, confirmed
/// exactly. `first` is the solution modulo the prime. `None` means that the prime was unlucky.
pub fn lift(
    span: &mut Span,
    columns: &[Column],
    target: Column,
    first: Sparse,
    work: &mut Work,
) -> Result<Option<Vec<(usize, Rational)>>, Halt> {
    let prime = span.prime();
    let used: Vec<usize> = first.iter().map(|&(index, _)| index as usize).collect();
    let columns: Vec<Column> = used.iter().map(|&index| columns[index]).collect();
    let mut residual = vec![Integer::zero(); span.dimension()];
    target.entries().for_each(|(place, value)| residual[place] = value.clone());
    let mut layers = None;
    let mut digits: Vec<Vec<u64>> = vec![first.iter().map(|&(_, digit)| digit).collect()];
    // One weighted sum of the entries shows when there are enough digits for all of them.
    let (mut probe, mut modulus, mut next_try) = (Integer::zero(), Integer::one(), 1);
    loop {
        let latest = &digits[digits.len() - 1];
        probe += &modulus * latest.iter().zip(0..).map(|(&digit, i)| u128::from(digit) * (i % 7 + 1)).sum::<u128>();
        modulus *= prime.value();
        if digits.len() >= next_try {
            next_try = digits.len() + digits.len() / 4 + 1;
            if let Some(solution) = fractions(&digits, prime, &probe, &modulus, work)?
                && solves(&columns, &solution, target, span.dimension(), work)?
            {
                return Ok(Some(used.into_iter().zip(solution.reduced(work)?).collect()));
            }
        }
        let layers = layers.get_or_insert_with(|| Layers::new(&columns));
        layers.subtract(latest, &mut residual, work)?;
        let mut image = Vec::new();
        for (place, entry) in residual.iter_mut().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            *entry /= prime.value();
            image.push((place as u32, prime.residue(entry)));
        }
        let Some(solution) = span.solve(&image, work)? else { return Ok(None) };
        let mut next = vec![0; used.len()];
        for (index, digit) in solution {
            // The solver lists its coefficients from the last to the first.
            let Ok(slot) = used.binary_search_by(|known| (index as usize).cmp(known)) else { return Ok(None) };
            next[slot] = digit;
        }
        digits.push(next);
    }
}

/// The fractions with these digits, if there are enough digits.
fn fractions(
    digits: &[Vec<u64>],
    prime: Prime,
    probe: &Integer,
    modulus: &Integer,
    work: &mut Work,
) -> Result<Option<Fractions>, Halt> {
    let square = digits.len().pow(2);
    work.spend(60 * square + 1000 * digits.len())?;
    let Some(sum) = reconstruct(probe, modulus) else { return Ok(None) };
    let mut solution = Fractions::over(sum.denom().clone());
    for slot in 0..digits[0].len() {
        work.spend(3 * square + 2 * Work::TERM)?;
        let residue = digits.iter().rev().fold(Integer::zero(), |high, digit| high * prime.value() + digit[slot]);
        if !solution.push(&residue, modulus) {
            return Ok(None);
        }
    }
    Ok(Some(solution))
}

fn solves(columns: &[Column], x: &Fractions, target: Column, dimension: usize, work: &mut Work) -> Result<bool, Halt> {
    let mut sums = vec![Integer::zero(); dimension];
    for (column, numerator) in columns.iter().zip(&x.numerators) {
        work.spend(column.places.len() * (20 + numerator.bits() as usize / 32))?;
        column.entries().for_each(|(place, value)| sums[place] += value * numerator);
    }
    target.entries().for_each(|(place, value)| sums[place] -= value * &x.denominator);
    Ok(sums.iter().all(Zero::is_zero))
}

/// A matrix as a sum of matrices of limbs, the lowest first. An entry is (row, column, limb).
struct Layers(Vec<Vec<(u32, u32, i64)>>);

impl Layers {
    fn new(columns: &[Column]) -> Self {
        let mut layers: Vec<Vec<_>> = Vec::new();
        for (slot, column) in columns.iter().enumerate() {
            for (place, value) in column.entries() {
                for layer in 0..value.bits().div_ceil(LIMB) as usize {
                    let limb = value.to_i64().filter(|_| value.bits() <= LIMB).unwrap_or_else(|| {
                        let low = (value.magnitude() >> (layer as u64 * LIMB)).iter_u64_digits().next().unwrap_or(0);
                        (low % (1 << LIMB)) as i64 * if value.is_negative() { -1 } else { 1 }
                    });
                    layers.resize_with(layers.len().max(layer + 1), Vec::new);
                    layers[layer].push((place as u32, slot as u32, limb));
                }
            }
        }
        Self(layers)
    }

    fn subtract(&self, digits: &[u64], residual: &mut [Integer], work: &mut Work) -> Result<(), Halt> {
        for (layer, entries) in self.0.iter().enumerate() {
            work.spend(entries.len() + 60 * residual.len())?;
            let mut sums = vec![0_i128; residual.len()];
            for &(place, slot, limb) in entries {
                sums[place as usize] += i128::from(limb) * i128::from(digits[slot as usize] as i64);
            }
            for (entry, sum) in residual.iter_mut().zip(sums).filter(|(_, sum)| *sum != 0) {
                *entry -= Integer::from(sum) << (layer as u64 * LIMB);
            }
        }
        Ok(())
    }
}
