//! The state that the methods share.

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;

use super::{Decision, witness};
use crate::algebra::{Allowance, Point, Poly, Rational, Symbol, number};
use crate::budget::{Budget, Effort, Halt, Stop, Work, limits, settle};
use crate::certificate::Witness;
use crate::logic::{Atom, Condition};
use crate::numeric::Sampler;
use crate::symbolic::{Root, Univariate, words};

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

/// A way to decide a set of atoms.
pub type Method<'a> = fn(&mut Solver<'a>, &[Atom]) -> Outcome;

pub struct Solver<'a> {
    pub work: Work<'a>,
    pub effort: Effort,
    pub sampler: Sampler,
    /// Whether to choose values at random, where the simplest would do.
    pub spread: bool,
    /// Whether a witness is worth shortening: it is wanted, and is not part of one that will be.
    pub concise: bool,
    /// Whether the fact has so many symbols that it gets the methods of [`super::crowded`] first.
    pub crowded: bool,
    /// Whether circles and balls give way to what they imply of distances. A point then shows nothing.
    pub relaxed: bool,
    pub roots: BTreeMap<Univariate, Vec<Root>>,
    /// Witnesses with the atoms that they cite.
    pub refuted: Vec<(BTreeSet<Atom>, Witness)>,
    /// Semidefinite programs that found nothing.
    pub failed: BTreeSet<(Vec<Atom>, Effort)>,
}

impl<'a> Solver<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Self {
            work: Work::new(0, budget),
            effort: Effort::Quick,
            sampler: Sampler::default(),
            spread: false,
            concise: false,
            crowded: false,
            relaxed: false,
            roots: BTreeMap::new(),
            refuted: Vec::new(),
            failed: BTreeSet::new(),
        }
    }

    /// The work for one conjunction of atoms.
    pub fn share(&self, effort: Effort) -> u64 {
        limits::ARITHMETIC.at(effort) * if self.crowded && effort == Effort::Quick { limits::CROWDED_WORK } else { 1 }
    }

    /// Decides the conditions with a new allowance of work.
    pub fn start(&mut self, conditions: &[Condition], work: u64, effort: Effort) -> Result<Decision, Stop> {
        (self.work, self.effort) = (Work::new(work, self.work.budget), effort);
        Ok(settle(self.boolean(conditions))?.unwrap_or(Decision::Unknown))
    }

    /// Runs a method with no more than this work and effort. Running out makes it unknown.
    pub fn within(&mut self, work: u64, effort: Effort, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let before = self.effort;
        self.effort = effort.min(before);
        let outcome = Work::part_of(self, |solver| &mut solver.work, work, method);
        self.effort = before;
        Ok(outcome?.unwrap_or(Decision::Unknown))
    }

    /// Runs a method so that it leaves work for those after it.
    pub fn briefly(&mut self, effort: Effort, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.within(self.work.left() / 4 * 3, effort, method)
    }

    /// Runs a method so that it leaves this much work, unless that is a large share.
    pub fn sparing(&mut self, work: u64, method: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.within(self.work.left() - work.min(self.work.left() / 8), self.effort, method)
    }

    pub fn spend(&mut self, microseconds: usize) -> Result<(), Halt> {
        self.work.spend(microseconds.saturating_mul(Work::MICRO))
    }

    pub fn mul(&mut self, a: &Poly, b: &Poly) -> Result<Poly, Halt> {
        let words = words(a) + words(b) - 2;
        let cost = a.size() * b.size() * (1 + words / 2 + words * words / 8) / 2;
        if cost > limits::PRODUCT / Work::MICRO || a.degree() + b.degree() > Allowance::DEGREE {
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
        let denominator = [1, 2, 4, 8][self.sampler.0.random_range(0..4)];
        let reach = denominator * [1, 2, 4, 10][self.sampler.0.random_range(0..4)];
        number::ratio(self.sampler.0.random_range(-reach..=reach), denominator)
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
                return Ok(match self.within(limits::ARITHMETIC.at(Effort::Quick), Effort::Quick, fails)? {
                    Decision::Refuted(second) if witness::cites(&second, &on.negated()) => Decision::Unknown,
                    other => other,
                });
            }
            decided => return Ok(decided),
        };
        Ok(fails(self)?.map(|second| witness::join(on, first, second)))
    }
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
