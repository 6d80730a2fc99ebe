//! Fourier-Motzkin elimination of a symbol that is linear in all atoms, with coefficients of known sign.
//!
//! Each lower bound is paired with each upper one. Unlike a projection this adds no case to the witness:
//! where an identity cites a pair, the two bounds take its place.

use std::collections::BTreeMap;

use num_traits::{One, Signed};

use super::Decision;
use super::solver::{Method, Outcome, Solver};
use super::witness::{self, Sum};
use crate::algebra::{Monomial, Poly, Rational, Symbol};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::symbolic::{lead, ratio};

/// A number times a product of inequalities.
#[derive(Clone)]
pub struct Multiple<'a> {
    pub scale: Rational,
    atoms: Vec<&'a Atom>,
}

impl<'a> Multiple<'a> {
    /// The polynomial as a monomial in symbols of known sign, times at most one more atom.
    pub fn of(poly: &Poly, atoms: &'a [Atom]) -> Option<Self> {
        let cite = |poly: &Poly| {
            let mut inequalities = atoms.iter().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt));
            inequalities.find_map(|atom| Some((atom, ratio(poly, &atom.poly)?)))
        };
        let least = |x: Symbol| poly.terms().map(|(monomial, _)| monomial.exponent(x)).min().unwrap_or(0);
        let common = Monomial::from_powers(poly.leading()?.0.powers().iter().map(|&(x, _)| (x, least(x))));
        let rest: Poly = poly.terms().filter_map(|(m, c)| Some((m.divided_by(&common)?, c.clone()))).collect();
        let mut found = match rest.as_constant() {
            Some(scale) => Self { scale, atoms: Vec::new() },
            None => cite(&rest).map(|(atom, scale)| Self { scale, atoms: vec![atom] })?,
        };
        for &(x, exponent) in common.powers() {
            let (atom, scale) = cite(&Poly::var(x))?;
            for _ in 0..exponent {
                found.scale *= &scale;
                found.atoms.push(atom);
            }
        }
        Some(found)
    }

    pub fn is_strict(&self) -> bool {
        self.atoms.iter().all(|atom| atom.sign.is_strict())
    }

    /// Its size without the factors that it shares with another, times an atom.
    fn against(&self, other: &Self, atom: &'a Atom) -> Self {
        let mut atoms = self.atoms.clone();
        for shared in &other.atoms {
            if let Some(place) = atoms.iter().position(|own| own == shared) {
                atoms.remove(place);
            }
        }
        atoms.push(atom);
        Self { scale: self.scale.abs(), atoms }
    }
}

/// The lower and the upper bounds of a symbol: the place of each atom, and its coefficient.
pub struct Bounds<'a> {
    symbol: Symbol,
    sides: [Vec<(usize, Multiple<'a>)>; 2],
}

impl<'a> Bounds<'a> {
    /// `None` unless the pairs say as much as the bounds.
    pub fn of(symbol: Symbol, atoms: &'a [Atom]) -> Option<Self> {
        let mut sides = [Vec::new(), Vec::new()];
        for (place, atom) in atoms.iter().enumerate().filter(|(_, atom)| atom.poly.degree_in(symbol) > 0) {
            if !matches!(atom.sign, Sign::Ge | Sign::Gt) || atom.poly.degree_in(symbol) > 1 {
                return None;
            }
            let coefficient = Multiple::of(&lead(&atom.poly, symbol), atoms)?;
            sides[usize::from(coefficient.scale.is_negative())].push((place, coefficient));
        }
        // Where a coefficient is zero, its atom survives only in a pair with one that is not.
        let firm = |side: usize| sides[side].iter().map(|(_, coefficient): &(_, Multiple)| coefficient.is_strict());
        let survives = (0..2).all(|side| firm(side).all(|firm| firm) || firm(1 - side).any(|firm| firm));
        // Such a coefficient also takes the strictness from the other bound of its pair.
        let is_exact = |((low, rising), (high, falling)): (&(usize, Multiple), &(usize, Multiple))| {
            let (low, high) = (atoms[*low].sign.is_strict(), atoms[*high].sign.is_strict());
            !(low || high) || low && falling.is_strict() || high && rising.is_strict()
        };
        let exact = sides[0].iter().flat_map(|low| sides[1].iter().map(move |high| (low, high))).all(is_exact);
        (survives && exact).then_some(Self { symbol, sides })
    }

    /// By how many the atoms become more.
    pub fn growth(&self) -> isize {
        let [lower, upper] = [0, 1].map(|side| self.sides[side].len() as isize);
        lower * upper - lower - upper
    }
}

impl<'a> Solver<'a> {
    /// Goes on with the pairs in the place of the bounds.
    pub fn paired(&mut self, atoms: &[Atom], Bounds { symbol, sides }: Bounds, otherwise: Method<'a>) -> Outcome {
        let (bound, free): (Vec<_>, Vec<_>) =
            atoms.iter().cloned().enumerate().partition(|(_, atom)| atom.poly.degree_in(symbol) > 0);
        let (mut placed, mut origins) = (free, BTreeMap::new());
        for (low, rising) in &sides[0] {
            for (high, falling) in &sides[1] {
                let mut parts = [falling.against(rising, &atoms[*low]), rising.against(falling, &atoms[*high])];
                let mut sum = Poly::zero();
                for Multiple { scale, atoms } in &parts {
                    sum += &atoms
                        .iter()
                        .try_fold(Poly::constant(scale.clone()), |all, atom| self.mul(&all, &atom.poly))?;
                }
                let shrink = sum.content().recip();
                parts.iter_mut().for_each(|part| part.scale *= &shrink);
                let pair =
                    if parts.iter().any(Multiple::is_strict) { Sign::Gt } else { Sign::Ge }.of(sum.scale(&shrink));
                if !atoms.contains(&pair) {
                    origins.entry(pair.clone()).or_insert(parts);
                    placed.push((*low.max(high), pair));
                }
            }
        }
        placed.sort_by_key(|(place, _)| *place);
        let decision = self.simplified(&Vec::from_iter(placed.into_iter().map(|(_, atom)| atom)), otherwise)?;
        if let Decision::Refuted(found) = decision {
            return Ok(Decision::Refuted(expanded(found, &origins)));
        }
        self.extend(decision, symbol, &Vec::from_iter(bound.into_iter().map(|(_, atom)| atom)))
    }
}

/// The witness with the sum of its two parts for each pair.
fn expanded(mut found: Witness, origins: &BTreeMap<Atom, [Multiple; 2]>) -> Witness {
    witness::each_identity(&mut found, &mut |_, cone| {
        let mut sum = Sum::default();
        for product in cone.iter() {
            let mut summands = vec![Multiple { scale: Rational::one(), atoms: Vec::new() }];
            for atom in &product.atoms {
                let alone = [Multiple { scale: Rational::one(), atoms: vec![atom] }];
                let parts = origins.get(atom).map_or(&alone[..], |parts| parts);
                let pairs = summands.iter().flat_map(|summand| parts.iter().map(move |part| (summand, part)));
                summands = pairs
                    .map(|(a, b)| Multiple { scale: &a.scale * &b.scale, atoms: [&a.atoms[..], &b.atoms].concat() })
                    .collect();
            }
            for (summand, square) in
                summands.iter().flat_map(|summand| product.squares.iter().map(move |square| (summand, square)))
            {
                sum.square(&summand.scale * &square.weight, &summand.atoms, &square.base);
            }
        }
        if let Witness::Identity { cone: products, .. } = sum.finish() {
            *cone = products;
        }
    });
    found
}
