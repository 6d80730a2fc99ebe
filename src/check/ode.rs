//! The basic rules for a box over an ODE.

use std::collections::BTreeSet;

use super::error::{need, within_limit};
use super::{Premises, RuleError};
use crate::algebra::{Allowance, Poly, Rational, Symbol, VectorField};
use crate::logic::{Atom, Comparison, Formula, Ode, Program, Sequent, Sign, Term};

/// No chain of Lie derivatives in a certificate is longer.
pub const MAX_RANK: usize = 100;

/// The formula `[ode]post`.
#[derive(Clone, Copy)]
pub struct Flow<'a> {
    pub ode: &'a Ode,
    pub post: &'a Formula,
}

impl<'a> Flow<'a> {
    pub fn of(formula: &'a Formula) -> Result<Self, RuleError> {
        if let Formula::Box(program, post) = formula
            && let Program::Ode(ode) = &**program
        {
            need(ode.variables().len() == ode.equations.len(), "one equation for each variable")?;
            return Ok(Flow { ode, post });
        }
        Err(RuleError::Needs("a box over an ODE"))
    }

    /// The postcondition holds at the start, if the domain does.
    pub fn initially(&self, sequent: &Sequent) -> Sequent {
        sequent.proving(self.post.clone()).assume(&self.ode.domain)
    }

    /// `goal` follows from what is known at every point of a run.
    pub fn throughout(&self, sequent: &Sequent, goal: Formula) -> Sequent {
        sequent.lasting(&self.ode.variables(), goal).assume(&self.ode.domain)
    }

    pub(super) fn cut(&self, sequent: &Sequent, formula: &Formula) -> Vec<Sequent> {
        let rest = self.post.clone().after(self.ode.within(formula.clone()));
        vec![sequent.proving(formula.clone().after(self.ode.clone())), sequent.proving(rest)]
    }

    /// The ghost is linear by construction, so it lasts as long as any solution.
    pub(super) fn ghost(
        &self,
        sequent: &Sequent,
        name: Symbol,
        start: &Rational,
        slope: &Rational,
        offset: &Rational,
    ) -> Vec<Sequent> {
        let mut ode = self.ode.clone();
        ode.equations.push((name, Term::rational(slope) * name.into() + Term::rational(offset)));
        vec![sequent.proving(self.post.clone().after(ode)).assume(&Comparison::Eq.of(name, Term::rational(start)))]
    }

    /// A run that stays in the domain solves both systems.
    pub(super) fn rewrite(&self, sequent: &Sequent, rates: &[Poly]) -> Premises {
        need(self.post.is_arithmetic() && self.ode.domain.is_arithmetic(), "an arithmetic domain and postcondition")?;
        let (mut ode, mut rates, mut equal) = (self.ode.clone(), rates.iter(), Vec::new());
        for (_, rate) in ode.equations.iter_mut().filter(|(_, rate)| rate.to_poly().is_err()) {
            let new = Term::from(rates.next().ok_or(RuleError::Needs("a polynomial for each rate that is none"))?);
            equal.push(Comparison::Eq.of(std::mem::replace(rate, new.clone()), new));
        }
        need(!equal.is_empty() && rates.next().is_none(), "a polynomial for each rate that is none")?;
        Ok(vec![self.throughout(sequent, Formula::all(equal)), sequent.proving(self.post.clone().after(ode))])
    }

    /// Up to the first time at which a margin vanishes, a run is in the smaller domain. So there is no such time.
    pub(super) fn margins(&self, sequent: &Sequent, margins: &[Poly]) -> Premises {
        need(!margins.is_empty(), "a margin")?;
        let [open, closed] =
            [Sign::Gt, Sign::Ge].map(|sign| Formula::all(margins.iter().map(|m| sign.of(m.clone()).formula())));
        let inside = open.clone().and(self.post.clone()).after(self.ode.within(closed));
        Ok(vec![sequent.proving(open).assume(&self.ode.domain), sequent.proving(inside)])
    }

    /// A run that is longer than the duration passes a state with the condition, and its rest is a run from there.
    pub(super) fn segment(
        &self,
        sequent: &Sequent,
        time: Symbol,
        duration: &Rational,
        condition: &Formula,
    ) -> Premises {
        need(*duration > Rational::default(), "a positive duration")?;
        need(
            condition.is_arithmetic() && !condition.symbols().contains(&time),
            "an arithmetic condition without the clock",
        )?;
        let (end, zero) = (|order: Comparison| order.of(time, Term::rational(duration)), Term::int(0));
        let mut ode = self.ode.within(end(Comparison::Le)).within(Comparison::Ge.of(time, zero.clone()));
        ode.equations.push((time, Term::int(1)));
        let first = self.post.clone().and(end(Comparison::Eq).implies(condition.clone())).after(ode);
        let rest = sequent.lasting(&self.ode.variables(), sequent.goal.clone()).assume(condition);
        Ok(vec![sequent.proving(first).assume(&Comparison::Eq.of(time, zero)), rest])
    }

    pub(super) fn induction(&self, sequent: &Sequent) -> Premises {
        let Atom { poly, sign } = normal_atom(self.post)?;
        let rate = rate_comparison(sign).of(self.ode.lie(&poly), Term::int(0));
        Ok(vec![self.initially(sequent), self.throughout(sequent, rate)])
    }

    pub(super) fn barrier(&self, sequent: &Sequent) -> Premises {
        let Atom { poly, sign } = normal_atom(self.post)?;
        need(matches!(sign, Sign::Ge | Sign::Gt), "an inequality")?;
        // With `>=` the rule would be unsound: consider `x^3 >= 0` under `x' = -1`.
        let inward = self.throughout(sequent, Comparison::Gt.of(self.ode.lie(&poly), Term::int(0)));
        Ok(vec![self.initially(sequent), inward.assume(&Sign::Eq.of(poly).formula())])
    }

    /// The symbols of a postcondition `x1 >= 0 & x2 >= 0 & ...`.
    pub fn nonnegative(&self) -> Result<BTreeSet<Symbol>, RuleError> {
        let symbol = |part: &Formula| match part {
            Formula::Compare(Comparison::Ge, Term::Symbol(x), zero) if *zero == Term::int(0) => Ok(*x),
            _ => Err(RuleError::Needs("symbols that are not negative")),
        };
        self.post.conjuncts().into_iter().map(symbol).collect()
    }

    /// The rule needs the uniqueness that a polynomial ODE has: `x' = -abs(x)^(1/2)` can leave `x >= 0`.
    pub(super) fn orthant(&self, sequent: &Sequent) -> Premises {
        let (symbols, mut premises) = (self.nonnegative()?, vec![self.initially(sequent)]);
        self.ode.field()?;
        for (x, rate) in self.ode.equations.iter().filter(|(x, _)| symbols.contains(x)) {
            let others = rate.symbols().into_iter().filter(|y| y != x && symbols.contains(y));
            let facts = [Comparison::Eq.of(*x, Term::int(0))]
                .into_iter()
                .chain(others.map(|y| Comparison::Ge.of(y, Term::int(0))));
            premises.push(Sequent { facts: facts.collect(), goal: Comparison::Ge.of(rate.clone(), Term::int(0)) });
        }
        Ok(premises)
    }

    pub(super) fn radical(&self, sequent: &Sequent, rank: usize) -> Premises {
        let Atom { poly, sign } = normal_atom(self.post)?;
        need(sign == Sign::Eq && rank > 0, "an equation and a positive rank")?;
        let chain = derivatives(&self.ode.field()?, &poly, rank - 1)?;
        let all_vanish = Formula::all(chain.into_iter().map(|p| Sign::Eq.of(p).formula()));
        Ok(vec![sequent.proving(all_vanish.after(self.ode.clone()))])
    }
}

/// The atom that a formula is, letter for letter.
pub(super) fn normal_atom(formula: &Formula) -> Result<Atom, RuleError> {
    if let Formula::Compare(comparison, left, right) = formula {
        let atom = Atom::new(*comparison, left, right)?;
        if atom.formula() == *formula {
            return Ok(atom);
        }
    }
    Err(RuleError::Needs("an expanded polynomial compared with 0"))
}

/// How a derivative must compare for a sign to last.
pub(super) fn rate_comparison(sign: Sign) -> Comparison {
    match sign {
        Sign::Eq | Sign::Ne => Comparison::Eq,
        Sign::Ge | Sign::Gt => Comparison::Ge,
    }
}

/// The polynomial and its Lie derivatives up to the order `depth`.
pub(super) fn derivatives(field: &VectorField, poly: &Poly, depth: usize) -> Result<Vec<Poly>, RuleError> {
    within_limit(depth <= MAX_RANK, "a rank within the limit of 100")?;
    let (mut chain, allowance) = (vec![poly.clone()], &mut Allowance::default());
    for order in 0..depth {
        chain.push(field.lie_within(&chain[order], allowance)?);
    }
    Ok(chain)
}
