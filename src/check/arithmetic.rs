//! Witnesses of real arithmetic, and the rules that make a sequent polynomial.

use std::collections::BTreeSet;
use std::sync::Arc;

use num_traits::Signed;

use super::error::{need, vanishes};
use super::{Premises, RuleError};
use crate::algebra::{Allowance, Poly, Symbol};
use crate::certificate::{Multiple, Product, Witness};
use crate::logic::{Atom, Comparison, Condition, Formula, NotPolynomial, Sequent, Sign, Term};

/// What a witness for the sequent must refute: the conjuncts of the facts and of the negated goal.
pub fn conditions(sequent: &Sequent) -> Result<Vec<Condition>, NotPolynomial> {
    let mut known = Vec::new();
    for fact in &sequent.facts {
        known.extend(Condition::new(fact)?.into_conjuncts());
    }
    known.extend(Condition::new(&sequent.goal)?.negated().into_conjuncts());
    Ok(known)
}

/// Confirms that no real point satisfies all the conditions.
pub fn refutes(witness: &Witness, conditions: &[Condition]) -> Result<(), RuleError> {
    Known(conditions.iter().cloned().collect()).refute(witness)
}

struct Known(BTreeSet<Condition>);

impl Known {
    fn cite(&self, condition: Condition) -> Result<(), RuleError> {
        if self.0.contains(&condition) { Ok(()) } else { Err(RuleError::Unknown(condition)) }
    }

    fn suppose(&mut self, condition: Condition, witness: &Witness) -> Result<(), RuleError> {
        let mut added = condition.into_conjuncts();
        added.retain(|part| self.0.insert(part.clone()));
        let result = self.refute(witness);
        for part in &added {
            self.0.remove(part);
        }
        result
    }

    fn refute(&mut self, witness: &Witness) -> Result<(), RuleError> {
        match witness {
            Witness::Cases { of, branches } => {
                self.cite(of.clone())?;
                let parts = of.clone().into_disjuncts();
                need(matches!(of, Condition::Any(_)) && parts.len() == branches.len(), "one branch for each case")?;
                parts.into_iter().zip(branches).try_for_each(|(part, branch)| self.suppose(part, branch))
            }
            Witness::Split { on, holds, fails } => {
                self.suppose(on.clone().into(), holds)?;
                self.suppose(on.negated().into(), fails)
            }
            Witness::Identity { ideal, cone } => self.identity(ideal, cone),
        }
    }

    fn identity(&self, ideal: &[Multiple], cone: &[Product]) -> Result<(), RuleError> {
        let allowance = &mut Allowance::default();
        let mut sum = Poly::zero();
        for Multiple { equation, cofactor } in ideal {
            self.cite(Sign::Eq.of(equation.clone()).into())?;
            sum += &allowance.mul(cofactor, equation)?;
        }
        for Product { atoms, squares } in cone {
            let mut product = Poly::zero();
            for square in squares {
                need(square.weight.is_positive(), "positive weights")?;
                let power = allowance.pow(&square.base, 2)?;
                product += &allowance.mul(&power, &Poly::constant(square.weight.clone()))?;
            }
            for atom @ Atom { poly, sign } in atoms {
                self.cite(atom.clone().into())?;
                need(*sign != Sign::Eq, "no equation in the cone")?;
                let factor = allowance.pow(poly, if *sign == Sign::Ne { 2 } else { 1 })?;
                product = allowance.mul(&product, &factor)?;
            }
            sum += &product;
        }
        need(cone.iter().any(Product::is_positive), "a positive summand")?;
        vanishes(sum)
    }
}

pub(super) fn require(sequent: &Sequent) -> Result<(), RuleError> {
    need(sequent.formulas().all(Formula::is_arithmetic), "a sequent without quantifiers and programs")
}

/// Rewrites an arithmetic sequent with a name that `definition` pins down to a value of `term`.
fn define(
    sequent: &Sequent,
    name: Symbol,
    term: &Term,
    change: &dyn Fn(Term) -> Term,
    definition: Formula,
) -> Result<Sequent, RuleError> {
    require(sequent)?;
    if term.symbols().contains(&name) {
        return Err(RuleError::NotFresh(name));
    }
    let facts: Vec<_> = sequent.facts.iter().map(|fact| fact.rewrite(change)).collect();
    Ok(Sequent::new(sequent.goal.rewrite(change)).assume_all(&facts).assume(&definition))
}

pub(super) fn reciprocal(sequent: &Sequent, name: Symbol, divisor: &Term) -> Premises {
    let change = |term| match term {
        Term::Div(a, b) if *b == *divisor => Term::Mul(a, Arc::new(name.into())),
        Term::Pow(b, exponent) if exponent < 0 && exponent > i32::MIN && *b == *divisor => {
            Term::from(name).pow(-exponent)
        }
        other => other,
    };
    let definition = Comparison::Eq.of(Term::from(name) * divisor.clone(), Term::int(1));
    let nonzero = sequent.proving(Comparison::Ne.of(divisor.clone(), Term::int(0)));
    Ok(vec![nonzero, define(sequent, name, divisor, &change, definition)?])
}

pub(super) fn abbreviate(sequent: &Sequent, name: Symbol, term: &Term) -> Premises {
    use Comparison::{Eq, Ge, Gt, Le, Lt};
    let get = |part: &Arc<Term>| Term::clone(part);
    let cases = |when: Comparison, otherwise: Comparison, first: Term, against: Term, second: Term| {
        let case = |test: Comparison, value| test.of(first.clone(), against.clone()).and(Eq.of(name, value));
        case(when, first.clone()).or(case(otherwise, second))
    };
    let definition = match term {
        Term::Abs(a) => cases(Ge, Lt, get(a), Term::int(0), -get(a)),
        Term::Min(a, b) => cases(Le, Gt, get(a), get(b), get(b)),
        Term::Max(a, b) => cases(Ge, Lt, get(a), get(b), get(b)),
        Term::Div(a, b) => Eq.of(get(b), Term::int(0)).or(Eq.of(Term::from(name) * get(b), get(a))),
        Term::Call(function, arguments) => super::definition(*function, arguments, name.into()),
        _ => return Err(RuleError::Needs("a function or a quotient")),
    };
    let change = |found| if found == *term { name.into() } else { found };
    Ok(vec![define(sequent, name, term, &change, definition)?])
}

pub(super) fn proposition(sequent: &Sequent, name: Symbol, formula: &Formula) -> Premises {
    require(sequent)?;
    need(matches!(formula, Formula::Call(..)) && !formula.symbols().contains(&name), "a predicate without the name")?;
    let change = |found| if found == *formula { Comparison::Gt.of(name, Term::int(0)) } else { found };
    let facts: Vec<_> = sequent.facts.iter().map(|fact| fact.rebuild(&Term::clone, &change)).collect();
    Ok(vec![Sequent::new(sequent.goal.rebuild(&Term::clone, &change)).assume_all(&facts)])
}
