//! Algebraic programs, for which `[program]post` is equivalent to a system of equations.
//!
//! They are built from polynomial assignments, tests `r != 0` and ODEs with such domains.

use std::sync::Arc;

use super::Search;
use super::failure::{Attempt, Recover, stuck};
use super::spine::Spine;
use crate::algebra::{Allowance, Poly, Symbol, VectorField};
use crate::certificate::{Chain, Place, Rule, State};
use crate::check::{self, RuleError};
use crate::logic::{Condition, Formula, Problem, Program, Sequent, Sign};
use crate::search::ideal::{self, Membership};
use crate::search::proof::Proof;
use crate::search::{Budget, Effort, Stop};

/// Polynomials that all vanish exactly where the formula holds. `None` if the formula is not
/// algebraic, or the effort does not suffice.
pub fn generators(formula: &Formula, effort: Effort, budget: &Budget) -> Result<Option<Vec<Poly>>, Stop> {
    if !is_algebraic(formula) {
        return Ok(None);
    }
    Algebra { effort, budget }.of(formula).found()
}

fn is_algebraic(formula: &Formula) -> bool {
    match formula {
        Formula::Box(program, post) => {
            let mut algebraic = is_algebraic(post);
            program.visit(&mut |part| {
                algebraic = algebraic
                    && match part {
                        Program::Assign(_, value) => value.to_poly().is_ok(),
                        Program::AssignAny(_) => false,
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
    (left.len() * right.len() <= 256).then(|| pairs.map(|(a, b)| allowance.mul(a, b).ok()).collect())?
}

fn equations(generators: &[Poly]) -> Formula {
    Formula::all(generators.iter().map(|p| Sign::Eq.of(p.clone()).formula()))
}

const TOO_LARGE: &str = "the algebraic condition is too large";

struct Algebra<'a> {
    effort: Effort,
    budget: &'a Budget,
}

impl Algebra<'_> {
    fn of(&self, formula: &Formula) -> Attempt<Vec<Poly>> {
        match formula {
            Formula::Box(program, post) => self.before(program, &self.of(post)?),
            Formula::And(a, b) => self.joined(self.of(a)?, self.of(b)?),
            _ => self.joined(
                Vec::new(),
                Condition::new(formula).ok().as_ref().and_then(zeros).map_or(stuck(TOO_LARGE), Ok)?,
            ),
        }
    }

    fn before(&self, program: &Program, post: &[Poly]) -> Attempt<Vec<Poly>> {
        let guarded = |test, post: &[Poly]| guards(test).and_then(|guards| products(&guards, post));
        let generators = match program {
            Program::Assign(x, value) => value.to_poly().ok().and_then(|value| {
                let (value, allowance) = ([(*x, value)].into(), &mut Allowance::default());
                post.iter().map(|p| allowance.substitute(p, &value).ok()).collect()
            }),
            Program::AssignAny(_) => None,
            Program::Test(test) => guarded(test, post),
            Program::Ode(ode) => guarded(&ode.domain, &self.closure(&ode.field().map_err(RuleError::from)?, post)?.0),
            Program::Choice(a, b) => return self.joined(self.before(a, post)?, self.before(b, post)?),
            Program::Sequence(a, b) => return self.before(a, &self.before(b, post)?),
            Program::Loop(body, _) => self.rounds(body, post)?.pop(),
        };
        self.joined(Vec::new(), generators.map_or(stuck(TOO_LARGE), Ok)?)
    }

    /// Appends those of `more` that are not yet in the ideal.
    fn joined(&self, mut generators: Vec<Poly>, more: Vec<Poly>) -> Attempt<Vec<Poly>> {
        for poly in more.into_iter().filter(|poly| !poly.is_zero()) {
            match ideal::member(&poly, &generators, self.effort, self.budget)? {
                Membership::Member(_) => {}
                Membership::Outside => generators.push(poly.primitive()),
                Membership::Unknown => return stuck(TOO_LARGE),
            }
        }
        Ok(generators)
    }

    /// The ascending chain of ideals that `step` makes from `start`, until it is stable.
    fn chain(&self, start: &[Poly], step: impl Fn(&[Poly]) -> Attempt<Vec<Poly>>) -> Attempt<Vec<Vec<Poly>>> {
        let longest = [10, 30, 90][self.effort as usize];
        let (mut chain, mut old) = (vec![start.to_vec()], 0);
        while let Some(last) = chain.last().filter(|_| chain.len() <= longest) {
            let next = self.joined(last.clone(), step(&last[old..])?)?;
            if next.len() == last.len() {
                return Ok(chain);
            }
            old = last.len();
            chain.push(next);
        }
        stuck(TOO_LARGE)
    }

    /// The conditions for no more than 0, 1, 2, ... rounds; the last one serves for all.
    fn rounds(&self, body: &Program, post: &[Poly]) -> Attempt<Vec<Vec<Poly>>> {
        self.chain(post, |new| self.before(body, new))
    }

    /// Generators of the ideal of all Lie derivatives, and the highest order among them.
    fn closure(&self, field: &VectorField, post: &[Poly]) -> Attempt<(Vec<Poly>, usize)> {
        let derive = |p: &Poly| field.lie_within(p, &mut Allowance::default()).or(stuck(TOO_LARGE));
        let mut chain = self.chain(post, |new| new.iter().map(derive).collect())?;
        let depth = chain.len() - 1;
        Ok((chain.swap_remove(depth), depth))
    }
}

impl<'a> Search<'a> {
    fn algebra(&self) -> Algebra<'a> {
        Algebra { effort: self.plan.effort, budget: self.budget }
    }

    /// The equations that are equivalent to a formula, if it is algebraic.
    pub(super) fn algebraic_condition(&mut self, formula: &Formula) -> Result<Option<Formula>, Stop> {
        Ok(generators(formula, self.plan.effort, self.budget)?.as_deref().map(equations))
    }

    /// Adds the condition of each algebraic fact that has a program.
    pub(super) fn cut_algebraic_conditions(&mut self, spine: &mut Spine) -> Attempt<()> {
        for fact in spine.now.facts.clone().iter().filter(|fact| !fact.is_first_order()) {
            if let Some(formula) = self.algebraic_condition(fact)? {
                let alone =
                    |search: &mut Self, premise: &Sequent| search.weaken(premise, |f| f == fact, Self::necessary);
                self.extend(spine, Rule::Cut { formula }, alone).found()?;
            }
        }
        Ok(())
    }

    /// Proves a sequent whose one fact is an algebraic box, and whose goal is that box's condition.
    fn necessary(&mut self, sequent: &Sequent) -> Attempt {
        let [Formula::Box(program, post)] = &sequent.facts[..] else {
            return self.prove(sequent);
        };
        let (at, inner) = (Place::Fact(0), self.algebra().of(post)?);
        if **post != equations(&inner) {
            let rule = Rule::Monotone { at, condition: equations(&inner) };
            return self.apply_with(sequent, rule, |search, index, premise| match index {
                0 => search.necessary_for(premise, program, &inner),
                _ => search.prove(premise),
            });
        }
        self.necessary_for(sequent, program, &inner)
    }

    fn necessary_for(&mut self, sequent: &Sequent, program: &Arc<Program>, post: &[Poly]) -> Attempt {
        let at = Place::Fact(0);
        match &**program {
            Program::Assign(x, _) => self.advance(sequent, at, *x),
            // Where a derivative does not vanish, the flow leaves the postcondition at once.
            Program::Ode(ode) => {
                let (_, depth) = self.algebra().closure(&ode.field().map_err(RuleError::from)?, post)?;
                let chains: Vec<_> = post.iter().map(|p| Chain { poly: p.clone(), depth, cofactors: None }).collect();
                self.apply_with(sequent, Rule::Cases { formula: sequent.goal.clone() }, |search, index, case| {
                    match index {
                        0 => search.apply(case, Rule::Assumption),
                        _ => search.apply(case, Rule::Escape { fact: 0, chains: chains.clone() }),
                    }
                })
            }
            Program::Loop(body, _) => {
                let rounds = self.algebra().rounds(body, post)?;
                self.unroll(sequent, &rounds[..rounds.len() - 1])
            }
            _ => self.apply(sequent, Rule::Unfold { at }),
        }
    }

    /// From a loop to the condition for one round more than the last of `fewer` covers.
    fn unroll(&mut self, sequent: &Sequent, fewer: &[Vec<Poly>]) -> Attempt {
        self.apply_with(sequent, Rule::Unfold { at: Place::Fact(0) }, |search, _, unfolded| {
            let Some((last, earlier)) = fewer.split_last() else {
                return search.arithmetic(unfolded);
            };
            let rule = Rule::Monotone { at: Place::Fact(unfolded.facts.len() - 1), condition: equations(last) };
            search.apply_with(unfolded, rule, |search, index, premise| match index {
                0 => search.prove(premise),
                _ => {
                    let looping = |fact: &Formula| *fact == sequent.facts[0];
                    search.weaken(premise, looping, |search, alone| search.unroll(alone, earlier))
                }
            })
        })
    }
}

impl Search<'_> {
    /// For a claim `A -> B` with an algebraic `B`: a state in `A` that breaks the condition of `B`.
    pub fn disproof(&mut self, problem: &Problem) -> Result<Option<(State, Proof)>, Stop> {
        let (start, claim) = problem.split();
        let Some(condition) = self.algebraic_condition(claim)? else {
            return Ok(None);
        };
        let stuck = self.arithmetic(&start.proving(condition)).outcome()?.err();
        let Some(found) = stuck.as_ref().and_then(|stuck| stuck.state()).filter(|state| state.exact) else {
            return Ok(None);
        };
        let value = |x: Symbol| (x, found.point.get(&x).cloned().map_or_else(Poly::zero, Poly::constant));
        let state = State { values: problem.formula.symbols().into_iter().map(value).collect(), ..State::default() };
        let Ok(root) = check::root_sequent(problem, Some(&state)) else {
            return Ok(None);
        };
        Ok(self.prove(&root).found()?.map(|proof| (state, proof)))
    }
}
