//! Atoms rewritten by an equation, and witnesses carried back to the atoms as they were.

use std::collections::BTreeMap;

use num_traits::One;

use super::signs::Next;
use super::solver::{Outcome, Solver};
use super::witness::{self, Sum};
use super::{Decision, replacing, without};
use crate::algebra::{Poly, Rational, Symbol};
use crate::budget::Halt;
use crate::certificate::{Multiple, Product, Witness};
use crate::logic::{Atom, Sign};
use crate::symbolic::{lead, ratio};

/// A rewritten polynomial is `scale * lead^power` times the old one, plus a multiple of the equation.
struct Origin<'a> {
    atom: &'a Atom,
    scale: Rational,
    power: usize,
}

struct Rewriting<'a> {
    equation: &'a Poly,
    /// Says that the equation's leading coefficient, unless it is a number, is positive or not zero.
    lead: Option<&'a Atom>,
    origins: BTreeMap<Atom, Origin<'a>>,
}

impl Rewriting<'_> {
    fn lift(&self, mut found: Witness) -> Witness {
        witness::each_identity(&mut found, &mut |ideal, cone| {
            // What the new summands lack is a multiple of the equation.
            let (mut sum, mut lack) = (Sum::default(), Poly::zero());
            ideal.iter().for_each(|multiple| lack += &self.lift_multiple(multiple, &mut sum));
            cone.iter().for_each(|product| lack += &self.lift_product(product, &mut sum));
            sum.multiple(self.equation, &lack.div_rem(self.equation).0);
            if let Witness::Identity { ideal: multiples, cone: products } = sum.finish() {
                (*ideal, *cone) = (multiples, products);
            }
        });
        found
    }

    fn lift_multiple(&self, Multiple { equation, cofactor }: &Multiple, sum: &mut Sum) -> Poly {
        let Some(origin) = self.origins.get(&Sign::Eq.of(equation.clone())) else {
            sum.multiple(equation, cofactor);
            return Poly::zero();
        };
        let power = self.lead.map_or_else(Poly::one, |lead| lead.poly.pow(origin.power as u32));
        let lifted = (cofactor * &power).scale(&origin.scale);
        sum.multiple(&origin.atom.poly, &lifted);
        &(cofactor * equation) - &(&lifted * &origin.atom.poly)
    }

    fn lift_product(&self, Product { atoms, squares }: &Product, sum: &mut Sum) -> Poly {
        let (mut lifted, mut scale) = (Vec::new(), Rational::one());
        for atom in atoms {
            let Some(origin) = self.origins.get(atom) else {
                lifted.push(atom);
                continue;
            };
            let times = |atom: &Atom| if atom.sign == Sign::Ne { 2 } else { 1 };
            (0..times(atom)).for_each(|_| scale *= &origin.scale);
            lifted.push(origin.atom);
            if let Some(lead) = self.lead {
                lifted.extend(std::iter::repeat_n(lead, origin.power * times(atom) / times(lead)));
            }
        }
        squares.iter().for_each(|square| sum.square(&square.weight * &scale, &lifted, &square.base));
        if lifted.iter().copied().eq(atoms) {
            return Poly::zero();
        }
        let squares: Poly = squares.iter().map(|square| square.base.pow(2).scale(&square.weight)).sum();
        &squares * &(&witness::product(atoms) - &witness::product(lifted).scale(&scale))
    }
}

/// The atom by which a polynomial is not zero.
pub fn nonzero<'a>(poly: &Poly, atoms: &'a [Atom]) -> Option<&'a Atom> {
    atoms.iter().find(|atom| atom.sign.is_strict() && ratio(poly, &atom.poly).is_some())
}

impl Solver<'_> {
    /// Lowers the degree in `symbol` of the other atoms below that of an equation, and goes on. An
    /// equation of degree one has then done its work, and only gives the symbol its value.
    ///
    /// The leading coefficient must be a number, or not zero by one of the atoms.
    pub fn reduce(&mut self, atoms: &[Atom], equation: &Atom, symbol: Symbol, next: &Next) -> Outcome {
        let top = lead(&equation.poly, symbol);
        let lead = nonzero(&top, atoms).filter(|_| top.degree() > 0);
        let Some(factor) = ratio(lead.map_or(&Poly::one(), |atom| &atom.poly), &top) else {
            return Ok(Decision::Unknown);
        };
        let divisor = equation.poly.scale(&factor).coefficients_in(symbol);
        let mut rewriting = Rewriting { equation: &equation.poly, lead, origins: BTreeMap::new() };
        let mut rewritten = Vec::new();
        for atom in atoms {
            if atom == equation || (atom.poly.degree_in(symbol) as usize) < divisor.len() - 1 {
                rewritten.push(atom.clone());
                continue;
            }
            let (mut rest, mut power) = self.remainder(&atom.poly, &divisor, symbol)?;
            let keeps_sign = power % 2 == 0 || matches!(atom.sign, Sign::Eq | Sign::Ne);
            if let Some(lead) = lead.filter(|lead| lead.sign == Sign::Ne && !keeps_sign) {
                (rest, power) = (self.mul(&rest, &lead.poly)?, power + 1);
            }
            let scale = rest.content().recip();
            let new = atom.sign.of(rest.scale(&scale));
            if !atoms.contains(&new) {
                rewriting.origins.entry(new.clone()).or_insert(Origin { atom, scale, power });
            }
            rewritten.push(new);
        }
        if divisor.len() > 2 {
            return Ok(next(self, &rewritten)?.map(|found| rewriting.lift(found)));
        }
        let decision = self.conjunction(&without(&rewritten, equation))?.map(|found| rewriting.lift(found));
        self.extend(decision, symbol, std::slice::from_ref(equation))
    }

    /// The pseudo-remainder, and how often it took the divisor's leading coefficient as a factor.
    fn remainder(&mut self, poly: &Poly, divisor: &[Poly], symbol: Symbol) -> Result<(Poly, usize), Halt> {
        let (lower, lead) = (&divisor[..divisor.len() - 1], &divisor[divisor.len() - 1]);
        let (mut rest, mut power) = (poly.coefficients_in(symbol), 0);
        while rest.len() > lower.len() {
            let mut top = rest.pop().unwrap_or_default();
            self.spend(top.size() * lead.size() / 2)?;
            match top.div_exact(lead) {
                Some(quotient) => top = quotient,
                None => {
                    rest = rest.iter().map(|c| self.mul(c, lead)).collect::<Result<_, _>>()?;
                    power += 1;
                }
            }
            for (c, d) in rest.iter_mut().rev().zip(lower.iter().rev()) {
                *c -= &self.mul(&top, d)?;
            }
        }
        let x = Poly::var(symbol);
        Ok((rest.iter().rev().fold(Poly::zero(), |sum, c| &(&sum * &x) + c), power))
    }

    /// Drops the leading terms in `symbol` of an atom, whose coefficient is zero by an equation.
    pub fn truncate(&mut self, atoms: &[Atom], atom: &Atom, symbol: Symbol, zero: &Atom, next: &Next) -> Outcome {
        let degree = atom.poly.degree_in(symbol);
        let lower = atom.poly.terms().filter(|(monomial, _)| monomial.exponent(symbol) < degree);
        let new = atom.sign.of(lower.map(|(monomial, c)| (monomial.clone(), c.clone())).collect());
        let origin = (!atoms.contains(&new)).then(|| (new.clone(), Origin { atom, scale: Rational::one(), power: 0 }));
        let rewriting = Rewriting { equation: &zero.poly, lead: None, origins: origin.into_iter().collect() };
        Ok(next(self, &replacing(atoms, atom, &new))?.map(|found| rewriting.lift(found)))
    }
}
