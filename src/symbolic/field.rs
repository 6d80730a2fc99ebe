//! Real number fields. A number is a polynomial in one algebraic generator.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use num_traits::Zero as _;

use super::{Root, Univariate, factor, lead, normalised, resultant};
use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::budget::{Halt, Work};

/// The generator's name during the search. No name in a model has this character.
pub static GENERATOR: LazyLock<Symbol> = LazyLock::new(|| Symbol::new("#"));

pub type Values = BTreeMap<Symbol, Poly>;

/// The distinct irreducible factors, without numbers.
pub fn factors(poly: &Poly, work: &mut Work) -> Result<Vec<Poly>, Halt> {
    match poly.degree() {
        0 => Ok(Vec::new()),
        1 => Ok(vec![normalised(poly)]),
        _ => {
            let found = factor(poly, work)?;
            found.complete.then(|| found.factors.into_iter().map(|(factor, _)| factor).collect()).ok_or(Halt::Spent)
        }
    }
}

/// The real roots of a polynomial that has no symbol but `x`.
pub fn real_roots(poly: &Poly, x: Symbol, work: &mut Work) -> Result<Vec<Root>, Halt> {
    let size = poly.degree() as usize + 1;
    work.spend(Work::TERM * size * size * (8 + size))?;
    Ok(Univariate::new(poly, x).ok_or(Halt::Spent)?.roots(work.budget)?)
}

/// The rationals, or those with a root of an irreducible polynomial in [`GENERATOR`].
#[derive(Clone, Debug, Default)]
pub struct Field(pub Option<(Root, Poly)>);

/// A real zero of a polynomial, in a field that may be larger than that of its coefficients.
#[derive(Clone, Debug)]
pub struct Zero {
    pub value: Poly,
    /// The larger field, and the earlier generator as a number of it.
    pub extension: Option<(Field, Poly)>,
}

impl From<Poly> for Zero {
    fn from(value: Poly) -> Self {
        Self { value, extension: None }
    }
}

impl Field {
    pub fn degree(&self) -> u32 {
        self.0.as_ref().map_or(1, |(_, minimal)| minimal.degree())
    }

    /// The equal polynomial of the least degree in the generator.
    pub fn reduce(&self, poly: Poly, work: &mut Work) -> Result<Poly, Halt> {
        match &self.0 {
            Some((_, minimal)) if poly.degree_in(*GENERATOR) >= minimal.degree() => {
                work.spend(8 * Work::TERM * poly.size() * minimal.size())?;
                Ok(poly.div_rem(minimal).1)
            }
            _ => Ok(poly),
        }
    }

    fn mul(&self, a: &Poly, b: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let product = work.bounded(a, b)?;
        self.reduce(product, work)
    }

    /// The sign of a reduced polynomial, if it is a number.
    pub fn sign(&self, poly: &Poly, work: &mut Work) -> Result<Option<Ordering>, Halt> {
        if let Some(value) = poly.as_constant() {
            return Ok(Some(value.cmp(&Rational::zero())));
        }
        let (Some((root, minimal)), Some(number)) = (&self.0, Univariate::new(poly, *GENERATOR)) else {
            return Ok(None);
        };
        work.spend(30 * Work::TERM * minimal.size() * minimal.size())?;
        Ok(Some(root.clone().sign_of(&number)))
    }

    /// The inverse of a number that is not zero, by Euclid's algorithm.
    pub fn inverse(&self, number: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        let minimal = self.0.as_ref().map(|(_, minimal)| minimal.clone()).unwrap_or_default();
        let (mut earlier, mut later) = ((minimal, Poly::zero()), (number.clone(), Poly::one()));
        while later.0.degree() > 0 {
            work.spend(20 * Work::TERM * earlier.0.size())?;
            let (quotient, remainder) = earlier.0.div_rem(&later.0);
            let scale = remainder.content().recip();
            let cofactor = &earlier.1 - &work.bounded(&quotient, &later.1)?;
            earlier = std::mem::replace(&mut later, (remainder.scale(&scale), cofactor.scale(&scale)));
        }
        let unit = later.0.as_constant().filter(|unit| !unit.is_zero()).ok_or(Halt::Spent)?;
        Ok(later.1.scale(&unit.recip()))
    }

    fn monic(&self, poly: &Poly, x: Symbol, work: &mut Work) -> Result<Poly, Halt> {
        let inverse = self.inverse(&lead(poly, x), work)?;
        self.mul(poly, &inverse, work)
    }

    /// Quotient and remainder in `x`, for a monic divisor.
    fn divide(&self, dividend: &Poly, divisor: &Poly, x: Symbol, work: &mut Work) -> Result<(Poly, Poly), Halt> {
        let (mut quotient, mut rest) = (Poly::zero(), dividend.clone());
        while let Some(shift) = rest.degree_in(x).checked_sub(divisor.degree_in(x)).filter(|_| !rest.is_zero()) {
            let term = &lead(&rest, x) * &Poly::monomial(Monomial::power(x, shift));
            rest -= &self.mul(&term, divisor, work)?;
            quotient += &term;
        }
        Ok((quotient, rest))
    }

    /// The monic greatest common divisor of reduced polynomials in `x`, of which `b` is not zero.
    pub fn gcd(&self, a: &Poly, b: &Poly, x: Symbol, work: &mut Work) -> Result<Poly, Halt> {
        let (mut a, mut b) = (a.clone(), b.clone());
        while !b.is_zero() {
            if b.degree_in(x) == 0 {
                return Ok(Poly::one());
            }
            let divisor = self.monic(&b, x, work)?;
            b = self.divide(&a, &divisor, x, work)?.1;
            a = divisor;
        }
        Ok(a)
    }

    /// A polynomial with rational coefficients that vanishes wherever this one does.
    pub fn norm(&self, poly: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        match &self.0 {
            Some((_, minimal)) if poly.degree_in(*GENERATOR) > 0 => resultant(minimal, poly, *GENERATOR, work),
            _ => Ok(poly.clone()),
        }
    }
}

/// Finds the real zeros of polynomials in `x` over a field.
pub struct Zeros<'a> {
    pub field: &'a Field,
    pub x: Symbol,
    /// Zeros that need a field of a higher degree are left out.
    pub max_degree: u32,
    /// Polynomials in `x` that may share a factor, which spares an extension of the field.
    pub related: &'a [Poly],
}

impl Zeros<'_> {
    pub fn of(&self, poly: &Poly, work: &mut Work) -> Result<Vec<Zero>, Halt> {
        let mut zeros = Vec::new();
        let parts = if poly.degree_in(self.x) == 1 { vec![poly.clone()] } else { factors(poly, work)? };
        for part in parts {
            match part.degree_in(self.x) {
                0 => {}
                1 => zeros.push((&Poly::var(self.x) - &self.field.monic(&part, self.x, work)?).into()),
                _ => zeros.extend(self.of_factor(&part, work)?),
            }
        }
        Ok(zeros)
    }

    fn of_factor(&self, poly: &Poly, work: &mut Work) -> Result<Vec<Zero>, Halt> {
        let (x, generator) = (self.x, Poly::var(*GENERATOR));
        let Some((root, minimal)) = &self.field.0 else {
            let fields = self.fields(&poly.substitute(&[(x, generator.clone())].into()), work)?;
            let zero = |field| Zero { value: generator.clone(), extension: Some((field, Poly::zero())) };
            return Ok(fields.into_iter().map(zero).collect());
        };
        for other in
            self.related.iter().chain(&[&Poly::var(x) - &generator, &Poly::var(x) + &generator, poly.derivative(x)])
        {
            let common = self.field.gcd(other, poly, x, work)?;
            if (1..poly.degree_in(x)).contains(&common.degree_in(x)) {
                let rest = self.field.divide(poly, &common, x, work)?.0;
                return Ok([self.of(&common, work)?, self.of(&rest, work)?].concat());
            }
        }
        // The zero plus a multiple of the old generator, here called `x`, generates both of them
        // for all but a few multiples.
        let old_minimal = minimal.substitute(&[(*GENERATOR, Poly::var(x))].into());
        'multiples: for multiple in [0, 1, -1, 2, -3].map(number::int) {
            let renaming = [(*GENERATOR, Poly::var(x)), (x, &generator - &Poly::var(x).scale(&multiple))].into();
            let shifted = work.substitute(poly, &renaming)?;
            if shifted.degree_in(x) == 0 {
                continue;
            }
            let mut zeros = Vec::new();
            for new_minimal in factors(&resultant(&old_minimal, &shifted, x, work)?, work)? {
                if new_minimal.degree() < minimal.degree() {
                    continue 'multiples;
                }
                let fields = self.fields(&new_minimal, work)?;
                let Some(any) = fields.first() else { continue };
                let common = any.gcd(&any.reduce(shifted.clone(), work)?, &old_minimal, x, work)?;
                if common.degree_in(x) != 1 {
                    continue 'multiples;
                }
                let old = &Poly::var(x) - &common;
                for field in fields {
                    let mut side = |bound: &Rational| field.sign(&(&old - &Poly::constant(bound.clone())), work);
                    if side(root.bounds().0)? != side(root.bounds().1)? {
                        let value = &generator - &old.scale(&multiple);
                        zeros.push(Zero { value, extension: Some((field, old.clone())) });
                    }
                }
            }
            return Ok(zeros);
        }
        Ok(Vec::new())
    }

    /// One field for each real root of an irreducible polynomial, the greatest root first.
    fn fields(&self, minimal: &Poly, work: &mut Work) -> Result<Vec<Field>, Halt> {
        if minimal.degree() > self.max_degree {
            return Ok(Vec::new());
        }
        let roots = real_roots(minimal, *GENERATOR, work)?;
        Ok(roots.into_iter().rev().map(|root| Field(Some((root, minimal.clone())))).collect())
    }
}

/// The symbols other than the generator.
pub fn unknowns_of(poly: &Poly) -> BTreeSet<Symbol> {
    let mut symbols = poly.symbols();
    symbols.remove(&*GENERATOR);
    symbols
}
