//! Identities that are written down, not searched for. What their given summands leave must be a quadratic form whose
//! coefficients are polynomials in one parameter, and which is positive definite term by term in Bernstein's basis.

use std::collections::BTreeMap;

use faer::{Mat, Side};
use num_traits::{One, Signed, Zero};

use super::witness::{Sum, product, shorten};
use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::certificate::Witness;
use crate::logic::{Atom, Sign};
use crate::numeric::binomial;
use crate::symbolic::{approximate, exact, power_of_two, snap};

/// How far the degree of the basis may exceed that of the polynomials. Each step moves the coefficients towards the values.
const ELEVATION: usize = 8;

/// A known sign of `scale` times the polynomial of an atom.
#[derive(Clone)]
pub struct Fact {
    pub atom: Atom,
    scale: Rational,
}

impl Fact {
    /// That a polynomial is not negative, by an atom with whole coefficients.
    pub fn of(poly: &Poly) -> Self {
        Self { atom: Sign::Ge.of(poly.primitive()), scale: poly.content() }
    }

    pub fn given(atom: Atom) -> Self {
        Self { atom, scale: Rational::one() }
    }

    pub fn poly(&self) -> Poly {
        product([&self.atom]).scale(&self.scale)
    }

    pub fn negated(&self) -> Self {
        Self { atom: self.atom.negated(), scale: self.scale.clone() }
    }

    pub fn with_sign(&self, sign: Sign) -> Self {
        Self { atom: sign.of(self.atom.poly.clone()), scale: self.scale.clone() }
    }
}

/// A range of the parameter.
#[derive(Clone)]
pub struct Span {
    pub parameter: Symbol,
    pub from: Rational,
    pub to: Rational,
}

impl Span {
    /// From 0 to 1.
    pub fn whole(parameter: Symbol) -> Self {
        Self { parameter, from: Rational::zero(), to: Rational::one() }
    }

    /// The facts that bound the parameter, which add up to 1.
    pub fn ends(&self) -> [Fact; 2] {
        let offset = &Poly::var(self.parameter) - &Poly::constant(self.from.clone());
        let share = offset.scale(&(&self.to - &self.from).recip());
        [Fact::of(&share), Fact::of(&(&Poly::one() - &share))]
    }

    /// For a polynomial in the parameter, the coefficient of each `a^k*b^(degree - k)`, where `a` and `b` are the ends.
    pub fn coefficients(&self, poly: &Poly, degree: usize) -> Vec<Rational> {
        let s = Poly::var(self.parameter);
        let stretched = &Poly::constant(self.from.clone()) + &s.scale(&(&self.to - &self.from));
        let poly = if stretched == s { poly.clone() } else { poly.substitute(&[(self.parameter, stretched)].into()) };
        let mut coefficients = vec![Rational::zero(); degree + 1];
        for (monomial, c) in poly.terms() {
            let power = monomial.degree() as usize;
            for (k, sum) in coefficients[power..].iter_mut().enumerate() {
                *sum = number::add(sum, &number::mul(c, &exact(binomial(degree - power, k).round())));
            }
        }
        coefficients
    }

    /// The coefficient of each monomial in the other symbols.
    pub fn parts(&self, poly: &Poly) -> BTreeMap<Monomial, Poly> {
        let mut parts = BTreeMap::<Monomial, Poly>::new();
        for (monomial, c) in poly.terms() {
            let own = Monomial::power(self.parameter, monomial.exponent(self.parameter));
            parts.entry(monomial.without(self.parameter)).or_default().add_term(own, c.clone());
        }
        parts
    }
}

/// An identity in the making.
#[derive(Default)]
pub struct Draft {
    sum: Sum,
    /// What the summands add up to so far.
    pub total: Poly,
}

impl Draft {
    /// The start of an identity that refutes a fact.
    pub fn against(fact: &Fact) -> Self {
        let mut draft = Self::default();
        draft.add(Rational::one(), &[fact], &Poly::one());
        draft
    }

    /// Adds `weight * base^2` times the facts.
    pub fn add(&mut self, weight: Rational, facts: &[&Fact], base: &Poly) {
        self.total += &facts.iter().fold(base.pow(2).scale(&weight), |product, fact| &product * &fact.poly());
        self.cite(weight, facts, base);
    }

    fn cite(&mut self, weight: Rational, facts: &[&Fact], base: &Poly) {
        let weight = facts.iter().fold(weight, |weight, fact| number::mul(&weight, &fact.scale));
        let atoms = facts.iter().map(|fact| &fact.atom);
        if !atoms.clone().any(|atom| atom.poly.is_zero()) {
            self.sum.square(weight, &Vec::from_iter(atoms.filter(|atom| atom.poly.degree() > 0)), base);
        }
    }

    /// Adds any multiple of a polynomial that is known to be zero.
    pub fn multiple(&mut self, zero: &Poly, cofactor: &Poly) {
        self.total += &(zero * cofactor);
        self.sum.multiple(zero, cofactor);
    }

    /// Takes a symbol out of the total, by an equation in which it is linear with a number as its coefficient.
    pub fn eliminate(&mut self, x: Symbol, zero: &Poly) {
        let [rest, slope] = &zero.coefficients_in(x)[..] else { return };
        let Some(inverse) = slope.as_constant().map(|slope| -slope.recip()) else { return };
        let (value, mut cofactor, mut carried) = (rest.scale(&inverse), Poly::zero(), Poly::zero());
        for coefficient in self.total.coefficients_in(x).iter().rev() {
            cofactor = &(&cofactor * &Poly::var(x)) + &carried;
            carried = &(&carried * &value) + coefficient;
        }
        self.sum.multiple(zero, &cofactor.scale(&inverse));
        self.total = carried;
    }

    /// Adds a multiple of a fact and of the `k`-th polynomial of the basis.
    pub fn add_basic(&mut self, weight: Rational, span: &Span, (k, degree): (usize, usize), fact: &Fact) {
        let ends = span.ends();
        self.add(weight, &[&basis(&ends, k, degree)[..], &[fact]].concat(), &Poly::one());
    }

    /// Adds a fact times a polynomial in the parameter, if its coefficients show that polynomial not to be negative.
    pub fn add_times(&mut self, poly: &Poly, span: &Span, fact: &Fact) -> Option<()> {
        let coefficients =
            Some(span.coefficients(poly, poly.degree() as usize)).filter(|all| !all.iter().any(Signed::is_negative))?;
        for (k, c) in coefficients.iter().enumerate() {
            self.add_basic(c.clone(), span, (k, coefficients.len() - 1), fact);
        }
        Some(())
    }

    /// The witness, with the summands that cancel the total.
    pub fn close(mut self, span: &Span) -> Option<Witness> {
        let (parts, ends) = (span.parts(&-&self.total), span.ends());
        let least = parts.values().map(|poly| poly.degree() as usize).max().unwrap_or(0);
        let decomposed = |degree: usize| {
            let columns: Vec<_> = parts.values().map(|poly| span.coefficients(poly, degree)).collect();
            let form = |k: usize| {
                parts.keys().zip(&columns).map(|(monomial, column)| (monomial.clone(), column[k].clone())).collect()
            };
            (0..=degree).map(|k| squares(&form(k))).collect::<Option<Vec<_>>>()
        };
        let forms = (least..=least + ELEVATION).find_map(decomposed)?;
        for (k, form) in forms.iter().enumerate() {
            form.iter().for_each(|(weight, base)| self.cite(weight.clone(), &basis(&ends, k, forms.len() - 1), base));
        }
        let mut witness = self.sum.finish();
        shorten(&mut witness);
        Some(witness)
    }
}

fn basis([low, high]: &[Fact; 2], k: usize, degree: usize) -> Vec<&Fact> {
    [vec![low; k], vec![high; degree - k]].concat()
}

/// A positive definite polynomial of degree up to 2, as weighted squares with short numbers. The exact LDL decomposition
/// has numbers that grow with each row, and a prover that clears their denominators is slow.
fn squares(form: &Poly) -> Option<Vec<(Rational, Poly)>> {
    let constant = Some(Monomial::one()).filter(|one| !form.coefficient(one).is_zero());
    let letters: Vec<_> = form.symbols().into_iter().map(|x| Monomial::power(x, 1)).chain(constant).collect();
    let size = letters.len();
    let entry = |i: usize, j: usize| {
        approximate(&form.coefficient(&letters[i].times(&letters[j]))) / if i == j { 1.0 } else { 2.0 }
    };
    let matrix = Mat::from_fn(size, size, entry);
    let units = Vec::from_iter((0..size).map(|i| power_of_two(matrix[(i, i)].sqrt())));
    let attempt = |bits: i32| {
        // Cholesky's factor of a slightly smaller form, rounded, leaves a rest with a dominant diagonal.
        let (step, mut smaller) = (0.5f64.powi(bits), matrix.clone());
        (0..size).for_each(|i| smaller[(i, i)] -= step * size as f64 * units[i] * units[i]);
        let factor = smaller.llt(Side::Lower).ok()?;
        let column = |k| (k..size).map(|i| (letters[i].clone(), snap(factor.L()[(i, k)], step * units[i]))).collect();
        let mut squares: Vec<(Rational, Poly)> =
            (0..size.saturating_sub(1)).map(|k| (Rational::one(), column(k))).collect();
        let rest = squares.iter().fold(form.clone(), |rest, (_, base)| &rest - &base.pow(2));
        squares.extend(dominant(rest, &letters, &units)?);
        Some(squares)
    };
    dominant(form.clone(), &letters, &units).or_else(|| (4..44).step_by(2).find_map(attempt))
}

/// A form as squares of at most two letters each, if its diagonal is dominant when they are taken in these units.
fn dominant(mut form: Poly, letters: &[Monomial], units: &[f64]) -> Option<Vec<(Rational, Poly)>> {
    let mut squares = Vec::new();
    for (i, first) in letters.iter().enumerate() {
        for (j, second) in letters.iter().enumerate().skip(i + 1).chain([(i, first)]) {
            let (c, mut base) = (form.coefficient(&first.times(second)), Poly::monomial(first.clone()));
            let weight = if i == j { c.clone() } else { c.abs() * exact(units[i] / units[j] / 2.0) };
            if i != j {
                base.add_term(second.clone(), c.signum() * exact(units[j] / units[i]));
            }
            form -= &base.pow(2).scale(&weight);
            squares.push((weight, base));
        }
    }
    (form.is_zero() && !squares.iter().any(|(weight, _)| weight.is_negative())).then_some(squares)
}
