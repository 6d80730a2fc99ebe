//! The values of terms and formulas in a symbolic state.

use std::collections::BTreeSet;

use super::field::{Field, Values, product};
use super::system::rewritten;
use crate::algebra::{Poly, Symbol};
use crate::logic::{Comparison, Condition, Formula, Program, Sign, Term};
use crate::search::ideal::work::{Halt, Work};

/// A term's value where a guard holds. The guard includes that no divisor is zero.
#[derive(Clone)]
pub struct Fraction {
    pub guard: Condition,
    pub numerator: Poly,
    pub denominator: Poly,
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Self {
        Self { guard: Condition::TRUE, numerator, denominator: Poly::one() }
    }
}

impl Fraction {
    fn negated(self) -> Self {
        Self { numerator: -&self.numerator, ..self }
    }

    fn inverted(self) -> Self {
        let guard = Condition::all([self.guard, atom(Sign::Ne, self.numerator.clone())]);
        match self.numerator.as_constant().filter(|_| !self.numerator.is_zero()) {
            Some(number) => {
                Self { guard, numerator: self.denominator.scale(&number.recip()), denominator: Poly::one() }
            }
            None => Self { guard, numerator: self.denominator, denominator: self.numerator },
        }
    }

    fn times(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        self.joined(other, product(&self.numerator, &other.numerator, work)?, work)
    }

    fn minus(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        let left = product(&self.numerator, &other.denominator, work)?;
        self.joined(other, &left - &product(&other.numerator, &self.denominator, work)?, work)
    }

    fn joined(&self, other: &Self, numerator: Poly, work: &mut Work) -> Result<Self, Halt> {
        let guard = Condition::all([self.guard.clone(), other.guard.clone()]);
        Ok(Self { guard, numerator, denominator: product(&self.denominator, &other.denominator, work)? })
    }

    /// Where the guard holds and the value has the sign.
    fn has(&self, sign: Sign, work: &mut Work) -> Result<Condition, Halt> {
        let poly = match sign {
            Sign::Eq | Sign::Ne => self.numerator.clone(),
            Sign::Ge | Sign::Gt => product(&self.numerator, &self.denominator, work)?,
        };
        Ok(Condition::all([self.guard.clone(), atom(sign, poly)]))
    }
}

fn atom(sign: Sign, poly: Poly) -> Condition {
    match poly.as_constant() {
        Some(value) if sign.admits(&value) => Condition::TRUE,
        Some(_) => Condition::FALSE,
        None => sign.of(poly).into(),
    }
}

/// A state in which the symbols of `store` have those values, and the others their own names.
pub struct Evaluator<'a> {
    pub store: &'a Values,
    /// Collects those others as they are used.
    pub read: &'a mut BTreeSet<Symbol>,
}

impl Evaluator<'_> {
    pub fn symbol(&mut self, symbol: Symbol) -> Poly {
        self.store.get(&symbol).cloned().unwrap_or_else(|| {
            self.read.insert(symbol);
            Poly::var(symbol)
        })
    }

    /// The condition on the state's own symbols, as one on the unknowns.
    pub fn condition(&mut self, condition: &Condition, work: &mut Work) -> Result<Condition, Halt> {
        let symbols = condition.atoms().into_iter().flat_map(|atom| atom.poly.symbols());
        self.read.extend(symbols.filter(|symbol| !self.store.contains_key(symbol)));
        rewritten(condition, self.store, &Field::default(), work)
    }

    /// The cases of a term: `abs`, `min` and `max` make several.
    pub fn term(&mut self, term: &Term, work: &mut Work) -> Result<Vec<Fraction>, Halt> {
        work.spend(Work::TERM)?;
        let mut cases = match term {
            Term::Number(value) => vec![Poly::constant(value.clone()).into()],
            Term::Symbol(symbol) => vec![self.symbol(*symbol).into()],
            Term::Neg(a) => self.term(a, work)?.into_iter().map(Fraction::negated).collect(),
            Term::Add(a, b) => self.pairs(a, b, work, |a, b, work| Ok(vec![a.minus(&b.clone().negated(), work)?]))?,
            Term::Sub(a, b) => self.pairs(a, b, work, |a, b, work| Ok(vec![a.minus(b, work)?]))?,
            Term::Mul(a, b) => self.pairs(a, b, work, |a, b, work| Ok(vec![a.times(b, work)?]))?,
            Term::Div(a, b) => self.pairs(a, b, work, |a, b, work| Ok(vec![a.times(&b.clone().inverted(), work)?]))?,
            Term::Pow(a, exponent) => {
                let mut powers = Vec::new();
                for base in self.term(a, work)? {
                    let base = if *exponent < 0 { base.inverted() } else { base };
                    let unguarded = Fraction { guard: Condition::TRUE, ..base.clone() };
                    let one = Fraction { guard: base.guard, ..Poly::one().into() };
                    work.spend(Work::TERM * exponent.unsigned_abs() as usize)?;
                    powers.push((0..exponent.unsigned_abs()).try_fold(one, |power, _| power.times(&unguarded, work))?);
                }
                powers
            }
            Term::Abs(a) => {
                let cases = self.term(a, work)?;
                let sizes = cases.iter().map(|a| either(a, &a.clone().negated(), true, work));
                sizes.collect::<Result<Vec<_>, _>>()?.concat()
            }
            Term::Max(a, b) => self.pairs(a, b, work, |a, b, work| either(a, b, true, work))?,
            Term::Min(a, b) => self.pairs(a, b, work, |a, b, work| either(a, b, false, work))?,
            Term::Old(_) => Vec::new(),
        };
        cases.retain(|case| case.guard != Condition::FALSE);
        Ok(cases)
    }

    fn pairs(
        &mut self,
        a: &Term,
        b: &Term,
        work: &mut Work,
        combine: impl Fn(&Fraction, &Fraction, &mut Work) -> Result<Vec<Fraction>, Halt>,
    ) -> Result<Vec<Fraction>, Halt> {
        let (left, right, mut cases) = (self.term(a, work)?, self.term(b, work)?, Vec::new());
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            work.spend(Work::TERM * (1 + 8 * (a.guard.atoms().len() + b.guard.atoms().len())))?;
            cases.extend(combine(a, b, work)?);
        }
        Ok(cases)
    }

    /// Where an arithmetic formula has the wanted truth value, whatever division by zero yields.
    /// For any other formula this is only a necessary condition.
    pub fn truth(&mut self, formula: &Formula, wanted: bool, work: &mut Work) -> Result<Condition, Halt> {
        work.spend(Work::TERM)?;
        let join = |all: bool, parts: [Condition; 2]| if all { Condition::all(parts) } else { Condition::any(parts) };
        let mut of = |part: &Formula, wanted| self.truth(part, wanted, work);
        Ok(match formula {
            Formula::True | Formula::False if wanted == (*formula == Formula::True) => Condition::TRUE,
            Formula::True | Formula::False => Condition::FALSE,
            Formula::Not(a) => of(a, !wanted)?,
            Formula::And(a, b) => join(wanted, [of(a, wanted)?, of(b, wanted)?]),
            Formula::Or(a, b) => join(!wanted, [of(a, wanted)?, of(b, wanted)?]),
            Formula::Imply(a, b) => join(!wanted, [of(a, !wanted)?, of(b, wanted)?]),
            Formula::Equiv(a, b) => {
                join(false, [join(true, [of(a, true)?, of(b, wanted)?]), join(true, [of(a, false)?, of(b, !wanted)?])])
            }
            Formula::Forall(_, body) if wanted => of(body, true)?,
            Formula::Exists(_, body) if !wanted => of(body, false)?,
            Formula::Box(program, post) if wanted => match &**program {
                Program::Ode(ode) => join(false, [of(&ode.domain, false)?, of(post, true)?]),
                Program::Loop(..) => of(post, true)?,
                _ => Condition::TRUE,
            },
            Formula::Forall(..) | Formula::Exists(..) | Formula::Box(..) => Condition::TRUE,
            Formula::Compare(comparison, a, b) => self.comparison(*comparison, a, b, wanted, work)?,
        })
    }

    fn comparison(
        &mut self,
        how: Comparison,
        a: &Term,
        b: &Term,
        wanted: bool,
        work: &mut Work,
    ) -> Result<Condition, Halt> {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let (sign, greater, less) = match (how, wanted) {
            (Eq, true) | (Ne, false) => (Sign::Eq, a, b),
            (Ne, true) | (Eq, false) => (Sign::Ne, a, b),
            (Ge, true) | (Lt, false) => (Sign::Ge, a, b),
            (Gt, true) | (Le, false) => (Sign::Gt, a, b),
            (Le, true) | (Gt, false) => (Sign::Ge, b, a),
            (Lt, true) | (Ge, false) => (Sign::Gt, b, a),
        };
        let differences = self.pairs(greater, less, work, |a, b, work| Ok(vec![a.minus(b, work)?]))?;
        Ok(Condition::any(differences.iter().map(|case| case.has(sign, work)).collect::<Result<Vec<_>, _>>()?))
    }
}

/// The two cases of the greater of two values, or of the lesser.
fn either(a: &Fraction, b: &Fraction, greater: bool, work: &mut Work) -> Result<Vec<Fraction>, Halt> {
    let lead = if greater { a.minus(b, work)? } else { b.minus(a, work)? };
    let first = Fraction { guard: lead.has(Sign::Ge, work)?, ..a.clone() };
    Ok(vec![first, Fraction { guard: lead.negated().has(Sign::Gt, work)?, ..b.clone() }])
}
