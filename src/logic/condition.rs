//! The polynomial normal form of arithmetic: sign conditions under `&` and `|`.

use num_traits::{Signed, Zero};

use super::{Comparison, Formula, NotPolynomial, Term};
use crate::algebra::{Allowance, Point, Poly, Rational};

/// How a polynomial compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sign {
    Eq,
    Ne,
    Ge,
    Gt,
}

impl Sign {
    /// The atom `poly ~ 0`.
    pub fn of(self, poly: Poly) -> Atom {
        Atom { poly, sign: self }
    }

    /// Whether the sign describes an open set.
    pub fn is_strict(self) -> bool {
        matches!(self, Sign::Ne | Sign::Gt)
    }

    pub fn admits(self, value: &Rational) -> bool {
        match self {
            Sign::Eq => value.is_zero(),
            Sign::Ne => !value.is_zero(),
            Sign::Ge => !value.is_negative(),
            Sign::Gt => value.is_positive(),
        }
    }

    pub fn comparison(self) -> Comparison {
        match self {
            Sign::Eq => Comparison::Eq,
            Sign::Ne => Comparison::Ne,
            Sign::Ge => Comparison::Ge,
            Sign::Gt => Comparison::Gt,
        }
    }
}

/// `poly ~ 0`. The polynomial is the plain difference of the two sides, never rescaled.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub poly: Poly,
    pub sign: Sign,
}

impl Atom {
    pub fn new(comparison: Comparison, left: &Term, right: &Term) -> Result<Self, NotPolynomial> {
        Self::expand(comparison, left, right, &mut Allowance::default())
    }

    fn expand(
        comparison: Comparison,
        left: &Term,
        right: &Term,
        allowance: &mut Allowance,
    ) -> Result<Self, NotPolynomial> {
        let difference = &left.expand(allowance)? - &right.expand(allowance)?;
        Ok(match comparison {
            Comparison::Eq => Sign::Eq.of(difference),
            Comparison::Ne => Sign::Ne.of(difference),
            Comparison::Ge => Sign::Ge.of(difference),
            Comparison::Gt => Sign::Gt.of(difference),
            Comparison::Le => Sign::Ge.of(-&difference),
            Comparison::Lt => Sign::Gt.of(-&difference),
        })
    }

    pub fn negated(&self) -> Self {
        match self.sign {
            Sign::Eq => Sign::Ne.of(self.poly.clone()),
            Sign::Ne => Sign::Eq.of(self.poly.clone()),
            Sign::Ge => Sign::Gt.of(-&self.poly),
            Sign::Gt => Sign::Ge.of(-&self.poly),
        }
    }

    pub fn holds(&self, point: &Point) -> Option<bool> {
        self.poly.eval(point).map(|value| self.sign.admits(&value))
    }

    pub fn formula(&self) -> Formula {
        self.sign.comparison().of(&self.poly, Term::int(0))
    }
}

/// A formula in negation normal form. `All([])` is true and `Any([])` is false.
///
/// Build one with [`Self::all`] and [`Self::any`]: they flatten and remove truth values, and do
/// nothing else.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    Atom(Atom),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl From<Atom> for Condition {
    fn from(atom: Atom) -> Self {
        Condition::Atom(atom)
    }
}

impl Condition {
    pub const TRUE: Self = Condition::All(Vec::new());
    pub const FALSE: Self = Condition::Any(Vec::new());
    /// Nested equivalences double the normal form at each level.
    pub const ATOMS: usize = 100_000;

    /// `a -> b` becomes `!a | b`, and `a <-> b` becomes `a & b | !a & !b`.
    pub fn new(formula: &Formula) -> Result<Self, NotPolynomial> {
        Self::convert(formula, &mut Allowance::default(), &mut 0)
    }

    fn convert(formula: &Formula, allowance: &mut Allowance, atoms: &mut usize) -> Result<Self, NotPolynomial> {
        let mut go = |part: &Formula| Self::convert(part, allowance, atoms);
        let condition = match formula {
            Formula::True => Self::TRUE,
            Formula::False => Self::FALSE,
            Formula::Compare(comparison, a, b) => {
                *atoms += 1;
                Atom::expand(*comparison, a, b, allowance)?.into()
            }
            Formula::Not(a) => go(a)?.negated(),
            Formula::And(..) => Self::all(formula.conjuncts().into_iter().map(go).collect::<Result<Vec<_>, _>>()?),
            Formula::Or(..) => Self::any(formula.disjuncts().into_iter().map(go).collect::<Result<Vec<_>, _>>()?),
            Formula::Imply(a, b) => Self::any([go(a)?.negated(), go(b)?]),
            Formula::Equiv(a, b) => {
                let (a, b) = (go(a)?, go(b)?);
                let neither = Self::all([a.negated(), b.negated()]);
                let copied = neither.atoms();
                *atoms += copied.len();
                allowance.spend(copied.iter().map(|atom| atom.poly.size() as u64).sum())?;
                Self::any([Self::all([a, b]), neither])
            }
            Formula::Call(name, _) => return Err(NotPolynomial::Predicate(*name)),
            Formula::Forall(..) | Formula::Exists(..) | Formula::Box(..) => return Err(NotPolynomial::Binder),
        };
        if *atoms > Self::ATOMS {
            return Err(NotPolynomial::Atoms(Self::ATOMS));
        }
        Ok(condition)
    }

    pub fn all(parts: impl IntoIterator<Item = Condition>) -> Self {
        let parts: Vec<_> = parts.into_iter().flat_map(Self::into_conjuncts).collect();
        Self::join(parts, Self::FALSE, Condition::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Condition>) -> Self {
        let parts: Vec<_> = parts.into_iter().flat_map(Self::into_disjuncts).collect();
        Self::join(parts, Self::TRUE, Condition::Any)
    }

    fn join(mut parts: Vec<Self>, absorbing: Self, join: fn(Vec<Self>) -> Self) -> Self {
        match parts.len() {
            _ if parts.contains(&absorbing) => absorbing,
            1 => parts.remove(0),
            _ => join(parts),
        }
    }

    pub fn into_conjuncts(self) -> Vec<Condition> {
        match self {
            Condition::All(parts) => parts,
            other => vec![other],
        }
    }

    pub fn into_disjuncts(self) -> Vec<Condition> {
        match self {
            Condition::Any(parts) => parts,
            other => vec![other],
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Condition::Atom(atom) => atom.negated().into(),
            Condition::All(parts) => Condition::Any(parts.iter().map(Self::negated).collect()),
            Condition::Any(parts) => Condition::All(parts.iter().map(Self::negated).collect()),
        }
    }

    /// Puts a condition in the place of each atom.
    pub fn map(&self, replace: &mut dyn FnMut(&Atom) -> Condition) -> Self {
        match self {
            Condition::Atom(atom) => replace(atom),
            Condition::All(parts) => Self::all(parts.iter().map(|part| part.map(replace))),
            Condition::Any(parts) => Self::any(parts.iter().map(|part| part.map(replace))),
        }
    }

    /// The atoms from left to right, with repeats.
    pub fn atoms(&self) -> Vec<&Atom> {
        match self {
            Condition::Atom(atom) => vec![atom],
            Condition::All(parts) | Condition::Any(parts) => parts.iter().flat_map(Self::atoms).collect(),
        }
    }

    /// The truth value, given one for each atom; `None` stands for unknown.
    pub fn decide(&self, atom: &mut dyn FnMut(&Atom) -> Option<bool>) -> Option<bool> {
        let (parts, decisive) = match self {
            Condition::Atom(only) => return atom(only),
            Condition::All(parts) => (parts, false),
            Condition::Any(parts) => (parts, true),
        };
        let mut value = Some(!decisive);
        for part in parts {
            match part.decide(atom) {
                Some(found) if found == decisive => return Some(decisive),
                Some(_) => {}
                None => value = None,
            }
        }
        value
    }

    pub fn holds(&self, point: &Point) -> Option<bool> {
        self.decide(&mut |atom| atom.holds(point))
    }

    pub fn formula(&self) -> Formula {
        match self {
            Condition::Atom(atom) => atom.formula(),
            Condition::All(parts) => Formula::all(parts.iter().map(Self::formula)),
            Condition::Any(parts) => Formula::any(parts.iter().map(Self::formula)),
        }
    }
}
