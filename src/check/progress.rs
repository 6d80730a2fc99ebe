//! Progress formulas, and the rules that rest on them.

use std::collections::BTreeMap;

use super::error::{need, vanishes};
use super::ode::derivatives;
use super::structure::take;
use super::{Flow, Premises, RuleError};
use crate::algebra::{Allowance, Poly, VectorField};
use crate::certificate::Chain;
use crate::logic::{Atom, Condition, Formula, Sequent, Sign};

/// Sufficient conditions for a set to contain the solution for a moment after now.
///
/// A chain that is cut short only makes the condition stronger. With cofactors it is exact.
pub struct Progress {
    /// For each polynomial its derivatives, and whether it stays zero if they all vanish.
    chains: BTreeMap<Poly, (Vec<Poly>, bool)>,
}

impl Progress {
    pub fn new(field: &VectorField, chains: &[Chain]) -> Result<Self, RuleError> {
        let mut known = BTreeMap::new();
        for Chain { poly, depth, cofactors } in chains {
            let chain = derivatives(field, poly, *depth)?;
            if let Some(cofactors) = cofactors {
                need(cofactors.len() == chain.len(), "a cofactor for each derivative")?;
                let allowance = &mut Allowance::default();
                let mut remainder = field.lie_within(&chain[*depth], allowance)?;
                for (cofactor, derivative) in cofactors.iter().zip(&chain) {
                    remainder -= &allowance.mul(cofactor, derivative)?;
                }
                vanishes(remainder)?;
            }
            need(!known.contains_key(poly), "one chain for each polynomial")?;
            known.insert(-poly, (chain.iter().map(|p| -p).collect(), cofactors.is_some()));
            known.insert(poly.clone(), (chain, cofactors.is_some()));
        }
        Ok(Self { chains: known })
    }

    /// The derivatives of `poly`, itself first, and whether their number is a rank. A polynomial
    /// without a chain stands alone.
    pub fn chain<'a>(&'a self, poly: &'a Poly) -> (&'a [Poly], bool) {
        self.chains.get(poly).map_or((std::slice::from_ref(poly), false), |(chain, complete)| (chain, *complete))
    }

    pub fn of(&self, condition: &Condition) -> Condition {
        condition.map(&mut |atom| self.of_atom(atom))
    }

    fn of_atom(&self, atom: &Atom) -> Condition {
        let (chain, complete) = self.chain(&atom.poly);
        let is = |sign: Sign, poly: &Poly| Condition::from(sign.of(poly.clone()));
        match atom.sign {
            Sign::Ne => Condition::any(chain.iter().map(|p| is(Sign::Ne, p))),
            Sign::Eq if complete => Condition::all(chain.iter().map(|p| is(Sign::Eq, p))),
            Sign::Eq => Condition::FALSE,
            // The first derivative that does not vanish is positive. Only a rank shows that the
            // polynomial stays zero if there is none, and that serves only `>=`.
            Sign::Ge | Sign::Gt => {
                let (last, earlier) = chain.split_last().expect("a chain starts with its polynomial");
                let end = is(if complete { atom.sign } else { Sign::Gt }, last);
                let step = |rest, p| Condition::any([is(Sign::Gt, p), Condition::all([is(Sign::Eq, p), rest])]);
                earlier.iter().rev().fold(end, step)
            }
        }
    }

    /// The solution leaves the domain at once, through a conjunct that has a chain.
    pub fn leaves(&self, domain: &Formula) -> Condition {
        let parts = domain.conjuncts().into_iter().filter_map(|part| Condition::new(part).ok());
        let chained = parts.filter(|part| part.atoms().iter().any(|atom| self.chains.contains_key(&atom.poly)));
        Condition::any(chained.map(|part| self.of(&part.negated())))
    }
}

/// Consider the first time at which a run is outside the set, or about to be. If it is inside
/// then, the forward premise keeps it there; if outside, the backward one finds an earlier time.
pub(super) fn invariance(sequent: &Sequent, forward: &[Chain], backward: &[Chain]) -> Premises {
    let flow = Flow::of(&sequent.goal)?;
    let (field, set) = (flow.ode.field()?, Condition::new(flow.post)?);
    let mut premises = vec![flow.initially(sequent)];
    let inside = (flow.post.clone(), set.clone(), field.clone(), forward);
    let outside = (flow.post.clone().negated(), set.negated(), field.reversed(), backward);
    for (now, side, field, chains) in [inside, outside] {
        if side.atoms().iter().all(|atom| atom.sign.is_strict()) {
            need(chains.is_empty(), "no chain for an open set")?;
            continue;
        }
        let progress = Progress::new(&field, chains)?;
        let stays = Condition::any([progress.of(&side), progress.leaves(&flow.ode.domain)]);
        premises.push(flow.throughout(sequent, stays.formula()).assume(&now));
    }
    Ok(premises)
}

pub(super) fn escape(sequent: &Sequent, fact: usize, chains: &[Chain]) -> Premises {
    let (fact, rest) = take(sequent, fact)?;
    let flow = Flow::of(fact)?;
    let (domain, bad) = (Condition::new(&flow.ode.domain)?, Condition::new(flow.post)?.negated());
    let progress = Progress::new(&flow.ode.field()?, chains)?;
    Ok(vec![rest.proving(Condition::all([domain.clone(), progress.of(&domain), progress.of(&bad)]).formula())])
}

pub(super) fn enter(sequent: &Sequent, fact: usize, chains: &[Chain]) -> Premises {
    let (mut claim, rest) = take(sequent, fact)?;
    let mut bound = Vec::new();
    while let Formula::Forall(x, body) = claim {
        bound.push(*x);
        claim = body;
    }
    let Formula::Imply(start, run) = claim else {
        return Err(RuleError::Needs("a precondition and a box over an ODE"));
    };
    let flow = Flow::of(run)?;
    let field = flow.ode.field()?;
    need(bound == field.variables(), "a claim for all values of the ODE's variables")?;
    let (domain, bad) = (Condition::new(&flow.ode.domain)?, Condition::new(flow.post)?.negated());
    let progress = Progress::new(&field.reversed(), chains)?;
    let came = [domain.clone(), bad, progress.of(&domain), progress.of(&Condition::new(start)?)];
    Ok(vec![rest.proving(Condition::all(came).formula())])
}
