//! What a source can learn of a goal, and how it offers candidates.

use super::tube::legs::{Pieces, Tube};
use std::collections::BTreeSet;
use std::sync::Arc;

use super::barrier::{Barrier, Separation};
use super::rest::Resting;
use super::view::{View, subsystem};
use crate::algebra::{Point, Poly, Symbol, VectorField};
use crate::arithmetic;
use crate::budget::{Budget, Cache, Effort, Stop, Work, limits, settle};
use crate::kyx::Suggestions;
use crate::logic::{Atom, Condition, Formula, Ode, Sign, Term};
use crate::symbolic::{Valuation, decided};

/// Why a source need not go on.
pub enum Over {
    Proved,
    Stop,
}

impl From<Stop> for Over {
    fn from(_: Stop) -> Self {
        Over::Stop
    }
}

/// `Ok` means that the goal is still open.
pub type Offer<T = ()> = Result<T, Over>;

/// What the pass at hand may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub budget: &'a Budget,
    pub cache: &'a Cache,
    pub effort: Effort,
    pub threads: usize,
    /// The hints in the entry's tactics.
    pub suggestions: &'a Suggestions,
}

impl Context<'_> {
    /// The normal form of a formula, if it has one.
    pub fn condition(&self, formula: &Formula) -> Result<Arc<Option<Condition>>, Stop> {
        self.cache.get("normal form", formula, self.budget, || Ok(Condition::new(formula).ok()))
    }
}

/// The Lie derivative of a polynomial, as `numerator / denominator` with a positive denominator.
pub struct Rate {
    pub numerator: Poly,
    pub denominator: Poly,
}

impl Rate {
    /// The Darboux inequality for a cofactor over the same denominator.
    pub fn exceeds(&self, cofactor: &Poly, poly: &Poly) -> Condition {
        Sign::Ge.of(&self.numerator - &(cofactor * poly)).into()
    }
}

/// A goal `[{x' = f & Q}]P`, with the invariants so far in its domain. All conditions are in the [`View`].
pub trait FlowGoal<'a> {
    fn context(&self) -> Context<'a>;
    fn ode(&self) -> &Ode;
    fn view(&self) -> &View;
    fn hints(&self) -> Vec<Formula>;
    /// The facts at the start.
    fn facts(&self) -> Vec<Formula>;
    /// The facts with which the goal was posed, before any value got a name of its own.
    fn given(&self) -> &[Formula];

    /// The parts of the postcondition that the domain is not yet known to imply.
    fn pending(&self) -> Vec<Formula>;
    /// What is known at every point of a run.
    fn throughout(&self) -> Result<Vec<Condition>, Stop>;
    /// Whether cheap arithmetic shows a formula from that.
    fn is_evident(&mut self, formula: Formula) -> Result<bool, Stop>;
    fn holds_at_start(&mut self, formula: Formula) -> Result<bool, Stop>;
    /// Adds a fact about constants to those that last, if it holds at the start.
    fn assume(&mut self, formula: Formula) -> Result<(), Stop>;
    /// Gives the starting value of each variable a name, so that the facts about it last.
    fn remember_start(&mut self) -> Result<Vec<(Symbol, Symbol)>, Stop>;
    /// Adds a variable that measures the time from the start, unless that has been done.
    fn add_clock(&mut self) -> Result<Symbol, Stop>;
    /// Adds a variable for each of these applications, which follows it along the flow. `None` once the starting values
    /// have names, or if one has no derivative.
    fn follow(&mut self, calls: &[Term]) -> Result<Option<Vec<Symbol>>, Stop>;

    /// Adds those candidates to the domain that are invariants, and tells whether all are.
    fn cut(&mut self, candidates: Vec<Condition>) -> Result<bool, Stop>;
    /// Adds a formula to the domain, if the domain implies it.
    fn cut_consequence(&mut self, formula: Formula) -> Result<(), Stop>;

    /// As [`Self::cut`] for a barrier, which brings its witnesses.
    fn cut_barrier(&mut self, separation: &Separation, barrier: &Barrier) -> Result<bool, Stop>;
    /// Likewise that these symbols stay nonnegative together.
    fn cut_orthant(&mut self, symbols: &[Symbol]) -> Result<bool, Stop>;
    /// Likewise that these polynomials stay nonnegative, by dI alone.
    fn cut_totals(&mut self, totals: Vec<Poly>) -> Result<(), Stop>;
    /// Likewise that these variables keep their values together. From then on the [`View`] has those values for them.
    fn cut_resting(&mut self, resting: &[Resting]) -> Result<bool, Stop>;
    /// Names with these stems that the goal does not use.
    fn fresh(&self, stems: Vec<String>) -> Vec<Symbol>;

    /// Tries to end the proof along tubes.
    fn follow_tubes(&mut self, tubes: &Pieces<Tube>) -> Offer;

    /// Tries to end the proof, with the postcondition as a last invariant.
    fn conclude(&mut self) -> Offer;

    fn offer(&mut self, candidates: Vec<Condition>) -> Offer {
        self.cut(candidates)?;
        self.conclude()
    }

    fn moves(&self, poly: &Poly) -> bool {
        self.ode().equations.iter().any(|(x, _)| poly.degree_in(*x) > 0)
    }

    /// Polynomial conditions that are meant to say the same as those formulas that are arithmetic.
    fn conditions(&mut self, formulas: &[Formula]) -> Result<Vec<Condition>, Stop> {
        let (context, mut conditions) = (self.context(), Vec::new());
        for formula in formulas.iter().filter(|formula| formula.is_arithmetic()) {
            let condition = match &*context.condition(formula)? {
                Some(condition) => Some(condition.clone()),
                None => settle(InDomain(self).truth(formula, true, &mut Work::at(Effort::Normal, context.budget)))?,
            };
            let mut whole = |atom: &Atom| decided(atom.sign, self.view().poly(&atom.poly).primitive());
            conditions.extend(condition.map(|condition| condition.map(&mut whole)));
        }
        Ok(conditions)
    }

    /// What is known at the start.
    fn at_start(&mut self) -> Result<Vec<Condition>, Stop> {
        Ok(Condition::all(self.conditions(&self.facts())?).into_conjuncts())
    }

    /// Some states at the start, on which to test a candidate before any proof.
    fn starting_points(&mut self) -> Result<Arc<Vec<Point>>, Stop> {
        let (Context { budget, cache, .. }, known) = (self.context(), self.at_start()?);
        cache.get("points", &known, budget, || arithmetic::sample(&known, limits::STARTING_POINTS, budget))
    }

    /// The equations of these variables times a positive denominator, which keeps the orbits, and that denominator.
    /// `None` if they are too large.
    fn scaled_field(&mut self, variables: &BTreeSet<Symbol>) -> Result<Option<(VectorField, Poly)>, Stop> {
        let Some((mut field, denominator)) = self.view().field(self.ode(), variables, self.context().budget)? else {
            return Ok(None);
        };
        let factor = InDomain(self).sign_factor(&denominator)?;
        let mut work = Work::at(Effort::Normal, self.context().budget);
        let scale = || {
            for (_, rate) in &mut field.equations {
                *rate = work.mul(rate, &factor)?;
            }
            Ok((field, work.mul(&denominator, &factor)?))
        };
        settle(scale())
    }

    fn rate(&mut self, poly: &Poly) -> Result<Option<Rate>, Stop> {
        let Some((field, denominator)) = self.scaled_field(&poly.symbols())? else { return Ok(None) };
        let mut work = Work::at(Effort::Normal, self.context().budget);
        Ok(settle(work.lie(&field, poly))?.map(|numerator| Rate { numerator, denominator }))
    }

    /// The ODE of each subsystem on which a pending part of the postcondition depends.
    fn subsystems(&mut self) -> Result<Vec<VectorField>, Stop> {
        let (ode, pending) = (self.ode(), self.pending());
        // Only the other variables can keep a clock from running for ever.
        let is_clock = |x: &Symbol| ode.equations.iter().any(|(y, rate)| x == y && rate.symbols().is_empty());
        let needed = pending.iter().map(|target| subsystem(ode, &target.symbols()));
        let needed: Vec<_> =
            needed.map(|own| if !own.is_empty() && own.iter().all(is_clock) { ode.variables() } else { own }).collect();
        let mut fields = Vec::new();
        for (index, variables) in needed.iter().enumerate() {
            if !variables.is_empty() && !needed[..index].contains(variables) {
                fields.extend(self.scaled_field(variables)?.map(|(field, _)| field));
            }
        }
        Ok(fields)
    }

    /// Whether a polynomial has no variable outside a subsystem.
    fn is_within(&self, field: &VectorField, poly: &Poly) -> bool {
        (&poly.symbols() & &self.ode().variables()).is_subset(&field.variables().into_iter().collect())
    }
}

/// Clears divisions with the signs that the domain gives to their divisors.
struct InDomain<'g, G: ?Sized>(&'g mut G);

impl<'a, G: FlowGoal<'a> + ?Sized> Valuation for InDomain<'_, G> {
    fn symbol(&mut self, symbol: Symbol) -> Poly {
        self.0.view().symbol(symbol)
    }

    fn name(&self, call: &Term) -> Option<Symbol> {
        self.0.view().names.polynomial(call).ok()
    }

    fn nonzero(&self, _: &Poly) -> Condition {
        Condition::TRUE
    }

    fn sign_factor(&mut self, denominator: &Poly) -> Result<Poly, Stop> {
        for factor in [Poly::one(), Poly::int(-1)] {
            let product = denominator * &factor;
            if product == Poly::one() || self.0.is_evident(Sign::Gt.of(product).formula())? {
                return Ok(factor);
            }
        }
        Ok(denominator.clone())
    }
}
