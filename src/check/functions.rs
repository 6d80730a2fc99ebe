//! What is known of functions and predicates, and the meanings that a disproof may give them.

use std::collections::BTreeSet;

use super::error::need;
use super::{Premises, RuleError};
use crate::logic::Comparison::{Eq, Ge, Le, Lt};
use crate::logic::{Condition, Formula, Function, Sequent, Term};

/// The most operands and operators that a substitution may write.
pub(super) const MAX_SUBSTITUTED: usize = 100_000;

/// What holds of the value of a function, wherever the function has a stated one.
pub fn definition(function: Function, arguments: &[Term], value: Term) -> Formula {
    let (zero, power) =
        (|| Term::int(0), |base: &Term, n: u32| if n == 1 { base.clone() } else { base.clone().pow(n as i32) });
    match (function, function.exponent(), arguments) {
        (Function::Div, _, [a, b]) => Eq.of(b.clone(), zero()).or(Eq.of(value * b.clone(), a.clone())),
        (_, Some((p, q)), [a]) => {
            let (left, right) = (power(&value, q), power(a, p.unsigned_abs()));
            let (outside, equation) =
                if p > 0 { (Lt, Eq.of(left, right)) } else { (Le, Eq.of(left * right, Term::int(1))) };
            outside.of(a.clone(), zero()).or(Ge.of(value, zero()).and(equation))
        }
        _ => Formula::True,
    }
}

/// The equations between the arguments of the two sides, if they apply the same thing.
pub fn equal_arguments(conclusion: &Formula) -> Option<Vec<(&Term, &Term)>> {
    let (left, right): (Vec<_>, Vec<_>) = match conclusion {
        Formula::Compare(Eq, a @ Term::Div(..), b @ Term::Div(..)) => (a.children().collect(), b.children().collect()),
        Formula::Compare(Eq, Term::Call(f, a), Term::Call(g, b)) if f == g => (a.iter().collect(), b.iter().collect()),
        Formula::Equiv(a, b) => match (&**a, &**b) {
            (Formula::Call(p, a), Formula::Call(q, b)) if p == q => (a.iter().collect(), b.iter().collect()),
            _ => return None,
        },
        _ => return None,
    };
    (left.len() == right.len()).then(|| left.into_iter().zip(right).filter(|(a, b)| a != b).collect())
}

pub(super) fn congruence(sequent: &Sequent, conclusion: &Formula) -> Premises {
    let pairs = equal_arguments(conclusion).ok_or(RuleError::Needs("two applications of one function or predicate"))?;
    need(!pairs.is_empty(), "different arguments")?;
    let equal = Formula::all(pairs.into_iter().map(|(a, b)| Eq.of(a.clone(), b.clone())));
    Ok(vec![sequent.clone().assume(&equal.implies(conclusion.clone()))])
}

/// Whether each undefined symbol of the claim has exactly one meaning, which is a total function of distinct parameters.
pub(super) fn are_meanings(meanings: &[Formula], claim: &Formula) -> bool {
    let is_definition = |meaning: &Formula| {
        let (parameters, used) = match meaning {
            Formula::Compare(Eq, Term::Call(Function::Undefined(_), parameters), body) if body.to_poly().is_ok() => {
                (parameters, body.symbols())
            }
            Formula::Equiv(head, body)
                if let Formula::Call(_, parameters) = &**head
                    && Condition::new(body).is_ok() =>
            {
                (parameters, body.symbols())
            }
            _ => return false,
        };
        let names: BTreeSet<_> =
            parameters.iter().filter_map(|term| if let Term::Symbol(a) = term { Some(*a) } else { None }).collect();
        names.len() == parameters.len() && used.is_subset(&names)
    };
    let wanted = claim.undefined();
    meanings.iter().all(is_definition)
        && meanings.len() == wanted.len()
        && Formula::all(meanings.to_vec()).undefined() == wanted
}

/// Whether the claim stays small with its meanings written out. Nested applications can double it at each level.
pub(super) fn stays_small(meanings: &[Formula], claim: &Formula) -> bool {
    let (mut nodes, mut uses) = (0, 0);
    for meaning in meanings {
        let (mut own, mut symbols) = (0, 0usize);
        meaning.visit_terms(&mut |term| {
            own += 1;
            symbols += usize::from(matches!(term, Term::Symbol(_)));
        });
        let parameters = meaning.undefined().first().map_or(0, |head| head.arity);
        (nodes, uses) = (own.max(nodes), symbols.saturating_sub(parameters).max(uses));
    }
    fn applied(arguments: &[Term], meaning @ (nodes, uses): (usize, usize)) -> usize {
        let largest = arguments.iter().map(|argument| size(argument, meaning)).max();
        largest.unwrap_or(0).saturating_mul(uses.max(1)).saturating_add(nodes)
    }
    fn size(term: &Term, meaning: (usize, usize)) -> usize {
        match term {
            Term::Call(Function::Undefined(_), arguments) => applied(arguments, meaning),
            _ => term.children().fold(1, |sum, child| sum.saturating_add(size(child, meaning))),
        }
    }
    let mut total = 0usize;
    let mut add = |arguments: &[Term]| total = total.saturating_add(applied(arguments, (nodes, uses)));
    claim.visit_terms(&mut |term| {
        if let Term::Call(Function::Undefined(_), arguments) = term {
            add(arguments)
        }
    });
    claim.visit(&mut |part| {
        if let Formula::Call(_, arguments) = part {
            add(arguments)
        }
    });
    total <= MAX_SUBSTITUTED
}
