//! Factors over the rationals in any number of variables.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::zassenhaus::{self, first_subset};
use super::{common_divisor, normalised, relations};
use crate::algebra::{Monomial, Point, Poly, Symbol, number};
use crate::budget::{Halt, Stop, Work, limits, settle};

/// A polynomial is a constant times the powers of the factors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Factors {
    /// Distinct and not constant, with coprime whole coefficients and a positive leading one.
    pub factors: Vec<(Poly, u32)>,
    /// Whether every factor is irreducible. One that is too much work is left as it is.
    pub complete: bool,
}

/// Every split is an exact division, so the factors do multiply to the polynomial.
pub fn factor(poly: &Poly, work: &mut Work) -> Result<Factors, Stop> {
    let mut powers: BTreeMap<Poly, u32> = BTreeMap::new();
    let mut lowest = Monomial::one();
    for x in poly.symbols() {
        let power = poly.terms().map(|(m, _)| m.exponent(x)).min().unwrap_or(0);
        powers.extend((power > 0).then(|| (Poly::var(x), power)));
        lowest = lowest.times(&Monomial::power(x, power));
    }
    let mut pending = vec![poly.terms().filter_map(|(m, c)| Some((m.divided_by(&lowest)?, c.clone()))).collect()];
    let (rng, mut complete) = (&mut ChaCha8Rng::seed_from_u64(0), true);
    while let Some(next) = pending.pop() {
        let part = normalised(&next);
        let outcome = if powers.contains_key(&part) { Some(None) } else { settle(split(&part, rng, work))? };
        complete &= outcome.is_some();
        match outcome.flatten() {
            Some(parts) => pending.extend(parts),
            None if part.degree() > 0 => *powers.entry(part).or_default() += 1,
            None => {}
        }
    }
    let mut factors: Vec<_> = powers.into_iter().collect();
    factors.sort_by_key(|(factor, _)| (factor.degree(), factor.size()));
    Ok(Factors { factors, complete })
}

/// Proper factors whose product is a constant times the polynomial; `None` if it is irreducible.
fn split(poly: &Poly, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Option<Vec<Poly>>, Halt> {
    let symbols = poly.symbols();
    let Some(&x) = symbols.iter().min_by_key(|x| poly.degree_in(**x)).filter(|_| poly.degree() > 1) else {
        return Ok(None);
    };
    // This holds the repeated factors and those without `x`.
    let mut factor = common_divisor(poly, &poly.derivative(x), work)?;
    if factor.degree() == 0 {
        if poly.degree_in(x) == 1 {
            return Ok(None);
        }
        if symbols.len() == 1 {
            let factors = zassenhaus::factors(poly, x, rng, work)?.ok_or(Halt::Spent)?;
            return Ok(Some(factors).filter(|factors| factors.len() > 1));
        }
        let Some(found) = square_free_factor(poly, rng, work)? else { return Ok(None) };
        factor = found;
    }
    let quotient = work.divide(poly, &factor)?.ok_or(Halt::Spent)?;
    Ok(Some(vec![factor, quotient]))
}

/// Factors the restriction to a line on which no factor loses degree, and lifts the result.
fn square_free_factor(poly: &Poly, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Option<Poly>, Halt> {
    let symbols = poly.symbols();
    let Some(&x) = symbols.iter().max_by_key(|x| poly.degree_in(**x)) else { return Ok(None) };
    let needs_slope = poly.degree_in(x) < poly.degree();
    for attempt in 0..limits::FACTOR_ATTEMPTS {
        let mut small = || Poly::int(rng.random_range(-2 - attempt.pow(2)..=2 + attempt.pow(2)));
        let mut line = BTreeMap::new();
        for &y in symbols.iter().filter(|y| **y != x) {
            line.insert(y, &small() + &if needs_slope { &small() * &Poly::var(x) } else { Poly::zero() });
        }
        let image = work.substitute(poly, &line)?;
        if image.degree() < poly.degree() {
            continue;
        }
        let Some(images) = zassenhaus::factors(&image, x, rng, work)? else { continue };
        if images.len() == 1 {
            return Ok(None);
        }
        let forth = line.iter().map(|(&y, offset)| (y, &Poly::var(y) + offset)).collect();
        let back = line.iter().map(|(&y, offset)| (y, &Poly::var(y) - offset)).collect();
        let moved = work.substitute(poly, &forth)?;
        let found = first_subset(images.len(), |subset| {
            let start = subset.iter().try_fold(Poly::one(), |product, &i| work.mul(&product, &images[i]))?;
            hensel(&moved, start, x, work)
        })?;
        return found.map(|(_, factor)| work.substitute(&factor, &back)).transpose();
    }
    Err(Halt::Spent)
}

/// The factor that is `start` where all symbols but `x` vanish, if there is one. Its total degree
/// is that of `start`. Each round finds the terms of the next degree in the other symbols.
fn hensel(poly: &Poly, start: Poly, x: Symbol, work: &mut Work) -> Result<Option<Poly>, Halt> {
    let origin: Point = poly.symbols().into_iter().filter(|y| *y != x).map(|y| (y, number::int(0))).collect();
    let other = work.divide(&poly.at(&origin), &start)?.ok_or(Halt::Spent)?;
    let (degree, inverse) = (start.degree(), inverse_modulo(&other, &start, x, work)?);
    let (mut left, mut right) = (vec![start], vec![other]);
    for order in 1..=degree as usize {
        let terms = poly.terms().filter(|(m, _)| (m.degree() - m.exponent(x)) as usize == order);
        let mut error: Poly = terms.map(|(m, c)| (m.clone(), c.clone())).collect();
        for i in 1..order {
            error -= &work.mul(&left[i], &right[order - i])?;
        }
        let product = work.mul(&error, &inverse)?;
        work.spend(4 * Work::TERM * product.size() * left[0].size())?;
        let next = product.div_rem(&left[0]).1;
        if next.degree() > degree {
            return Ok(None);
        }
        error -= &work.mul(&next, &right[0])?;
        right.push(work.divide(&error, &left[0])?.ok_or(Halt::Spent)?);
        left.push(next);
    }
    let factor: Poly = left.into_iter().sum();
    Ok(work.divide(poly, &factor)?.map(|_| factor))
}

/// The inverse of a polynomial in `x` modulo a coprime one.
fn inverse_modulo(poly: &Poly, modulus: &Poly, x: Symbol, work: &mut Work) -> Result<Poly, Halt> {
    let power = |i: usize| Monomial::power(x, i as u32);
    let degree = modulus.degree() as usize;
    let shifts = (0..degree).map(|i| (i, poly)).chain((0..poly.degree() as usize).map(|i| (i, modulus)));
    let mut columns: Vec<Poly> = shifts.map(|(i, p)| p * &Poly::monomial(power(i))).collect();
    columns.push(Poly::int(-1));
    let relation = relations(&columns, work)?.pop().ok_or(Halt::Spent)?;
    Ok(relation.into_iter().filter(|(i, _)| *i < degree).map(|(i, c)| (power(i), c)).collect())
}
