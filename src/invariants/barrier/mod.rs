//! Barrier certificates: invariants `B >= 0` with `B' >= g*B`, found by sum-of-squares programming.
//! Each piece of the unsafe set gets one of its own.

mod attempt;
mod conditions;
mod piecewise;
mod question;
mod region;
mod runs;
mod samples;
mod setting;
mod template;
#[cfg(test)]
mod tests;
mod tune;

use std::collections::BTreeSet;

use super::view::subsystem;
use super::{Context, FlowGoal, Name, Offer, Source};
use crate::algebra::{Poly, Symbol};
use crate::budget::{Stop, limits, race};
use crate::logic::{Atom, Condition, Sign};
use crate::symbolic::{atoms_among, conjunction, conjuncts, relevant, symbols_of};
use attempt::Attempt;
use piecewise::Piecewise;
pub use question::{Barrier, Separation};

/// The attempts of one tier of [`limits::BARRIER_TIERS`]. After each success the cheaper tiers get another turn.
pub struct Barriers(pub usize);

impl Source for Barriers {
    fn name(&self) -> Name {
        Name("barrier")
    }

    fn for_flow(&self, flow: &mut dyn FlowGoal) -> Offer {
        seek(flow, self.0, &BTreeSet::new())
    }
}

/// Barriers up to a tier, for which the `disturbances` are unknowns within the domain, whatever their equations.
pub fn seek(flow: &mut dyn FlowGoal, highest: usize, disturbances: &BTreeSet<Symbol>) -> Offer {
    let mut tier = highest;
    while tier <= highest {
        tier = if cut_one(flow, tier, disturbances)? { flow.conclude().map(|()| 0)? } else { tier + 1 };
    }
    Ok(())
}

fn cut_one(flow: &mut dyn FlowGoal, tier: usize, disturbances: &BTreeSet<Symbol>) -> Result<bool, Stop> {
    let context = flow.context();
    for target in flow.conditions(&flow.pending())? {
        for piece in pieces(&target.negated()).unwrap_or_default() {
            if flow.is_evident(conjunction(&piece).negated().formula())? {
                continue;
            }
            for set in [Some(piece.clone()), entrance(flow, &piece)?].into_iter().flatten() {
                for separation in separations(flow, &set, disturbances)? {
                    let key = (separation, tier);
                    let found = context.cache.get("barrier", &key, context.budget, || solve(&key.0, tier, context))?;
                    if let Some(barrier) = &*found
                        && flow.cut_barrier(&key.0, barrier)?
                    {
                        return Ok(true);
                    }
                }
            }
            // Every piece needs a barrier, and the dear tiers leave no time to try the others.
            if tier >= 2 {
                return Ok(false);
            }
        }
    }
    Ok(false)
}

fn solve(separation: &Separation, tier: usize, context: Context) -> Result<Option<Barrier>, Stop> {
    let Context { budget, cache, threads, .. } = context;
    let (all, mut total) = (cache.get("attempts", separation, budget, || Ok(attempt::attempts(separation)))?, 0);
    let in_tier = |attempt: &&Attempt| {
        total += attempt.cost;
        limits::BARRIER_TIERS[tier] < total && total <= limits::BARRIER_TIERS[tier + 1]
    };
    let attempts: Vec<&Attempt> = all.iter().filter(in_tier).collect();
    race::in_order(&attempts, threads, budget, |attempt, budget| attempt.run(budget), Option::is_some)
        .pop()
        .unwrap_or(Ok(None))
}

/// The condition as a union of conjunctions, unless that takes too many.
pub fn pieces(condition: &Condition) -> Option<Vec<Vec<Atom>>> {
    let all = match condition {
        Condition::Atom(Atom { poly, sign: Sign::Ne }) => {
            vec![vec![Sign::Gt.of(poly.clone())], vec![Sign::Gt.of(-poly)]]
        }
        Condition::Atom(atom) => vec![vec![atom.clone()]],
        Condition::Any(parts) => parts.iter().map(pieces).collect::<Option<Vec<_>>>()?.concat(),
        Condition::All(parts) => parts.iter().try_fold(vec![Vec::new()], |so_far, part| {
            let more = pieces(part).filter(|more| more.len() * so_far.len() <= limits::UNSAFE_PIECES)?;
            Some(so_far.iter().flat_map(|a| more.iter().map(move |b| [&a[..], &b[..]].concat())).collect())
        })?,
    };
    (all.len() <= limits::UNSAFE_PIECES).then_some(all)
}

/// Where the flow can enter a piece that is one inequality. This smaller set is all that a
/// barrier must exclude, since the piece's own boundary is then a strict barrier.
fn entrance(flow: &mut dyn FlowGoal, piece: &[Atom]) -> Result<Option<Vec<Atom>>, Stop> {
    let [Atom { poly, sign: Sign::Ge | Sign::Gt }] = piece else { return Ok(None) };
    let Some(rate) = flow.rate(poly)? else { return Ok(None) };
    let entrance = vec![Sign::Eq.of(poly.clone()), Sign::Ge.of(rate.numerator.primitive())];
    Ok((!flow.is_evident(conjunction(&entrance).negated().formula())?).then_some(entrance))
}

/// The questions for a piece: one for each subsystem that some of its atoms speak of.
fn separations(
    flow: &mut dyn FlowGoal,
    piece: &[Atom],
    disturbances: &BTreeSet<Symbol>,
) -> Result<Vec<Separation>, Stop> {
    let mut systems: Vec<_> = piece.iter().map(|atom| subsystem(flow.ode(), &atom.poly.symbols())).collect();
    systems.push(systems.iter().flatten().copied().collect());
    systems.sort_by_key(|variables| (variables.len(), variables.clone()));
    systems.dedup();
    let (throughout, start, mut separations) = (flow.throughout()?, flow.at_start()?, Vec::new());
    for variables in systems.into_iter().filter(|variables| !variables.is_empty()) {
        let (Piecewise { field, names, relations }, denominator) =
            match flow.scaled_field(&(&variables - disturbances))? {
                Some((field, denominator)) => (Piecewise { field, ..Piecewise::default() }, denominator),
                None => match Piecewise::new(flow.ode(), &(&variables - disturbances), flow.view()) {
                    Some(piecewise) => (piecewise, Poly::one()),
                    None => continue,
                },
            };
        // Of the disturbances, only those that the equations or the piece mention are worth an unknown.
        let read = field
            .equations
            .iter()
            .map(|(_, rate)| rate)
            .chain(piece.iter().map(|atom| &atom.poly))
            .flat_map(Poly::symbols);
        let outside = &(&flow.ode().variables() - &(&variables - disturbances)) - &(disturbances & &read.collect());
        let inside = |atom: &Atom| atom.poly.symbols().is_disjoint(&outside);
        let keep = |atom: &Atom| if inside(atom) { atom.clone().into() } else { Condition::TRUE };
        let project = |known: &[Condition]| Condition::all(known.iter().map(|condition| condition.map(&mut { keep })));
        let Some(starts) = pieces(&project(&start)) else { continue };
        let unsafe_piece: Vec<Atom> = piece.iter().filter(|atom| inside(atom)).cloned().collect();
        let mut symbols = &(&variables - disturbances) | &symbols_of(&unsafe_piece);
        symbols.extend(field.equations.iter().flat_map(|(_, rate)| rate.symbols()));
        let domain = relevant(atoms_among(conjuncts(&project(&throughout))).chain(&relations), symbols.clone()).0;
        let is_new =
            |atom: &Atom| !domain.iter().any(|known| known.sign == atom.sign && known.poly.primitive() == atom.poly);
        let initial = starts
            .iter()
            .map(|atoms| relevant(atoms, symbols.clone()).0.into_iter().filter(is_new).collect())
            .collect();
        let disturbances = names.iter().map(|(name, _)| name).chain(disturbances).copied().collect();
        separations.push(Separation { field, denominator, domain, initial, unsafe_piece, disturbances, names });
    }
    Ok(separations)
}
