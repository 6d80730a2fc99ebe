//! Factors over the rationals in one variable, by Zassenhaus's method.

use num_integer::Integer as _;
use num_traits::{One, Zero};
use rand_chacha::ChaCha8Rng;

use super::modular::dense::Dense;
use super::modular::prime::{Prime, symmetric};
use crate::algebra::{Integer, Monomial, Poly, Symbol};
use crate::budget::{Halt, Work, limits};

/// All subsets of this many factors are quickly tried.
const FEW: usize = 14;

/// The irreducible factors of a polynomial in `x`; `None` if it seems to have a repeated one.
pub fn factors(poly: &Poly, x: Symbol, rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Option<Vec<Poly>>, Halt> {
    let mut rest = poly.primitive();
    let whole: Vec<Integer> =
        (0..=rest.degree()).map(|i| rest.coefficient(&Monomial::power(x, i)).to_integer()).collect();
    let degree = whole.len() - 1;
    let Some(modular) = modular_factors(&whole, rng, work)? else { return Ok(None) };
    if modular.len() < 2 {
        return Ok(Some(vec![rest]));
    }
    // Mignotte's bound on a factor that is scaled to the leading coefficient of the whole, and on
    // its value at 2.
    let bits = whole.iter().map(Integer::bits).max().unwrap_or(0) + 3 * degree as u64 + 2;
    let digits = bits as u32 / (Prime::BITS - 1) + 1;
    let modulus = Integer::from(modular[0].prime().value()).pow(digits);
    let at_two = |coefficients: &[Integer]| coefficients.iter().rev().fold(Integer::zero(), |high, c| high * 2 + c);
    let mut lifted = Vec::new();
    for factor in &modular {
        let coefficients = refine(factor, &whole, digits, work)?;
        let value = at_two(&coefficients);
        lifted.push((coefficients, value));
    }
    let (lead, whole_value) = (&whole[degree], &whole[degree] * at_two(&whole));
    let mut found = Vec::new();
    while let Some((chosen, (factor, quotient))) = first_subset(lifted.len(), |subset| {
        work.spend(subset.len() * Work::TERM * (2 + digits as usize))?;
        // A factor's value divides that of the whole, which rules out most subsets cheaply.
        let value = subset.iter().fold(lead.clone(), |product, &i| product * &lifted[i].1 % &modulus);
        if !whole_value.is_multiple_of(&symmetric(value.mod_floor(&modulus), &modulus)) {
            return Ok(None);
        }
        let mut product = Poly::constant(lead.clone().into());
        for &i in subset {
            let terms = lifted[i].0.iter().zip(0..).map(|(c, power)| (Monomial::power(x, power), c.clone().into()));
            let long = work.mul(&product, &terms.collect())?;
            let shorten = |c: &Integer| symmetric(c.mod_floor(&modulus), &modulus).into();
            product = long.terms().map(|(m, c)| (m.clone(), shorten(c.numer()))).collect();
        }
        let factor = product.primitive();
        Ok(work.divide(&rest, &factor)?.map(|quotient| (factor, quotient)))
    })? {
        chosen.iter().rev().for_each(|&i| drop(lifted.remove(i)));
        found.push(factor);
        rest = quotient;
    }
    found.push(rest);
    Ok(Some(found))
}

/// The factors modulo a prime. Recombining them takes exponential time, so while they are many
/// it pays to try further primes.
fn modular_factors(whole: &[Integer], rng: &mut ChaCha8Rng, work: &mut Work) -> Result<Option<Vec<Dense>>, Halt> {
    let (degree, mut best) = (whole.len() - 1, None::<Vec<Dense>>);
    for prime in Prime::all().take(limits::PRIMES) {
        let image = residues(whole, prime);
        if image.degree() == degree && image.gcd(&image.derivative(), work)?.degree() == 0 {
            let factors = image.factors(degree, rng, work)?;
            best = best.into_iter().chain([factors]).min_by_key(Vec::len);
        }
        if best.as_ref().is_some_and(|factors| factors.len() <= FEW) {
            break;
        }
    }
    Ok(best)
}

fn residues(whole: &[Integer], prime: Prime) -> Dense {
    Dense::new(prime, whole.iter().map(|c| prime.residue(c)).collect())
}

/// Hensel's lifting of one monic factor to a power of its prime.
fn refine(factor: &Dense, whole: &[Integer], digits: u32, work: &mut Work) -> Result<Vec<Integer>, Halt> {
    let (prime, degree) = (factor.prime(), factor.degree());
    let inverse = residues(whole, prime).div_rem(factor).0.inverse(factor);
    let mut lifted: Vec<Integer> = factor.coefficients().iter().map(|&c| c.into()).collect();
    let mut power = Integer::one();
    for digit in 1..digits as usize {
        work.spend(whole.len() * (degree + 1) * (Work::TERM + digit * digit))?;
        power *= prime.value();
        let (modulus, mut rest) = (&power * prime.value(), whole.to_vec());
        for top in (degree..whole.len()).rev() {
            let quotient = std::mem::replace(&mut rest[top], Integer::zero()) % &modulus;
            rest[top - degree..top].iter_mut().zip(&lifted).for_each(|(cell, c)| *cell -= &quotient * c);
        }
        let error: Vec<Integer> = rest[..degree].iter().map(|c| c / &power).collect();
        let correction = residues(&error, prime).times(&inverse).modulo(factor);
        lifted.iter_mut().zip(correction.coefficients()).for_each(|(c, &change)| *c += &power * change);
    }
    Ok(lifted)
}

/// The first nonempty subset of at most half of `0..count`, by size, for which `test` finds something.
pub fn first_subset<T>(
    count: usize,
    mut test: impl FnMut(&[usize]) -> Result<Option<T>, Halt>,
) -> Result<Option<(Vec<usize>, T)>, Halt> {
    for size in 1..=count / 2 {
        let mut subset: Vec<usize> = (0..size).collect();
        loop {
            if let Some(found) = test(&subset)? {
                return Ok(Some((subset, found)));
            }
            let Some(place) = (0..size).rfind(|&i| subset[i] < count - size + i) else { break };
            let start = subset[place] + 1;
            subset[place..].iter_mut().zip(start..).for_each(|(slot, index)| *slot = index);
        }
    }
    Ok(None)
}
