//! Terms as quotients of polynomials, and formulas as conditions on polynomials.

use super::{decided, truth};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Halt, Stop, Work};
use crate::logic::{Comparison, Condition, Formula, Function, Program, Sign, Term};

/// A term's value where a guard holds.
#[derive(Clone)]
pub struct Fraction {
    pub guard: Condition,
    pub numerator: Poly,
    /// Its leading coefficient is 1.
    pub denominator: Poly,
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Self {
        Self { guard: Condition::TRUE, numerator, denominator: Poly::one() }
    }
}

impl Fraction {
    fn negated(&self) -> Self {
        Self { numerator: -&self.numerator, ..self.clone() }
    }

    fn times(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        let guard = Condition::all([self.guard.clone(), other.guard.clone()]);
        let numerator = work.bounded(&self.numerator, &other.numerator)?;
        Ok(Self { guard, numerator, denominator: work.bounded(&self.denominator, &other.denominator)? })
    }

    fn plus(&self, other: &Self, work: &mut Work) -> Result<Self, Halt> {
        let guard = Condition::all([self.guard.clone(), other.guard.clone()]);
        let denominator = common_multiple(&self.denominator, &other.denominator, work)?;
        Ok(Self { guard, numerator: &self.over(&denominator, work)? + &other.over(&denominator, work)?, denominator })
    }

    /// The numerator over a multiple of the denominator.
    pub fn over(&self, common: &Poly, work: &mut Work) -> Result<Poly, Halt> {
        if *common == self.denominator {
            return Ok(self.numerator.clone());
        }
        let factor = work.divide(common, &self.denominator)?.ok_or(Halt::Spent)?;
        work.bounded(&self.numerator, &factor)
    }
}

pub fn common_multiple(a: &Poly, b: &Poly, work: &mut Work) -> Result<Poly, Halt> {
    match () {
        () if b.degree() == 0 || work.divide(a, b)?.is_some() => Ok(a.clone()),
        () if a.degree() == 0 || work.divide(b, a)?.is_some() => Ok(b.clone()),
        () => work.bounded(a, b),
    }
}

/// A meaning for symbols and divisions, from which that of terms and formulas follows.
pub trait Valuation {
    fn symbol(&mut self, symbol: Symbol) -> Poly;

    /// What a quotient requires of its divisor.
    fn nonzero(&self, divisor: &Poly) -> Condition {
        decided(Sign::Ne, divisor.clone())
    }

    /// What makes a denominator positive when it is multiplied by it.
    fn sign_factor(&mut self, denominator: &Poly) -> Result<Poly, Stop> {
        Ok(denominator.clone())
    }

    /// The value of `base^(p/q)` for a base that is not negative, if this valuation has one.
    fn root(&mut self, _base: &Fraction, _exponent: (i32, u32), _: &mut Work) -> Result<Option<Fraction>, Halt> {
        Ok(None)
    }

    /// The symbol that stands for an application, if one does.
    fn name(&self, _call: &Term) -> Option<Symbol> {
        None
    }

    /// Where a polynomial has a sign.
    fn sign(&self, sign: Sign, poly: Poly) -> Condition {
        decided(sign, poly)
    }

    /// The cases of a term: `abs`, `min` and `max` make several, and a term with no stated value none.
    fn term(&mut self, term: &Term, work: &mut Work) -> Result<Vec<Fraction>, Halt> {
        work.spend(Work::TERM)?;
        if let Term::Call(..) = term
            && let Some(name) = self.name(term)
        {
            return Ok(vec![self.symbol(name).into()]);
        }
        let mut parts = term.children().map(|child| self.term(child, work)).collect::<Result<Vec<_>, _>>()?;
        match term {
            Term::Number(value) => return Ok(vec![Poly::constant(value.clone()).into()]),
            Term::Symbol(symbol) => return Ok(vec![self.symbol(*symbol).into()]),
            Term::Call(function, _) if *function != Function::Div => {
                let Some(exponent) = function.exponent() else { return Ok(Vec::new()) };
                let mut cases = Vec::new();
                for base in &parts[0] {
                    let defined = self.has(base, if exponent.0 > 0 { Sign::Ge } else { Sign::Gt }, work)?;
                    let root = self.root(base, exponent, work)?;
                    cases.extend(root.map(|root| Fraction { guard: Condition::all([defined, root.guard]), ..root }));
                }
                return Ok(cases);
            }
            Term::Div(..) | Term::Call(..) | Term::Pow(_, ..0) => {
                let inverse = |Fraction { guard, numerator, denominator }| {
                    let (guard, scale) =
                        (Condition::all([guard, self.nonzero(&numerator)]), numerator.leading()?.1.recip());
                    Some(Fraction { guard, numerator: denominator.scale(&scale), denominator: numerator.scale(&scale) })
                };
                let divisors = parts.pop().unwrap_or_default();
                parts.push(divisors.into_iter().filter_map(inverse).collect());
            }
            _ => {}
        }
        let mut cases = Vec::new();
        for (index, a) in parts[0].iter().enumerate() {
            // A term with one operand has no pairs of cases.
            for b in parts.get(1).map_or(&parts[0][index..=index], Vec::as_slice) {
                work.spend(Work::TERM * (1 + 8 * (a.guard.atoms().len() + b.guard.atoms().len())))?;
                match term {
                    Term::Neg(_) => cases.push(a.negated()),
                    Term::Add(..) => cases.push(a.plus(b, work)?),
                    Term::Sub(..) => cases.push(a.plus(&b.negated(), work)?),
                    Term::Mul(..) | Term::Div(..) | Term::Call(..) => cases.push(a.times(b, work)?),
                    Term::Pow(_, exponent) => {
                        let base = Fraction { guard: Condition::TRUE, ..a.clone() };
                        let one = Fraction { guard: a.guard.clone(), ..Poly::one().into() };
                        cases.push((0..exponent.unsigned_abs()).try_fold(one, |power, _| power.times(&base, work))?);
                    }
                    Term::Abs(_) => cases.extend(self.either(a, &a.negated(), a, work)?),
                    Term::Max(..) => cases.extend(self.either(a, b, &a.plus(&b.negated(), work)?, work)?),
                    Term::Min(..) => cases.extend(self.either(a, b, &b.plus(&a.negated(), work)?, work)?),
                    Term::Number(_) | Term::Symbol(_) | Term::Old(_) => {}
                }
            }
        }
        cases.retain(|case| case.guard != Condition::FALSE);
        Ok(cases)
    }

    /// The first value where `test` is not negative, and else the second.
    fn either(&mut self, a: &Fraction, b: &Fraction, test: &Fraction, work: &mut Work) -> Result<[Fraction; 2], Halt> {
        let first = Fraction { guard: self.has(test, Sign::Ge, work)?, ..a.clone() };
        Ok([first, Fraction { guard: self.has(&test.negated(), Sign::Gt, work)?, ..b.clone() }])
    }

    /// Where the guard holds and the value has the sign.
    fn has(&mut self, value: &Fraction, sign: Sign, work: &mut Work) -> Result<Condition, Halt> {
        let factor =
            if matches!(sign, Sign::Eq | Sign::Ne) { Poly::one() } else { self.sign_factor(&value.denominator)? };
        Ok(Condition::all([value.guard.clone(), self.sign(sign, work.bounded(&value.numerator, &factor)?)]))
    }

    /// Where an arithmetic formula has the wanted truth value, whatever division by zero yields.
    /// For any other formula this is only a necessary condition.
    fn truth(&mut self, formula: &Formula, wanted: bool, work: &mut Work) -> Result<Condition, Halt> {
        work.spend(Work::TERM)?;
        let join = |all: bool, parts: [Condition; 2]| if all { Condition::all(parts) } else { Condition::any(parts) };
        let mut of = |part: &Formula, wanted| self.truth(part, wanted, work);
        Ok(match formula {
            Formula::True | Formula::False => truth(wanted == (*formula == Formula::True)),
            Formula::Call(..) => Condition::FALSE,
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
            Formula::Compare(comparison, a, b) => {
                use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
                let (sign, greater, less) = match (comparison, wanted) {
                    (Eq, true) | (Ne, false) => (Sign::Eq, a, b),
                    (Ne, true) | (Eq, false) => (Sign::Ne, a, b),
                    (Ge, true) | (Lt, false) => (Sign::Ge, a, b),
                    (Gt, true) | (Le, false) => (Sign::Gt, a, b),
                    (Le, true) | (Gt, false) => (Sign::Ge, b, a),
                    (Lt, true) | (Ge, false) => (Sign::Gt, b, a),
                };
                let cases = self.term(&(greater.clone() - less.clone()), work)?;
                Condition::any(cases.iter().map(|case| self.has(case, sign, work)).collect::<Result<Vec<_>, _>>()?)
            }
        })
    }
}
