//! The state that the methods share, and the meter of their work.

use std::collections::{BTreeMap, BTreeSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Decision, witness};
use crate::algebra::{Allowance, Point, Poly, Rational, Symbol, number};
use crate::certificate::Witness;
use crate::logic::Atom;
use crate::search::roots::{Root, Univariate};
use crate::search::{Budget, Effort, Stop};

#[derive(Clone, Copy, Debug)]
pub enum Halt {
    Stop,
    /// The work of the innermost [`Solver::within`] is used up.
    Spent,
}

impl From<Stop> for Halt {
    fn from(_: Stop) -> Self {
        Halt::Stop
    }
}

/// In the points of an outcome, a symbol without a value may take any.
pub type Outcome = Result<Decision, Halt>;

/// Returns the outcome of a method unless it is unknown.
macro_rules! attempt {
    ($outcome:expr) => {
        match $outcome? {
            Decision::Unknown => {}
            decided => return Ok(decided),
        }
    };
}
pub(super) use attempt;

/// The work allowed for one set of atoms. A unit takes about a microsecond.
pub fn work(effort: Effort) -> u64 {
    match effort {
        Effort::Quick => 40_000,
        Effort::Normal => 1_000_000,
        Effort::Thorough => 12_000_000,
    }
}

pub struct Solver<'a> {
    pub budget: &'a Budget,
    pub effort: Effort,
    pub random: ChaCha8Rng,
    /// Whether to choose values at random, where the simplest would do.
    pub spread: bool,
    /// Whether a witness is worth shortening: it is wanted, and is not part of one that will be.
    pub concise: bool,
    pub roots: BTreeMap<Univariate, Vec<Root>>,
    /// Witnesses with the atoms that they cite.
    pub refuted: Vec<(BTreeSet<Atom>, Witness)>,
    /// Semidefinite programs that found nothing.
    pub failed: BTreeSet<(Vec<Atom>, Effort)>,
    work: u64,
}

impl<'a> Solver<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            budget,
            effort: Effort::Quick,
            random: ChaCha8Rng::seed_from_u64(0),
            spread: false,
            concise: false,
            roots: BTreeMap::new(),
            refuted: Vec::new(),
            failed: BTreeSet::new(),
            work: 0,
        }
    }

    pub fn start(&mut self, work: u64, effort: Effort, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        (self.work, self.effort) = (work, effort);
        method(self)
    }

    /// Runs a method with no more than this work and effort. Running out makes it unknown.
    pub fn within(&mut self, work: u64, effort: Effort, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let (kept, before) = (self.work.saturating_sub(work), self.effort);
        (self.work, self.effort) = (self.work - kept, effort.min(before));
        let outcome = method(self);
        (self.work, self.effort) = (self.work + kept, before);
        match outcome {
            Err(Halt::Spent) => Ok(Decision::Unknown),
            other => other,
        }
    }

    /// Runs a method so that it leaves work for those after it.
    pub fn briefly(&mut self, effort: Effort, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.within(self.work - self.work / 4, effort, method)
    }

    /// Runs a method so that it leaves this much work, unless that is a large share.
    pub fn sparing(&mut self, work: u64, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.within(self.work - work.min(self.work / 8), self.effort, method)
    }

    pub fn spend(&mut self, cost: usize) -> Result<(), Halt> {
        self.budget.check()?;
        self.work = self.work.checked_sub(cost as u64).ok_or(Halt::Spent)?;
        Ok(())
    }

    pub fn mul(&mut self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        let words = words(a) + words(b);
        let cost = a.size() * b.size() * (1 + words / 2 + words * words / 8) / 2;
        // One product cannot be interrupted.
        if cost > 100_000 || a.degree() + b.degree() > Allowance::DEGREE {
            return Err(Halt::Spent);
        }
        self.spend(1 + cost)?;
        Ok(a * b)
    }

    /// A value for a symbol that nothing constrains.
    pub fn guess(&mut self) -> Rational {
        if !self.spread {
            return number::int(0);
        }
        let denominator = [1, 2, 4, 8][self.random.random_range(0..4)];
        let reach = denominator * [1, 2, 4, 10][self.random.random_range(0..4)];
        number::ratio(self.random.random_range(-reach..=reach), denominator)
    }

    pub fn complete(&mut self, point: &mut Point, symbols: impl IntoIterator<Item = Symbol>) {
        for symbol in symbols {
            point.entry(symbol).or_insert_with(|| self.guess());
        }
    }

    /// Decides the case in which an atom holds and the one in which it fails. The split is left
    /// out if one witness does without it.
    pub fn split(
        &mut self,
        on: &Atom,
        holds: impl FnOnce(&mut Self) -> Outcome,
        fails: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let first = match holds(self)? {
            Decision::Refuted(first) if witness::cites(&first, on) => first,
            Decision::Unknown => {
                return Ok(match self.within(work(Effort::Quick), Effort::Quick, fails)? {
                    Decision::Refuted(second) if witness::cites(&second, &on.negated()) => Decision::Unknown,
                    other => other,
                });
            }
            decided => return Ok(decided),
        };
        Ok(fails(self)?.map(|second| witness::join(on, first, second)))
    }
}

/// The length of the longest coefficient in machine words, less one.
pub fn words(poly: &Poly) -> usize {
    poly.terms().map(|(_, c)| number::bits(c) as usize / 64).max().unwrap_or(0)
}

impl Decision {
    pub(super) fn map(self, change: impl FnOnce(Witness) -> Witness) -> Self {
        match self {
            Decision::Refuted(witness) => Decision::Refuted(change(witness)),
            other => other,
        }
    }

    pub(super) fn witness(self) -> Option<Witness> {
        match self {
            Decision::Refuted(witness) => Some(witness),
            _ => None,
        }
    }
}

impl From<Option<Witness>> for Decision {
    fn from(witness: Option<Witness>) -> Self {
        witness.map_or(Decision::Unknown, Decision::Refuted)
    }
}
