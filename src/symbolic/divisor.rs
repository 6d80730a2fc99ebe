//! Greatest common divisors and resultants.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::modular::dense::{Dense, Line};
use super::modular::prime::Prime;
use super::{normalised, relations};
use crate::algebra::{Monomial, Poly, Symbol};
use crate::budget::{Halt, Work};

/// The [`normalised`] greatest common divisor.
///
/// A random line shows the degree of the divisor `g`. Then `a/g` and `b/g` are the only solution
/// of a linear system, for `a * (b/g) = b * (a/g)`.
pub fn common_divisor(a: &Poly, b: &Poly, work: &mut Work) -> Result<Poly, Halt> {
    let (a, b) = if a.degree() <= b.degree() { (a, b) } else { (b, a) };
    if a.is_zero() || b.is_zero() {
        return Ok(normalised(&(a + b)));
    }
    let (prime, rng) = (Prime::FIRST, &mut ChaCha8Rng::seed_from_u64(0));
    let (in_a, in_b) = (a.symbols(), b.symbols());
    let line: Line = in_a.union(&in_b).map(|&x| (x, Dense::random(prime, 2, rng))).collect();
    let images = (Dense::restricted(a, &line, prime, work)?, Dense::restricted(b, &line, prime, work)?);
    let degree = images.0.gcd(&images.1, work)?.degree() as u32;
    if degree == 0 {
        return Ok(Poly::one());
    }
    if degree >= a.degree() {
        return work.divide(b, a)?.map(|_| normalised(a)).ok_or(Halt::Spent);
    }
    if let Some(&x) = in_a.symmetric_difference(&in_b).next() {
        let (with, without) = if in_a.contains(&x) { (a, b) } else { (b, a) };
        return with.coefficients_in(x).iter().try_fold(without.clone(), |g, c| common_divisor(&g, c, work));
    }
    let (for_a, for_b) = (within(a, a.degree() - degree, work)?, within(b, b.degree() - degree, work)?);
    let pairs = for_a.iter().map(|m| (m, b)).chain(for_b.iter().map(|m| (m, a)));
    let products: Vec<Poly> = pairs.map(|(m, p)| work.mul(&Poly::monomial(m.clone()), p)).collect::<Result<_, _>>()?;
    let relation = relations(&products, work)?.pop().ok_or(Halt::Spent)?;
    let rest: Poly = relation.into_iter().filter_map(|(i, c)| Some((for_a.get(i)?.clone(), c))).collect();
    let divisor = work.divide(a, &rest)?.ok_or(Halt::Spent)?;
    work.divide(b, &divisor)?.map(|_| normalised(&divisor)).ok_or(Halt::Spent)
}

/// The monomials that a factor of this degree may have.
fn within(poly: &Poly, degree: u32, work: &mut Work) -> Result<Vec<Monomial>, Halt> {
    let mut all = vec![Monomial::one()];
    for x in poly.symbols() {
        let highest = poly.degree_in(x);
        for index in 0..all.len() {
            for power in 1..=highest.min(degree - all[index].degree()) {
                work.spend(4 * Work::TERM)?;
                all.push(all[index].times(&Monomial::power(x, power)));
            }
        }
    }
    all.sort();
    Ok(all)
}

/// The resultant with respect to `x`.
pub fn resultant(a: &Poly, b: &Poly, x: Symbol, work: &mut Work) -> Result<Poly, Halt> {
    if a.is_zero() || b.is_zero() {
        return Ok(Poly::zero());
    }
    sylvester(&a.coefficients_in(x), &b.coefficients_in(x), work)
}

/// The determinant of Sylvester's matrix, by Bareiss's elimination.
fn sylvester(a: &[Poly], b: &[Poly], work: &mut Work) -> Result<Poly, Halt> {
    let size = a.len() + b.len() - 2;
    work.spend(size.saturating_pow(3).saturating_mul(Work::LOOKUP))?;
    let row = |coefficients: &[Poly], shift: usize| {
        let mut row = vec![Poly::zero(); size];
        row[shift..].iter_mut().zip(coefficients.iter().rev()).for_each(|(cell, c)| cell.clone_from(c));
        row
    };
    let mut rows: Vec<_> = (0..b.len() - 1).map(|i| row(a, i)).chain((0..a.len() - 1).map(|i| row(b, i))).collect();
    let (mut previous, mut negative) = (Poly::one(), false);
    for column in 0..size {
        let Some(place) = rows.iter().position(|row| !row[column].is_zero()) else { return Ok(Poly::zero()) };
        let mut pivot = rows.remove(place);
        negative ^= place % 2 == 1;
        for row in &mut rows {
            for j in column + 1..size {
                let cross = &work.mul(&row[j], &pivot[column])? - &work.mul(&row[column], &pivot[j])?;
                row[j] = work.divide(&cross, &previous)?.ok_or(Halt::Spent)?;
            }
        }
        previous = pivot.swap_remove(column);
    }
    Ok(if negative { -&previous } else { previous })
}
