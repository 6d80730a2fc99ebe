//! Cuts one barrier certificate for each piece of the unsafe set.

use std::collections::BTreeSet;

use super::course::Course;
use super::inequality::{Rate, relevant};
use super::view::subsystem;
use crate::algebra::{Poly, Symbol, VectorField};
use crate::certificate::{Rule, Witness};
use crate::logic::{Atom, Condition, Sign};
use crate::search::barrier::{self, Barrier};
use crate::search::strategy::Search;
use crate::search::strategy::failure::{Attempt, Recover, or_else, stuck};
use crate::search::{Budget, Stop, race};

/// The total cost of a question's attempts at which each tier ends.
const TIERS: [u64; 5] = [0, 150_000, 1_500_000, 8_000_000, 30_000_000];
const MOST_PIECES: usize = 24;

/// Whether a barrier separates the start from one piece, within one subsystem.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Separation {
    field: VectorField,
    denominator: Poly,
    domain: Vec<Atom>,
    initial: Vec<Vec<Atom>>,
    piece: Vec<Atom>,
}

impl Separation {
    fn solve(&self, tier: usize, threads: usize, budget: &Budget) -> Result<Option<Barrier>, Stop> {
        let Self { field, domain, initial, piece, .. } = self;
        let mut attempts = barrier::attempts(barrier::Question { field, domain, initial, unsafe_piece: piece });
        let mut total = 0;
        attempts.retain(|attempt| {
            total += attempt.cost.max(1);
            TIERS[tier] < total && total <= TIERS[tier + 1]
        });
        race::in_order(&attempts, threads, budget, barrier::Attempt::run, Option::is_some).pop().unwrap_or(Ok(None))
    }
}

/// The condition as a union of conjunctions, unless that takes too many.
fn pieces(condition: &Condition) -> Option<Vec<Vec<Atom>>> {
    let all = match condition {
        Condition::Atom(Atom { poly, sign: Sign::Ne }) => {
            vec![vec![Sign::Gt.of(poly.clone())], vec![Sign::Gt.of(-poly)]]
        }
        Condition::Atom(atom) => vec![vec![atom.clone()]],
        Condition::Any(parts) => parts.iter().map(pieces).collect::<Option<Vec<_>>>()?.concat(),
        Condition::All(parts) => parts.iter().try_fold(vec![Vec::new()], |so_far, part| {
            let more = pieces(part).filter(|more| more.len() * so_far.len() <= MOST_PIECES)?;
            Some(so_far.iter().flat_map(|a| more.iter().map(move |b| [&a[..], &b[..]].concat())).collect())
        })?,
    };
    (all.len() <= MOST_PIECES).then_some(all)
}

fn conjunction(atoms: &[Atom]) -> Condition {
    Condition::all(atoms.iter().cloned().map(Condition::from))
}

impl Search<'_> {
    /// Works through the tiers up to `last`, and starts again with each barrier that it cuts.
    pub(super) fn by_barriers(&mut self, course: &mut Course, last: u8) -> Attempt {
        let mut tier = 0;
        while tier <= usize::from(last) {
            if self.cut_a_barrier(course, tier)? {
                or_else!(self.by_postcondition(course, false));
                tier = 0;
            } else {
                tier += 1;
            }
        }
        stuck("no barrier certificate was found")
    }

    fn cut_a_barrier(&mut self, course: &mut Course, tier: usize) -> Attempt<bool> {
        let pending = course.pending();
        for target in self.pictures(course, &pending)? {
            for piece in pieces(&target.negated()).unwrap_or_default() {
                if self.evident(&course.throughout(conjunction(&piece).negated().formula()))? {
                    continue;
                }
                let mut separations = self.separations(course, &piece)?;
                if let Some(entrance) = self.entrance(course, &piece)? {
                    separations.extend(self.separations(course, &entrance)?);
                }
                for separation in separations {
                    let key = (separation, tier);
                    let found =
                        self.memo.barriers.get(&key, self.budget, || key.0.solve(tier, self.threads, self.budget))?;
                    if let Some(barrier) = &*found
                        && self.cut_barrier(course, &key.0, barrier).found()?.is_some()
                    {
                        return Ok(true);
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

    /// Where the flow can enter a piece that is one inequality. This smaller set is all that a
    /// barrier must exclude, since the piece's own boundary is then a strict barrier.
    fn entrance(&mut self, course: &Course, piece: &[Atom]) -> Attempt<Option<Vec<Atom>>> {
        let [Atom { poly, sign: Sign::Ge | Sign::Gt }] = piece else { return Ok(None) };
        let Some(rate) = self.rate(course, poly)? else { return Ok(None) };
        let entrance = vec![Sign::Eq.of(poly.clone()), Sign::Ge.of(rate.numerator.primitive())];
        let excluded = self.evident(&course.throughout(conjunction(&entrance).negated().formula()))?;
        Ok((!excluded).then_some(entrance))
    }

    /// The questions for a piece: one for each subsystem that some of its atoms speak of.
    fn separations(&mut self, course: &Course, piece: &[Atom]) -> Attempt<Vec<Separation>> {
        let (ode, meanwhile, start) = (course.ode(), self.meanwhile(course)?, self.at_start(course)?);
        let mut systems: Vec<BTreeSet<Symbol>> =
            piece.iter().map(|atom| subsystem(ode, &atom.poly.symbols())).collect();
        systems.push(systems.iter().flatten().copied().collect());
        systems.sort_by_key(|variables| (variables.len(), variables.clone()));
        systems.dedup();
        let mut separations = Vec::new();
        for variables in systems.iter().filter(|variables| !variables.is_empty()) {
            let others = &ode.variables() - variables;
            let inside = |atom: &Atom| atom.poly.symbols().is_disjoint(&others);
            let project = |known: &[Condition]| {
                let keep = |atom: &Atom| if inside(atom) { atom.clone().into() } else { Condition::TRUE };
                Condition::all(known.iter().map(|condition| condition.map(&mut { keep })))
            };
            let Some((field, denominator)) = self.scaled_field(course, variables)? else { continue };
            let piece: Vec<Atom> = piece.iter().filter(|atom| inside(atom)).cloned().collect();
            let own: Vec<Poly> = variables.iter().copied().map(Poly::var).collect();
            let polys =
                || field.equations.iter().map(|(_, rate)| rate).chain(piece.iter().map(|atom| &atom.poly)).chain(&own);
            let domain = relevant(&project(&meanwhile).into_conjuncts(), polys());
            let Some(starts) = pieces(&project(&start)) else { continue };
            let linked = |atoms: &Vec<Atom>| {
                let mut atoms = relevant(&conjunction(atoms).into_conjuncts(), polys());
                atoms.retain(|atom| {
                    !domain.iter().any(|known| known.sign == atom.sign && known.poly.primitive() == atom.poly)
                });
                atoms
            };
            let initial = starts.iter().map(linked).collect();
            separations.push(Separation { field, denominator, domain, initial, piece });
        }
        Ok(separations)
    }

    fn cut_barrier(&mut self, course: &mut Course, separation: &Separation, barrier: &Barrier) -> Attempt<()> {
        let inside = Sign::Ge.of(barrier.poly.clone());
        let start =
            match (&barrier.initial[..], Condition::any(separation.initial.iter().map(|atoms| conjunction(atoms)))) {
                ([only], _) => only.clone(),
                (branches, of) if of.clone().into_disjuncts().len() == branches.len() => {
                    Witness::Cases { of, branches: branches.to_vec() }
                }
                _ => return stuck("the cases of the start overlap"),
            };
        let rate = Rate { numerator: separation.field.lie(&barrier.poly), denominator: separation.denominator.clone() };
        let (goal, cofactor) = (course.lasts(inside.formula()), barrier.cofactor.clone());
        let lemma = rate.exceeds(&cofactor, &barrier.poly);
        let proof = self.darboux(&goal, cofactor, &rate.denominator, |search, flow, premise| match flow {
            false => search.by_lemma(premise, &inside.clone().into(), &start),
            true => search.by_lemma(premise, &lemma, &barrier.flow),
        })?;
        let mut next = course.clone();
        self.cut(&mut next, &proof, "barrier")?;
        let safe = conjunction(&separation.piece).negated();
        let outside = self.apply_with(&next.lasts(safe.formula()), Rule::DiffWeaken, |search, _, end| {
            search.by_lemma(end, &safe, &barrier.safe)
        })?;
        self.cut(&mut next, &outside, "barrier")?;
        *course = next;
        Ok(())
    }
}
