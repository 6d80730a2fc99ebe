//! Exact linear algebra over the rationals.

use std::collections::BTreeMap;

use num_traits::One;

use super::modular::lift::{Column, lift};
use super::modular::prime::Prime;
use super::modular::span::Span;
use crate::algebra::{Integer, Monomial, Poly, Rational, number};
use crate::budget::{Halt, Work, settle};

/// A sparse vector of rationals, as whole numbers over one denominator.
#[derive(Clone)]
pub struct Vector {
    places: Vec<u32>,
    values: Vec<Integer>,
    denominator: Integer,
}

impl Vector {
    pub fn new<'a>(entries: impl Iterator<Item = (usize, &'a Rational)>) -> Self {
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

/// Independent vectors, in terms of which others are written.
pub struct Independent {
    span: Span,
    vectors: Vec<Vector>,
}

impl Independent {
    pub fn new(prime: Prime, dimension: usize) -> Self {
        Self { span: Span::new(prime, dimension), vectors: Vec::new() }
    }

    /// Adds a vector unless it depends on those so far, and tells whether it did.
    pub fn insert(&mut self, vector: Vector, work: &mut Work) -> Result<bool, Halt> {
        let is_new = self.span.insert(&vector.column().modulo(self.span.prime()), work)?.is_none();
        self.vectors.extend(is_new.then_some(vector));
        Ok(is_new)
    }

    /// The coefficients that make a vector from those so far, by their places, if it has any.
    /// [`Halt::Spent`] also means that the prime is unlucky.
    pub fn express(&mut self, vector: &Vector, work: &mut Work) -> Result<Option<Relation>, Halt> {
        let Some(first) = self.span.solve(&vector.column().modulo(self.span.prime()), work)? else { return Ok(None) };
        let columns: Vec<_> = self.vectors.iter().map(Vector::column).collect();
        let solution = lift(&mut self.span, &columns, vector.column(), first, work)?;
        let unscale = |(slot, value): (usize, Rational)| {
            let ratio = number::reduced(self.vectors[slot].denominator.clone(), vector.denominator.clone());
            (slot, number::mul(&value, &ratio))
        };
        Ok(Some(solution.ok_or(Halt::Spent)?.into_iter().rev().map(unscale).collect()))
    }
}

/// A basis of the linear relations among polynomials, one for each dependent one. Reduction modulo
/// a prime can only add relations, and each is confirmed exactly, so none is missing.
pub fn relations(polys: &[Poly], work: &mut Work) -> Result<Vec<Relation>, Halt> {
    let mut modulo = |prime| {
        let (vectors, dimension) = coordinates(polys, work)?;
        let (mut independent, mut indices, mut relations) =
            (Independent::new(prime, dimension), Vec::new(), Vec::new());
        for (index, vector) in vectors.into_iter().enumerate() {
            if independent.insert(vector.clone(), work)? {
                indices.push(index);
                continue;
            }
            let parts = independent.express(&vector, work)?.ok_or(Halt::Spent)?;
            let earlier = parts.into_iter().map(|(slot, value)| (indices[slot], -value));
            relations.push(earlier.chain([(index, Rational::one())]).collect());
        }
        Ok(relations)
    };
    Prime::all().take(2).find_map(|prime| settle(modulo(prime)).transpose()).transpose()?.ok_or(Halt::Spent)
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
        Ok::<_, Halt>(Vector::new(poly.terms().map(|(m, c)| (places[m], c))))
    };
    Ok((polys.iter().map(vector).collect::<Result<_, _>>()?, places.len()))
}
