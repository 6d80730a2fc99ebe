//! Reads terms and formulas as polynomials, with the help of the facts that a loop cannot change.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use crate::algebra::{Point, Poly, Symbol};
use crate::arithmetic::{self, Decision};
use crate::budget::{Effort, Halt, Stop, Work};
use crate::invariants::Context;
use crate::invariants::view::View;
use crate::logic::{Condition, Formula, Sign};
use crate::symbolic::Valuation;

/// The values of the variables that have changed.
pub type Store = BTreeMap<Symbol, Poly>;

/// What is known about the constants.
pub struct Constants {
    view: View,
    pub known: Vec<Condition>,
}

impl Constants {
    pub fn new(facts: &[Formula], context: Context) -> Result<Self, Stop> {
        let mut known = Vec::new();
        for fact in facts {
            known.extend(Option::clone(&*context.condition(fact)?));
        }
        let known = Condition::all(known).into_conjuncts();
        let view = View::new(&known, &BTreeSet::new());
        Ok(Self { known: view.conditions(&known), view })
    }

    /// The point with the values that the facts fix.
    pub fn complete(&self, point: &mut Point, symbols: &[Symbol]) {
        let values = Vec::from_iter(symbols.iter().filter_map(|x| Some((*x, (&self.view).symbol(*x).eval(point)?))));
        point.extend(values);
    }

    /// The meaning of terms after the changes of a store.
    pub fn reading<'r>(&'r self, store: &'r Store, context: Context<'r>) -> Reading<'r> {
        Reading { constants: self, store, context }
    }

    /// A condition that says the same as an arithmetic formula wherever no divisor is zero.
    pub fn read(&self, formula: &Formula, context: Context, work: &mut Work) -> Result<Condition, Halt> {
        self.reading(&Store::new(), context).truth(formula, true, work)
    }

    /// 1 or -1, if the polynomial always has that sign.
    pub fn sign(&self, poly: &Poly, Context { budget, cache, .. }: Context) -> Result<Option<Poly>, Stop> {
        if let Some(value) = poly.as_constant() {
            return Ok(Some(Poly::constant(value.signum())));
        }
        for sign in [Poly::one(), Poly::int(-1)] {
            let known = [&self.known[..], &[Sign::Gt.of(-&(poly * &sign)).into()]].concat();
            let is_empty = || Ok(matches!(arithmetic::decide(&known, Effort::Quick, budget)?, Decision::Refuted(_)));
            if *cache.get("sign of a divisor", &known, budget, is_empty)? {
                return Ok(Some(sign));
            }
        }
        Ok(None)
    }

    /// A polynomial with the sign that `poly` has where `event` is zero. `None` unless `event` is linear in `x`.
    pub fn at_root(
        &self,
        poly: &Poly,
        (x, event): (Symbol, &Poly),
        context: Context,
        work: &mut Work,
    ) -> Result<Option<Poly>, Halt> {
        let [offset, slope] = &event.coefficients_in(x)[..] else { return Ok(None) };
        let (mut coefficients, sign) = (poly.coefficients_in(x), self.sign(slope, context)?);
        if sign.is_none() && coefficients.len() % 2 == 0 {
            coefficients.push(Poly::zero());
        }
        let unit = sign.clone().unwrap_or_else(Poly::one);
        let (numerator, denominator) = (-&(offset * &unit), slope * &unit);
        let (mut value, mut power) = (Poly::zero(), Poly::one());
        for coefficient in coefficients.iter().rev() {
            value = &work.bounded(&value, &numerator)? + &work.bounded(coefficient, &power)?;
            power = work.bounded(&power, &denominator)?;
        }
        while sign.is_some()
            && denominator.degree() > 0
            && !value.is_zero()
            && let Some(quotient) = work.divide(&value, &denominator)?
        {
            value = quotient;
        }
        Ok(Some(value.primitive()))
    }
}

pub struct Reading<'r> {
    constants: &'r Constants,
    store: &'r Store,
    context: Context<'r>,
}

impl Valuation for Reading<'_> {
    fn symbol(&mut self, symbol: Symbol) -> Poly {
        self.store.get(&symbol).cloned().unwrap_or_else(|| (&self.constants.view).symbol(symbol))
    }

    fn nonzero(&self, _: &Poly) -> Condition {
        Condition::TRUE
    }

    fn sign_factor(&mut self, denominator: &Poly) -> Result<Poly, Stop> {
        Ok(self.constants.sign(denominator, self.context)?.unwrap_or_else(|| denominator.clone()))
    }
}
