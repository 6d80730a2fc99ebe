//! Algebraic programs, for which `[program]post` is equivalent to a system of equations.
//!
//! They are built from polynomial assignments, tests `r != 0` and ODEs with such domains.

use super::{Context, LoopGoal, Name, Offer, Source};
use crate::algebra::{Allowance, Poly, VectorField};
use crate::budget::{Budget, Effort, Halt, Stop, limits, settle};
use crate::logic::{Condition, Formula, Program, Sign};
use crate::symbolic::ideal::{self, Membership};
use crate::symbolic::vanishing;

/// The equations that are equivalent to the claim about a loop.
pub struct AlgebraicCondition;

impl Source for AlgebraicCondition {
    fn name(&self) -> Name {
        Name("algebraic condition")
    }

    fn for_loop(&self, goal: &mut dyn LoopGoal) -> Offer {
        let Context { effort, budget, .. } = goal.context();
        generators(goal.claim(), effort, budget)?.map_or(Ok(()), |found| goal.offer(&vanishing(found).formula()))
    }
}

/// Polynomials that all vanish exactly where the formula holds. `None` if the formula is not
/// algebraic, or the effort does not suffice.
pub fn generators(formula: &Formula, effort: Effort, budget: &Budget) -> Result<Option<Vec<Poly>>, Stop> {
    if !is_algebraic(formula) {
        return Ok(None);
    }
    settle(Algebra { effort, budget }.of(formula))
}

fn is_algebraic(formula: &Formula) -> bool {
    match formula {
        Formula::Box(program, post) => {
            let mut algebraic = is_algebraic(post);
            program.visit(&mut |part| {
                algebraic = algebraic
                    && match part {
                        Program::Assign(_, value) => value.to_poly().is_ok(),
                        Program::AssignAny(_) | Program::Dual(_) => false,
                        Program::Test(test) => guards(test).is_some(),
                        Program::Ode(ode) => ode.field().is_ok() && guards(&ode.domain).is_some(),
                        _ => true,
                    };
            });
            algebraic
        }
        Formula::And(a, b) => is_algebraic(a) && is_algebraic(b),
        _ => Condition::new(formula).is_ok_and(|condition| zeros(&condition).is_some()),
    }
}

/// Generators of a set that equations describe.
fn zeros(condition: &Condition) -> Option<Vec<Poly>> {
    match condition {
        Condition::Atom(atom) => (atom.sign == Sign::Eq).then(|| vec![atom.poly.clone()]),
        Condition::All(parts) => Some(parts.iter().map(zeros).collect::<Option<Vec<_>>>()?.concat()),
        Condition::Any(parts) => parts.iter().try_fold(vec![Poly::one()], |all, part| products(&all, &zeros(part)?)),
    }
}

/// Generators of the set in which a test fails.
fn guards(test: &Formula) -> Option<Vec<Poly>> {
    zeros(&Condition::new(test).ok()?.negated())
}

/// Generators of the union of two sets, unless they are too many or too large.
fn products(left: &[Poly], right: &[Poly]) -> Option<Vec<Poly>> {
    let allowance = &mut Allowance::default();
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    (left.len() * right.len() <= limits::GENERATORS).then(|| pairs.map(|(a, b)| allowance.mul(a, b).ok()).collect())?
}

pub struct Algebra<'a> {
    pub effort: Effort,
    pub budget: &'a Budget,
}

impl Algebra<'_> {
    pub fn of(&self, formula: &Formula) -> Result<Vec<Poly>, Halt> {
        match formula {
            Formula::Box(program, post) => self.before(program, &self.of(post)?),
            Formula::And(a, b) => self.joined(self.of(a)?, self.of(b)?),
            _ => self.joined(Vec::new(), Condition::new(formula).ok().as_ref().and_then(zeros).ok_or(Halt::Spent)?),
        }
    }

    fn before(&self, program: &Program, post: &[Poly]) -> Result<Vec<Poly>, Halt> {
        let guarded = |test, post: &[Poly]| guards(test).and_then(|guards| products(&guards, post));
        let generators = match program {
            Program::Assign(x, value) => value.to_poly().ok().and_then(|value| {
                let (value, allowance) = ([(*x, value)].into(), &mut Allowance::default());
                post.iter().map(|p| allowance.substitute(p, &value).ok()).collect()
            }),
            Program::AssignAny(_) | Program::Dual(_) => None,
            Program::Test(test) => guarded(test, post),
            Program::Ode(ode) => guarded(&ode.domain, &self.closure(&ode.field().or(Err(Halt::Spent))?, post)?.0),
            Program::Choice(a, b) => return self.joined(self.before(a, post)?, self.before(b, post)?),
            Program::Sequence(a, b) => return self.before(a, &self.before(b, post)?),
            Program::Loop(body, _) => self.rounds(body, post)?.pop(),
        };
        self.joined(Vec::new(), generators.ok_or(Halt::Spent)?)
    }

    /// Appends those of `more` that are not yet in the ideal.
    fn joined(&self, mut generators: Vec<Poly>, more: Vec<Poly>) -> Result<Vec<Poly>, Halt> {
        for poly in more.into_iter().filter(|poly| !poly.is_zero()) {
            match ideal::member(&poly, &generators, self.effort, self.budget)? {
                Membership::Member(_) => {}
                Membership::Outside => generators.push(poly.primitive()),
                Membership::Unknown => return Err(Halt::Spent),
            }
        }
        Ok(generators)
    }

    /// The ascending chain of ideals that `step` makes from `start`, until it is stable.
    fn chain(&self, start: &[Poly], step: impl Fn(&[Poly]) -> Result<Vec<Poly>, Halt>) -> Result<Vec<Vec<Poly>>, Halt> {
        let longest = limits::IDEAL_CHAIN.at(self.effort);
        let (mut chain, mut old) = (vec![start.to_vec()], 0);
        while let Some(last) = chain.last().filter(|_| chain.len() <= longest) {
            let next = self.joined(last.clone(), step(&last[old..])?)?;
            if next.len() == last.len() {
                return Ok(chain);
            }
            old = last.len();
            chain.push(next);
        }
        Err(Halt::Spent)
    }

    /// The conditions for no more than 0, 1, 2, ... rounds; the last one serves for all.
    pub fn rounds(&self, body: &Program, post: &[Poly]) -> Result<Vec<Vec<Poly>>, Halt> {
        self.chain(post, |new| self.before(body, new))
    }

    /// Generators of the ideal of all Lie derivatives, and the highest order among them.
    pub fn closure(&self, field: &VectorField, post: &[Poly]) -> Result<(Vec<Poly>, usize), Halt> {
        let derive = |p: &Poly| field.lie_within(p, &mut Allowance::default()).or(Err(Halt::Spent));
        let mut chain = self.chain(post, |new| new.iter().map(derive).collect())?;
        let depth = chain.len() - 1;
        Ok((chain.swap_remove(depth), depth))
    }
}
