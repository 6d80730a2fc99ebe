//! Real-valued terms.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use num_traits::{One, Signed, Zero};

use super::Function;
use crate::algebra::{Allowance, Integer, Monomial, Poly, Rational, Symbol, TooLarge};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// A numeral: a decimal that ends and is not negative. See [`Term::rational`] for the others.
    Number(Rational),
    Symbol(Symbol),
    Neg(Arc<Term>),
    Add(Arc<Term>, Arc<Term>),
    Sub(Arc<Term>, Arc<Term>),
    Mul(Arc<Term>, Arc<Term>),
    /// Division by zero has some value, about which a proof may assume nothing.
    Div(Arc<Term>, Arc<Term>),
    Pow(Arc<Term>, i32),
    Abs(Arc<Term>),
    Min(Arc<Term>, Arc<Term>),
    Max(Arc<Term>, Arc<Term>),
    Call(Function, Arc<[Term]>),
    /// The value before the ODE or loop. It occurs only in hints.
    Old(Arc<Term>),
}

/// The hash of a `Rational` divides, which numbers in lowest terms do not need.
impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Term::Number(value) => value.numer().hash(state),
            Term::Symbol(symbol) => symbol.hash(state),
            _ => self.children().for_each(|child| child.hash(state)),
        }
    }
}

/// Why a term or formula has no polynomial normal form.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotPolynomial {
    #[error("`{0}` is not a polynomial")]
    Term(Term),
    #[error("a quantifier or a program stands where only arithmetic may")]
    Binder,
    #[error("the predicate `{0}` has no definition")]
    Predicate(Symbol),
    #[error("a formula exceeds the limit of {0} atoms in normal form")]
    Atoms(usize),
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

impl NotPolynomial {
    /// Whether only its size is at fault.
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Atoms(_) | Self::TooLarge(_))
    }
}

impl Term {
    pub fn int(value: i64) -> Self {
        Self::rational(&crate::algebra::number::int(value))
    }

    /// Any rational, written with a minus sign and a division as needed.
    pub fn rational(value: &Rational) -> Self {
        let size = Self::product(&value.abs(), &Monomial::one());
        if value.is_negative() { -size } else { size }
    }

    fn product(size: &Rational, monomial: &Monomial) -> Self {
        let whole = |n: &Integer| Term::Number(Rational::from_integer(n.clone()));
        let coefficient = (monomial.is_one() || !size.is_one()).then(|| match size.is_integer() {
            true => whole(size.numer()),
            false => whole(size.numer()) / whole(size.denom()),
        });
        let powers = monomial.powers().iter().map(|&(symbol, exponent)| match exponent {
            1 => Term::Symbol(symbol),
            _ => Term::Symbol(symbol).pow(i32::try_from(exponent).expect("degree overflow")),
        });
        coefficient.into_iter().chain(powers).reduce(Mul::mul).expect("there is a factor")
    }

    pub fn pow(self, exponent: i32) -> Self {
        Term::Pow(self.into(), exponent)
    }

    /// The sum, grouped to the left; 0 if there is no summand.
    pub fn sum(summands: impl IntoIterator<Item = Term>) -> Self {
        summands.into_iter().reduce(Add::add).unwrap_or_else(|| Term::int(0))
    }

    pub fn children(&self) -> impl Iterator<Item = &Term> {
        use Term::*;
        let (first, second) = match self {
            Number(_) | Symbol(_) | Call(..) => (None, None),
            Neg(a) | Pow(a, _) | Abs(a) | Old(a) => (Some(a), None),
            Add(a, b) | Sub(a, b) | Mul(a, b) | Div(a, b) | Min(a, b) | Max(a, b) => (Some(a), Some(b)),
        };
        let arguments = if let Call(_, arguments) = self { &arguments[..] } else { &[] };
        first.into_iter().chain(second).map(Arc::as_ref).chain(arguments)
    }

    /// Visits every subterm, each after its own subterms.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Term)) {
        self.children().for_each(|child| child.visit(visitor));
        visitor(self);
    }

    /// Rebuilds the term from the leaves up, passing each rebuilt subterm through `change`.
    pub fn rewrite(&self, change: &dyn Fn(Term) -> Term) -> Term {
        use Term::*;
        let go = |child: &Arc<Term>| Arc::new(child.rewrite(change));
        change(match self {
            Number(_) | Symbol(_) => self.clone(),
            Neg(a) => Neg(go(a)),
            Add(a, b) => Add(go(a), go(b)),
            Sub(a, b) => Sub(go(a), go(b)),
            Mul(a, b) => Mul(go(a), go(b)),
            Div(a, b) => Div(go(a), go(b)),
            Pow(a, exponent) => Pow(go(a), *exponent),
            Abs(a) => Abs(go(a)),
            Min(a, b) => Min(go(a), go(b)),
            Max(a, b) => Max(go(a), go(b)),
            Old(a) => Old(go(a)),
            Call(function, arguments) => function.of(arguments.iter().map(|argument| argument.rewrite(change))),
        })
    }

    /// The value, if this is a symbol that has one.
    pub fn replaced(self, values: &BTreeMap<Symbol, Term>) -> Term {
        if let Term::Symbol(x) = self { values.get(&x).cloned().unwrap_or(self) } else { self }
    }

    pub fn rename(&self, from: Symbol, to: Symbol) -> Term {
        self.rewrite(&|term| if term == Term::Symbol(from) { Term::Symbol(to) } else { term })
    }

    pub fn symbols(&self) -> BTreeSet<Symbol> {
        let mut symbols = BTreeSet::new();
        self.visit(&mut |term| {
            if let Term::Symbol(symbol) = term {
                symbols.insert(*symbol);
            }
        });
        symbols
    }

    /// The expanded polynomial. It may divide by numbers other than zero, and by nothing else.
    pub fn to_poly(&self) -> Result<Poly, NotPolynomial> {
        self.expand(&mut Allowance::default())
    }

    /// As [`Self::to_poly`], charging the caller's allowance.
    pub fn expand(&self, allowance: &mut Allowance) -> Result<Poly, NotPolynomial> {
        let refuse = || NotPolynomial::Term(self.clone());
        let inverse = |divisor: &Term, allowance: &mut Allowance| {
            // A divisor such as `x-x+1` is a number only after expansion, which provers skip.
            let value = if divisor.symbols().is_empty() { divisor.expand(allowance)?.as_constant() } else { None };
            value.filter(|v| !v.is_zero()).map(|v| Poly::constant(v.recip())).ok_or_else(refuse)
        };
        Ok(match self {
            Term::Number(value) => Poly::constant(value.clone()),
            Term::Symbol(symbol) => Poly::var(*symbol),
            Term::Neg(a) => {
                let operand = a.expand(allowance)?;
                allowance.spend(operand.size() as u64)?;
                -&operand
            }
            Term::Add(a, b) | Term::Sub(a, b) => {
                let (mut sum, other) = (a.expand(allowance)?, b.expand(allowance)?);
                allowance.spend(other.size() as u64)?;
                if matches!(self, Term::Add(..)) {
                    sum += &other;
                } else {
                    sum -= &other;
                }
                if sum.size() > Allowance::TERMS {
                    return Err(TooLarge::Terms.into());
                }
                sum
            }
            Term::Mul(a, b) => {
                let (a, b) = (a.expand(allowance)?, b.expand(allowance)?);
                allowance.mul(&a, &b)?
            }
            Term::Div(a, b) => {
                let (a, b) = (a.expand(allowance)?, inverse(b, allowance)?);
                allowance.mul(&a, &b)?
            }
            Term::Pow(a, exponent) => {
                let base = if *exponent < 0 { inverse(a, allowance)? } else { a.expand(allowance)? };
                allowance.pow(&base, exponent.unsigned_abs())?
            }
            Term::Abs(_) | Term::Min(..) | Term::Max(..) | Term::Call(..) | Term::Old(_) => return Err(refuse()),
        })
    }
}

/// The tree that reading the polynomial's text gives.
impl From<&Poly> for Term {
    fn from(poly: &Poly) -> Self {
        let extend = |sum: Option<Term>, (monomial, coefficient): (&Monomial, &Rational)| {
            let size = Term::product(&coefficient.abs(), monomial);
            Some(match (sum, coefficient.is_negative()) {
                (None, false) => size,
                (None, true) => -size,
                (Some(sum), false) => sum + size,
                (Some(sum), true) => sum - size,
            })
        };
        poly.terms().rev().fold(None, extend).unwrap_or_else(|| Term::Number(Rational::zero()))
    }
}

impl From<Symbol> for Term {
    fn from(symbol: Symbol) -> Self {
        Term::Symbol(symbol)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Term {
            type Output = Term;
            fn $method(self, other: Term) -> Term {
                Term::$name(self.into(), other.into())
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Term {
    type Output = Term;
    fn neg(self) -> Term {
        Term::Neg(self.into())
    }
}
