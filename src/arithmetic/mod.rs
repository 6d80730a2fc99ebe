//! Witnesses and counterexamples for Boolean combinations of polynomial sign conditions.
//!
//! `boolean` splits disjunctions on demand and hands sets of atoms to `conjunction`, which orders
//! the other methods by cost. A method either decides a set, or reduces it to simpler ones and
//! turns their witnesses and points into its own.

pub mod bernstein;
mod boolean;
mod conjunction;
mod cover;
mod crowded;
mod eliminate;
mod handelman;
mod lemma;
mod line;
mod model;
mod pairs;
mod points;
mod products;
mod project;
mod ranges;
mod rewrite;
mod sample;
mod shortcuts;
mod signs;
mod solver;
pub mod sos;
mod splits;
mod squares;
mod triangle;
pub mod witness;

use crate::algebra::Point;
use crate::budget::{Budget, Effort, Stop, limits};
use crate::certificate::Witness;
use crate::check::{self, RuleError};
use crate::logic::{Atom, Condition};
use crate::symbolic::symbols_of;
pub use sample::sample;
use solver::Solver;

#[derive(Clone, Debug)]
pub enum Decision {
    /// No point satisfies all the conditions; [`crate::check::refutes`] accepts the witness.
    Refuted(Witness),
    /// This point does, exactly. It has a value for every symbol that occurs.
    Satisfied(Point),
    /// Some point does, but no rational one is at hand; this one is close.
    Near(Point),
    Unknown,
}

/// Decides whether the conditions have a common real solution. None of them is a conjunction, and
/// those of the negated goal come last.
pub fn decide(known: &[Condition], effort: Effort, budget: &Budget) -> Result<Decision, Stop> {
    let mut solver = Solver::new(budget);
    solver.concise = true;
    let atoms: Vec<&Atom> = known.iter().flat_map(Condition::atoms).collect();
    // A larger formula has more cases, each of which deserves its share.
    let cases = known.iter().filter(|part| !matches!(part, Condition::Atom(_))).flat_map(Condition::atoms).count();
    solver.crowded = symbols_of(atoms.iter().copied()).len() >= limits::CROWD;
    let work = solver.share(effort) * (8 + cases as u64) / 8;
    // A root is defined in one case of a disjunction, by such an equation.
    let is_root =
        |part: &&Condition| matches!(part, Condition::Any(_)) && part.atoms().into_iter().any(triangle::is_round);
    solver.relaxed = solver.crowded && known.iter().filter(is_root).count() > 1;
    let mut decision = match ranges::by_ranges(known) {
        Some(witness) => Decision::Refuted(witness),
        None => solver.start(known, work, effort)?,
    };
    if std::mem::take(&mut solver.relaxed) && !matches!(decision, Decision::Refuted(_)) {
        decision = solver.start(known, work / 4, effort)?;
    }
    match &mut decision {
        Decision::Satisfied(point) | Decision::Near(point) => solver.complete(point, symbols_of(atoms)),
        Decision::Refuted(found) => witness::shorten(found),
        Decision::Unknown => {}
    }
    Ok(if is_confirmed(&decision, known) { decision } else { Decision::Unknown })
}

/// A witness may be too large for the checker. Any other failure is a fault of the search.
fn is_confirmed(decision: &Decision, known: &[Condition]) -> bool {
    match decision {
        Decision::Refuted(witness) => {
            let verdict = check::refutes(witness, known);
            debug_assert!(matches!(verdict, Ok(()) | Err(RuleError::TooLarge(_))), "{verdict:?} for {known:?}");
            verdict.is_ok()
        }
        Decision::Satisfied(point) => {
            let holds = known.iter().all(|condition| condition.holds(point) == Some(true));
            debug_assert!(holds, "{point:?} does not satisfy {known:?}");
            holds
        }
        Decision::Near(_) => true,
        Decision::Unknown => false,
    }
}

/// The atoms and one more, which comes first so that the negated goal stays last.
fn with(atom: &Atom, atoms: &[Atom]) -> Vec<Atom> {
    std::iter::once(atom).chain(atoms).cloned().collect()
}

/// The atoms with another in the place of one.
fn replacing(atoms: &[Atom], old: &Atom, new: &Atom) -> Vec<Atom> {
    atoms.iter().map(|atom| if atom == old { new } else { atom }).cloned().collect()
}

fn without(atoms: &[Atom], old: &Atom) -> Vec<Atom> {
    atoms.iter().filter(|atom| *atom != old).cloned().collect()
}

#[cfg(test)]
mod tests;
