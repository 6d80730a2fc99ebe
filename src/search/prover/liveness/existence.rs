//! Applies the rule for bounded runs: shows that the solution lasts, and that it stays in the domain.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::constants::{Constants, at_least, ladder};
use crate::algebra::{Poly, Rational, Symbol, number};
use crate::certificate::{Course, Rule};
use crate::check::{BoundedRun, Flow};
use crate::invariants::view::View;
use crate::logic::{Comparison, Formula, Ode, Sequent, Term};
use crate::search::proof::{Step, fresh};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover, or_else, stuck};
use crate::symbolic::{by_monomials, squares};

/// A run that is to refute a fact `[{x' = f & Q}]P`.
#[derive(Clone)]
pub struct Passage<'p, 'a> {
    pub constants: Constants,
    pub duration: Poly,
    /// The candidates for the margin of the rule.
    pub margins: Vec<Option<Poly>>,
    /// Variables whose squares are at most this much, once the cuts are made.
    pub bounded: Option<(BTreeSet<Symbol>, Poly)>,
    /// Given the clock, makes the cuts by which it does not reach the duration while `P` holds.
    pub cuts: &'p dyn Fn(&mut Prover<'a>, &mut Derivation, &Poly) -> Attempt<()>,
}

/// A bound for the rule, and the way to prove it.
#[derive(Default)]
struct Limit {
    bound: Poly,
    invariants: Vec<Formula>,
    /// Terms `a*u*v` of `x*f`, as `a`, a bound on its square, and the two factors that need none.
    terms: Vec<[Poly; 4]>,
}

impl<'a> Prover<'a> {
    pub(super) fn run_out(&mut self, sequent: &Sequent, fact: &Formula, passage: &Passage<'_, 'a>) -> Attempt {
        let ode = Flow::of(fact)?.ode;
        let attempts = || ladder(true).step_by(2).flat_map(|scale| [(scale.clone(), true), (scale, false)]);
        for margin in &passage.margins {
            for (scale, growth) in attempts() {
                let mut constants = passage.constants.clone();
                let limit = match growth {
                    true => self.growth(sequent, ode, passage, &scale, &mut constants)?,
                    false => Limit { bound: extent(sequent, ode, &scale, &mut constants), ..Limit::default() },
                };
                let (time, duration) = (fresh("time", &mut constants.taken), passage.duration.clone());
                let course = Course { time, duration, bound: limit.bound.clone(), growth, margin: margin.clone() };
                let mut is_bound_at_fault = false;
                or_else!(self.with_constants(sequent, &constants, &mut |prover, named| {
                    prover.by_course(named, fact, &course, passage, &limit, &mut is_bound_at_fault)
                }));
                if !is_bound_at_fault {
                    break;
                }
            }
        }
        stuck("the solution is not shown to last, within its domain, until it arrives")
    }

    fn by_course(
        &mut self,
        sequent: &Sequent,
        fact: &Formula,
        course: &Course,
        passage: &Passage<'_, 'a>,
        limit: &Limit,
        is_bound_at_fault: &mut bool,
    ) -> Attempt {
        let is_kept = |known: &Formula| known == fact || known.is_first_order();
        self.weaken(sequent, is_kept, |prover, sequent| {
            let index = sequent.facts.iter().position(|known| known == fact).expect("the fact was kept");
            let rule = Rule::Run { fact: index, course: course.clone() };
            let premises = prover.premises(sequent, &rule)?;
            let (start, inside) = (prover.arithmetic(&premises[0])?, prover.prove(&premises[1])?);
            let (mut derivation, time) = (Derivation::new(&premises[2]), Poly::var(course.time));
            prover.induce(&mut derivation, at_least(&time, &Poly::zero()))?;
            (passage.cuts)(prover, &mut derivation, &time)?;
            let early = Comparison::Lt.of(course.time, &course.duration);
            prover.follows(&mut derivation, early, |prover, end| {
                let is_plain = |known: &Formula| !known.has_term(|term| matches!(term, Term::Call(..)));
                let rule = Rule::Cases { formula: Comparison::Eq.of(course.time, &course.duration) };
                prover.weaken(end, is_plain, |prover, end| prover.apply(end, rule.clone()))
            })?;
            *is_bound_at_fault = true;
            for formula in limit.invariants.iter().cloned() {
                if prover.follows(&mut derivation, formula.clone(), Self::focused).found()?.is_none() {
                    prover.extend(&mut derivation, Rule::DiffCut { formula }, Self::prove)?;
                }
            }
            let size = &Poly::one() + &squares(Flow::of(fact)?.ode.variables());
            let mut bounds = derivation.clone();
            for [a, b, u, v] in &limit.terms {
                let (letters, product) = ([("a", a), ("b", b), ("u", u), ("v", v), ("s", &size)], &(a * u) * v);
                let formula = at_least(&(&(b + &Poly::one()) * &size), &product.scale(&number::int(2)));
                prover.follows(&mut bounds, formula, |prover, end| {
                    let mut steps = Derivation::new(end);
                    prover.deduce(&mut steps, "a^2 <= b; u^2 + v^2 <= 2*s; 2*a*u*v <= (1 + b)*s", &letters)?;
                    prover.close(steps)
                })?;
            }
            if limit.terms.is_empty() {
                prover.follows(&mut bounds, BoundedRun::new(Flow::of(fact)?, course)?.limit, Self::focused).found()?;
            }
            let short = prover.close(bounds)?;
            Ok(Step::new(sequent, rule, vec![start, inside, short]))
        })
    }

    /// A bound on `x*f / (1 + |x|^2)`. Each term of a polynomial `x*f` adds its share.
    fn growth(
        &mut self,
        sequent: &Sequent,
        ode: &Ode,
        passage: &Passage<'_, 'a>,
        scale: &Rational,
        constants: &mut Constants,
    ) -> Attempt<Limit> {
        let (moving, mut limit) = (ode.variables(), Limit { bound: Poly::one(), ..Limit::default() });
        let field = View::default().field(ode, &moving, self.budget)?;
        let Some((field, divisor)) = field.filter(|(_, divisor)| divisor.symbols().is_disjoint(&moving)) else {
            let parameters = ode.equations.iter().flat_map(|(_, rate)| rate.symbols()).collect::<BTreeSet<_>>();
            limit.bound = &Poly::int(moving.len() as i64) + &squares(&parameters - &moving);
            // A bound that is barely false would cost many lemmas about the functions, so the first is generous.
            for (_, rate) in &ode.equations {
                rate.visit(&mut |term| {
                    if let Term::Number(value) = term {
                        limit.bound += &Poly::constant(value.ceil())
                    }
                });
            }
            limit.bound = limit.bound.scale(scale);
            return Ok(limit);
        };
        let growth: Poly = field.equations.iter().map(|(x, rate)| &Poly::var(*x) * rate).sum();
        let (mut bounded, mut size) =
            passage.bounded.clone().map_or((BTreeSet::new(), None), |(set, size)| (set, Some(size)));
        let mut numeric = Poly::zero();
        for (monomial, coefficient) in by_monomials(&growth, &moving) {
            let coefficient = match divisor == Poly::one() {
                true => coefficient,
                false => constants.equal("factor", Term::from(&coefficient) / (&divisor).into()),
            };
            let mut factors: Vec<_> = monomial.powers().iter().flat_map(|(x, n)| vec![*x; *n as usize]).collect();
            let is_square = monomial.powers().iter().all(|(_, n)| n % 2 == 0);
            let is_harmless = at_least(&Poly::zero(), &coefficient);
            if is_square && self.evident(&constants.supposed(sequent).proving(is_harmless))? {
                let term = &coefficient * &Poly::monomial(monomial);
                limit.invariants.extend((coefficient.degree() > 0).then(|| at_least(&Poly::zero(), &term)));
                continue;
            }
            if let Some(number) = coefficient.as_constant().filter(|_| factors.len() <= 2) {
                limit.bound += &Poly::constant(number.abs());
                numeric.add_term(monomial, number);
                continue;
            }
            factors.sort_by_key(|x| bounded.contains(x));
            let (mut a, mut b) = (coefficient.clone(), coefficient.pow(2));
            for x in factors.split_off(factors.len().min(2)) {
                let size = size.get_or_insert_with(|| extent(sequent, ode, scale, constants));
                bounded.insert(x);
                let invariant = at_least(size, &squares([x]));
                limit.invariants.extend((!limit.invariants.contains(&invariant)).then_some(invariant));
                (a, b) = (&a * &Poly::var(x), &b * size);
            }
            let factor = |index: usize| factors.get(index).map_or(Poly::one(), |x| Poly::var(*x));
            limit.bound += &(&b + &Poly::one()).scale(&number::ratio(1, 2));
            limit.terms.push([a, b, factor(0), factor(1)]);
        }
        // With a fact for each share, the sum is linear arithmetic.
        let share = Poly::constant(numeric.terms().map(|(_, c)| c.abs()).sum::<Rational>() + number::int(1));
        limit.invariants.extend(
            (!limit.terms.is_empty()).then(|| at_least(&(&share * &(&Poly::one() + &squares(moving))), &numeric)),
        );
        Ok(limit)
    }

    /// Cuts an invariant by dI.
    pub(super) fn induce(&mut self, derivation: &mut Derivation, formula: Formula) -> Attempt<()> {
        self.extend(derivation, Rule::DiffCut { formula }, |prover, lasts| {
            prover.apply_with(lasts, Rule::DiffInduction, |prover, _, premise| prover.focused(premise))
        })
    }

    /// Cuts a formula that `show` derives from the domain.
    pub(super) fn follows(
        &mut self,
        derivation: &mut Derivation,
        formula: Formula,
        show: impl Fn(&mut Self, &Sequent) -> Attempt,
    ) -> Attempt<()> {
        self.extend(derivation, Rule::DiffCut { formula }, |prover, lasts| {
            prover.apply_with(lasts, Rule::DiffWeaken, |prover, _, end| show(prover, end))
        })
    }

    /// Completes a derivation by the ordinary search.
    pub(super) fn close(&mut self, derivation: Derivation) -> Attempt {
        let proof = self.prove(&derivation.now)?;
        self.conclude(derivation, proof)
    }
}

/// A guess at how large the square of the state may get: a multiple of the squares of all that is in sight.
fn extent(sequent: &Sequent, ode: &Ode, scale: &Rational, constants: &mut Constants) -> Poly {
    let free =
        sequent.facts.iter().filter(|fact| fact.is_arithmetic() || Flow::of(fact).is_ok()).flat_map(Formula::symbols);
    let size = &Poly::int(ode.equations.len() as i64) + &squares(free.collect::<BTreeSet<_>>());
    constants.equal("size", (&size.scale(scale)).into())
}
