//! The rules for connectives, quantifiers and discrete programs.

use std::collections::BTreeSet;

use super::error::{need, within_limit};
use super::functions::MAX_SUBSTITUTED;
use super::{Premises, RuleError};
use crate::algebra::Symbol;
use crate::certificate::Place;
use crate::logic::{Comparison, Formula, Program, Sequent, Term};

/// A fact, and the sequent without it.
pub(super) fn take(sequent: &Sequent, index: usize) -> Result<(&Formula, Sequent), RuleError> {
    let fact = sequent.facts.get(index).ok_or(RuleError::NoFact(index))?;
    let mut rest = sequent.clone();
    rest.facts.remove(index);
    Ok((fact, rest))
}

/// The formula at a place, and the sequent with `false` or nothing in its stead.
fn open(sequent: &Sequent, at: Place) -> Result<(&Formula, Sequent), RuleError> {
    match at {
        Place::Goal => Ok((&sequent.goal, sequent.proving(Formula::False))),
        Place::Fact(index) => take(sequent, index),
    }
}

/// Fills the gap that [`open`] left.
fn fill(rest: Sequent, at: Place, formula: Formula) -> Sequent {
    match at {
        Place::Goal => Sequent { goal: formula, ..rest },
        Place::Fact(_) => rest.assume(&formula),
    }
}

/// Calls `from` by a fresh name. Only first-order formulas are renamed, so other facts go.
pub(super) fn renamed(sequent: &Sequent, from: Symbol, to: Symbol) -> Result<Sequent, RuleError> {
    need(sequent.goal.is_first_order(), "a goal without programs")?;
    let facts = sequent.facts.iter().filter(|fact| fact.is_first_order());
    Ok(Sequent { facts: facts.map(|fact| fact.rename(from, to)).collect(), goal: sequent.goal.rename(from, to) })
}

pub(super) fn assumption(sequent: &Sequent) -> Premises {
    let facts: BTreeSet<&Formula> = sequent.facts.iter().collect();
    let known = |formula: &Formula| facts.contains(formula);
    need(known(&Formula::False) || sequent.goal.conjuncts().into_iter().all(known), "the goal among the facts")?;
    Ok(vec![])
}

pub(super) fn weaken(sequent: &Sequent, keep: &[usize]) -> Premises {
    need(keep.is_sorted_by(|a, b| a < b), "increasing indices")?;
    let kept = keep.iter().map(|&index| sequent.facts.get(index).cloned().ok_or(RuleError::NoFact(index)));
    Ok(vec![Sequent { facts: kept.collect::<Result<_, _>>()?, goal: sequent.goal.clone() }])
}

pub(super) fn connective(sequent: &Sequent, at: Place) -> Premises {
    use Formula::{And, Equiv, False, Imply, Not, Or};
    let (formula, rest) = open(sequent, at)?;
    let show = |goal: &Formula| rest.proving(goal.clone());
    let given = |fact: &Formula| rest.clone().assume(fact);
    Ok(match (at, formula) {
        (Place::Goal, And(a, b)) => vec![show(a), show(b)],
        (Place::Goal, Or(a, b)) => vec![show(b).assume(&Not(a.clone()))],
        (Place::Goal, Imply(a, b)) => vec![show(b).assume(a)],
        (Place::Goal, Equiv(a, b)) => vec![show(b).assume(a), show(a).assume(b)],
        (Place::Goal, Not(a)) => vec![show(&False).assume(a)],
        (Place::Fact(_), Or(a, b)) => vec![given(a), given(b)],
        (Place::Fact(_), Imply(a, b)) => vec![show(a), given(b)],
        (Place::Fact(_), Equiv(a, b)) => vec![given(&Imply(a.clone(), b.clone())).assume(&Imply(b.clone(), a.clone()))],
        (Place::Fact(_), Not(a)) => vec![show(a)],
        _ => return Err(RuleError::Needs("a connective")),
    })
}

pub(super) fn unfold(sequent: &Sequent, at: Place) -> Premises {
    let (formula, rest) = open(sequent, at)?;
    let Formula::Box(program, post) = formula else {
        return Err(RuleError::Needs("a box"));
    };
    let post = || Formula::clone(post);
    let unfolded = match &**program {
        Program::Sequence(a, b) => post().after(b.clone()).after(a.clone()),
        Program::Choice(a, b) => post().after(a.clone()).and(post().after(b.clone())),
        Program::Test(test) => test.clone().implies(post()),
        Program::AssignAny(x) => Formula::Forall(*x, post().into()),
        Program::Loop(body, _) => post().and(formula.clone().after(body.clone())),
        Program::Dual(game) => post().negated().after(game.clone()).negated(),
        // The run of no duration: this follows from the box, but does not imply it.
        Program::Ode(ode) if at != Place::Goal => ode.domain.clone().implies(post()),
        _ => return Err(RuleError::Needs("a program that unfolds")),
    };
    Ok(vec![fill(rest, at, unfolded)])
}

pub(super) fn advance(sequent: &Sequent, at: Place, old: Symbol) -> Premises {
    let (formula, rest) = open(sequent, at)?;
    let (x, equation, body) = match (at, formula) {
        (Place::Goal, Formula::Forall(x, body)) | (Place::Fact(_), Formula::Exists(x, body)) => {
            (*x, Formula::True, body)
        }
        (_, Formula::Box(program, body)) => match &**program {
            Program::Assign(x, value) => (*x, Comparison::Eq.of(*x, value.rename(*x, old)), body),
            _ => return Err(RuleError::Needs("an assignment")),
        },
        _ => return Err(RuleError::Needs("an assignment, a universal goal or an existential fact")),
    };
    Ok(vec![fill(renamed(&rest, x, old)?.assume(&equation), at, Formula::clone(body))])
}

pub(super) fn instantiate(sequent: &Sequent, at: Place, value: &Term) -> Premises {
    let (formula, rest) = open(sequent, at)?;
    let ((Place::Goal, Formula::Exists(x, body)) | (Place::Fact(_), Formula::Forall(x, body))) = (at, formula) else {
        return Err(RuleError::Needs("an existential goal or a universal fact"));
    };
    Ok(vec![fill(rest, at, Formula::clone(body).after(Program::Assign(*x, value.clone())))])
}

pub(super) fn generalise(sequent: &Sequent, reserved: &BTreeSet<Symbol>) -> Premises {
    let Formula::Forall(x, body) = &sequent.goal else {
        return Err(RuleError::Needs("a universal goal"));
    };
    if reserved.contains(x) || sequent.facts.iter().any(|fact| fact.symbols().contains(x)) {
        return Err(RuleError::NotFresh(*x));
    }
    Ok(vec![sequent.proving(Formula::clone(body))])
}

pub(super) fn specialise(sequent: &Sequent, fact: usize, value: &Term) -> Premises {
    let (x, body) = match take(sequent, fact)?.0 {
        Formula::Forall(x, body) => (x, Formula::clone(body)),
        Formula::Not(inner) if let Formula::Exists(x, body) = &**inner => (x, Formula::Not(body.clone())),
        _ => return Err(RuleError::Needs("a universal fact")),
    };
    Ok(vec![sequent.clone().assume(&instance(&body, *x, value)?)])
}

fn instance(body: &Formula, x: Symbol, value: &Term) -> Result<Formula, RuleError> {
    let (mut uses, mut size) = (0usize, 0);
    body.visit_terms(&mut |term| uses += usize::from(*term == Term::Symbol(x)));
    value.visit(&mut |_| size += 1);
    within_limit(uses.saturating_mul(size) <= MAX_SUBSTITUTED, "a smaller instance")?;
    let refusal = RuleError::Needs("a first-order formula that binds no symbol of the value");
    body.substitute(&[(x, value.clone())].into()).ok_or(refusal)
}

pub(super) fn snapshot(sequent: &Sequent, names: &[(Symbol, Symbol)]) -> Premises {
    need(names.iter().all(|(x, _)| names.iter().all(|(_, old)| x != old)), "old names that are no variables")?;
    let mut rest = sequent.proving(Formula::False);
    for &(x, old) in names {
        rest = renamed(&rest, x, old)?.assume(&Comparison::Eq.of(x, old));
    }
    Ok(vec![rest.proving(sequent.goal.clone())])
}

pub(super) fn monotone(sequent: &Sequent, at: Place, condition: &Formula) -> Premises {
    let (Formula::Box(program, post), rest) = open(sequent, at)? else {
        return Err(RuleError::Needs("a box"));
    };
    let (from, to) = if at == Place::Goal { (condition, &**post) } else { (&**post, condition) };
    let step = sequent.after(program, to.clone()).assume(from);
    Ok(vec![fill(rest, at, condition.clone().after(program.clone())), step])
}

pub(super) fn induction(sequent: &Sequent, invariant: &Formula) -> Premises {
    let Formula::Box(program, post) = &sequent.goal else {
        return Err(RuleError::Needs("a loop"));
    };
    let Program::Loop(body, _) = &**program else {
        return Err(RuleError::Needs("a loop"));
    };
    let exit = sequent.after(body, Formula::clone(post)).assume(invariant);
    Ok(vec![sequent.proving(invariant.clone()), exit.proving(invariant.clone().after(body.clone())), exit])
}

pub(super) fn convergence(sequent: &Sequent, fact: usize, n: Symbol, variant: &Formula, start: &Term) -> Premises {
    let (Formula::Box(program, post), rest) = take(sequent, fact)? else { return Err(RuleError::Needs("a loop")) };
    let Program::Loop(body, _) = &**program else { return Err(RuleError::Needs("a loop")) };
    need(!start.symbols().contains(&n), "a start without its name")?;
    let next = instance(variant, n, &(Term::from(n) - Term::int(1)))?.negated().after(body.clone()).negated();
    let given = |order: Comparison, goal| Sequent::new(goal).assume(&order.of(n, Term::int(0))).assume(variant);
    let end = given(Comparison::Le, Formula::False).assume(post);
    Ok(vec![rest.proving(instance(variant, n, start)?), given(Comparison::Gt, next), end])
}
