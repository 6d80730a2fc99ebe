//! Exact linear algebra over the rationals.

use std::collections::BTreeMap;

use num_traits::One;

use super::lift::{Column, lift};
use super::prime::Prime;
use super::span::Span;
use super::work::{Halt, Work};
use crate::algebra::{Integer, Monomial, Poly, Rational, number};

/// A sparse vector of rationals, as whole numbers over one denominator.
struct Vector {
    places: Vec<u32>,
    values: Vec<Integer>,
    denominator: Integer,
}

impl Vector {
    fn new<'a>(entries: impl Iterator<Item = (usize, &'a Rational)>) -> Self {
        let entries: Vec<_> = entries.collect();
        let denominator = number::common_denominator(entries.iter().map(|(_, value)| *value));
        let values = entries.iter().map(|(_, value)| value.numer() * (&denominator / value.denom())).collect();
        Self { places: entries.iter().map(|(place, _)| *place as u32).collect(), values, denominator }
    }

    fn column(&self) -> Column<'_> {
        Column { places: &self.places, values: &self.values }
    }
}

/// Says that one vector, with the coefficient 1, and some earlier independent ones add up to zero.
/// The indices increase, so that vector is the last.
pub type Relation = Vec<(usize, Rational)>;

/// A basis of the linear relations among polynomials, one for each dependent one. Reduction modulo
/// a prime can only add relations, and each is confirmed exactly, so none is missing.
pub fn relations(polys: &[Poly], work: &mut Work) -> Result<Vec<Relation>, Halt> {
    let (vectors, dimension) = coordinates(polys, work)?;
    'primes: for prime in Prime::all() {
        let mut span = Span::new(prime, dimension);
        let (mut independent, mut columns, mut relations) = (Vec::new(), Vec::new(), Vec::new());
        for (index, vector) in vectors.iter().enumerate() {
            let Some(dependent) = span.insert(&vector.column().modulo(prime), work)? else {
                independent.push(index);
                columns.push(vector.column());
                continue;
            };
            let first = span.coefficients(&dependent, work)?;
            let Some(solution) = lift(&mut span, &columns, vector.column(), first, work)? else { continue 'primes };
            let unscale = |(slot, value): (usize, Rational)| {
                let other: usize = independent[slot];
                let ratio = number::reduced(-&vectors[other].denominator, vector.denominator.clone());
                (other, number::mul(&value, &ratio))
            };
            relations.push(solution.into_iter().rev().map(unscale).chain([(index, Rational::one())]).collect());
        }
        return Ok(relations);
    }
    Err(Halt::Spent)
}

/// The indices in each of the [`relations`] modulo a prime, which are far cheaper to find.
pub fn relation_supports(polys: &[Poly], work: &mut Work) -> Result<Vec<Vec<usize>>, Halt> {
    let (vectors, dimension) = coordinates(polys, work)?;
    let (mut span, mut independent, mut supports) = (Span::new(Prime::FIRST, dimension), Vec::new(), Vec::new());
    for (index, vector) in vectors.iter().enumerate() {
        match span.insert(&vector.column().modulo(Prime::FIRST), work)? {
            None => independent.push(index),
            Some(dependent) => {
                let earlier = span.coefficients(&dependent, work)?.into_iter().rev();
                supports.push(earlier.map(|(slot, _)| independent[slot as usize]).chain([index]).collect());
            }
        }
    }
    Ok(supports)
}

/// The polynomials as vectors, and the number of their monomials.
fn coordinates(polys: &[Poly], work: &mut Work) -> Result<(Vec<Vector>, usize), Halt> {
    let mut places: BTreeMap<&Monomial, usize> = BTreeMap::new();
    for poly in polys {
        work.spend(Work::TERM * poly.size())?;
        places.extend(poly.terms().map(|(m, _)| (m, 0)));
    }
    places.values_mut().zip(0..).for_each(|(place, index)| *place = index);
    let vector = |poly: &Poly| {
        work.spend(Work::TERM * poly.size())?;
        Ok(Vector::new(poly.terms().map(|(m, c)| (places[m], c))))
    };
    Ok((polys.iter().map(vector).collect::<Result<_, _>>()?, places.len()))
}
