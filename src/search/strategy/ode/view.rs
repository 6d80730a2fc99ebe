//! The polynomial picture of an ODE and of formulas about it.
//!
//! The picture only guides the search. Every step is still proved about the ODE as it is written.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::{Allowance, Poly, Symbol, VectorField};
use crate::logic::{Comparison, Condition, Formula, Ode, Sign, Term};

/// A quotient of polynomials.
#[derive(Clone)]
pub struct Fraction {
    pub numerator: Poly,
    pub denominator: Poly,
}

#[derive(Clone, Default)]
pub struct View {
    /// Constants for which the facts give a value, perhaps in terms of the other constants.
    fixed: BTreeMap<Symbol, Poly>,
}

impl View {
    /// Solves the equations among these facts, which are about constants, as far as that is easy.
    pub fn new(known: &[Condition]) -> Self {
        Self::keeping(known, &BTreeSet::new())
    }

    /// Solves the linear equations for symbols other than `kept`.
    pub fn keeping(known: &[Condition], kept: &BTreeSet<Symbol>) -> Self {
        let mut fixed: BTreeMap<Symbol, Poly> = BTreeMap::new();
        let mut equations = equations(known);
        equations.sort_by_key(|poly| (poly.degree(), poly.size()));
        loop {
            let solve = |equation: &Poly| {
                let equation = Allowance::default().substitute(equation, &fixed).ok().filter(|e| e.degree() == 1)?;
                let x = (&equation.symbols() - kept).pop_first()?;
                let parts = equation.coefficients_in(x);
                Some((x, parts[0].scale(&-parts[1].as_constant()?.recip())))
            };
            let Some((x, value)) = equations.iter().find_map(solve) else {
                return Self { fixed };
            };
            let step = [(x, value)].into();
            fixed.values_mut().for_each(|earlier| *earlier = earlier.substitute(&step));
            fixed.extend(step);
        }
    }

    pub fn poly(&self, poly: &Poly) -> Poly {
        if self.fixed.is_empty() {
            return poly.clone();
        }
        Allowance::default().substitute(poly, &self.fixed).unwrap_or_else(|_| poly.clone())
    }

    /// The conditions with the fixed constants replaced, and without those that became true.
    pub fn conditions(&self, known: &[Condition]) -> Vec<Condition> {
        Condition::all(known.iter().map(|condition| {
            condition.map(&mut |atom| {
                let poly = self.poly(&atom.poly);
                match poly.as_constant() {
                    Some(value) if atom.sign.admits(&value) => Condition::TRUE,
                    Some(_) => Condition::FALSE,
                    None => atom.sign.of(poly).into(),
                }
            })
        }))
        .into_conjuncts()
    }

    /// The term as a quotient, unless it has `abs`, `min` or `max`, or divides by zero.
    pub fn fraction(&self, term: &Term) -> Option<Fraction> {
        if let Ok(poly) = term.to_poly() {
            return Some(Fraction { numerator: self.poly(&poly), denominator: Poly::one() });
        }
        let allowance = &mut Allowance::default();
        let parts = term.children().map(|child| self.fraction(child)).collect::<Option<Vec<_>>>()?;
        let (numerator, denominator) = match (term, &parts[..]) {
            (Term::Neg(_), [a]) => (-&a.numerator, a.denominator.clone()),
            (Term::Add(..) | Term::Sub(..), [a, b]) => {
                let common = common_multiple(&a.denominator, &b.denominator)?;
                let (a, b) = (a.over(&common)?, b.over(&common)?);
                (if matches!(term, Term::Add(..)) { &a + &b } else { &a - &b }, common)
            }
            (Term::Mul(..), [a, b]) => {
                (allowance.mul(&a.numerator, &b.numerator).ok()?, allowance.mul(&a.denominator, &b.denominator).ok()?)
            }
            (Term::Div(..), [a, b]) => {
                (allowance.mul(&a.numerator, &b.denominator).ok()?, allowance.mul(&a.denominator, &b.numerator).ok()?)
            }
            (Term::Pow(_, exponent), [a]) => {
                let mut power = |base| allowance.pow(base, exponent.unsigned_abs()).ok();
                let (top, bottom) = (power(&a.numerator)?, power(&a.denominator)?);
                if *exponent < 0 { (bottom, top) } else { (top, bottom) }
            }
            _ => return None,
        };
        let scale = denominator.leading()?.1.recip();
        Some(Fraction { numerator: numerator.scale(&scale), denominator: denominator.scale(&scale) })
    }

    /// The equations of these variables over a common denominator, and that denominator.
    pub fn field(&self, ode: &Ode, variables: &BTreeSet<Symbol>) -> Option<(VectorField, Poly)> {
        let wanted = ode.equations.iter().filter(|(x, _)| variables.contains(x));
        let rates = wanted.map(|(x, rate)| Some((*x, self.fraction(rate)?))).collect::<Option<Vec<_>>>()?;
        let common =
            rates.iter().try_fold(Poly::one(), |common, (_, rate)| common_multiple(&common, &rate.denominator))?;
        let equations = rates.iter().map(|(x, rate)| Some((*x, rate.over(&common)?))).collect::<Option<_>>()?;
        Some((VectorField { equations }, common))
    }
}

impl Fraction {
    /// The numerator over a multiple of the denominator.
    fn over(&self, common: &Poly) -> Option<Poly> {
        Allowance::default().mul(&self.numerator, &common.div_exact(&self.denominator)?).ok()
    }
}

fn common_multiple(a: &Poly, b: &Poly) -> Option<Poly> {
    match (a.div_exact(b), b.div_exact(a)) {
        (Some(_), _) => Some(a.clone()),
        (_, Some(_)) => Some(b.clone()),
        _ => Allowance::default().mul(a, b).ok(),
    }
}

/// The polynomials that the conditions set to zero outright.
pub fn equations(known: &[Condition]) -> Vec<Poly> {
    let equation = |condition: &Condition| match condition {
        Condition::Atom(atom) if atom.sign == Sign::Eq => Some(atom.poly.clone()),
        _ => None,
    };
    known.iter().filter_map(equation).collect()
}

/// The comparison as two cases, if it has `abs`, `min` or `max`.
pub fn piecewise(comparison: &Formula) -> Option<Formula> {
    let mut found = None;
    comparison.visit_terms(&mut |term| {
        let cases = match term {
            Term::Abs(a) => (Comparison::Ge.of(Term::clone(a), Term::int(0)), Term::clone(a), -Term::clone(a)),
            Term::Min(a, b) => (Comparison::Le.of(Term::clone(a), Term::clone(b)), Term::clone(a), Term::clone(b)),
            Term::Max(a, b) => (Comparison::Ge.of(Term::clone(a), Term::clone(b)), Term::clone(a), Term::clone(b)),
            _ => return,
        };
        found.get_or_insert((term.clone(), cases));
    });
    let (term, (test, first, second)) = found?;
    let with = |value: &Term| comparison.rewrite(&|part| if part == term { value.clone() } else { part });
    Some(test.clone().and(with(&first)).or(test.negated().and(with(&second))))
}

/// The variables on which the course of these symbols depends.
pub fn subsystem(ode: &Ode, symbols: &BTreeSet<Symbol>) -> BTreeSet<Symbol> {
    let moving = ode.variables();
    let mut closure = symbols & &moving;
    loop {
        let rates = ode.equations.iter().filter(|(x, _)| closure.contains(x));
        let next = &closure | &(&rates.flat_map(|(_, rate)| rate.symbols()).collect() & &moving);
        if next == closure {
            return closure;
        }
        closure = next;
    }
}
