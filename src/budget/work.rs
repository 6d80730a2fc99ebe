//! The meter that makes a step give up after a fixed amount of work.

use super::{Budget, Effort, Stop, limits};

/// Why a step ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The whole search is over.
    Stop,
    /// This step met its limit on work or size, and the search goes on without it.
    Spent,
}

impl From<Stop> for Halt {
    fn from(_: Stop) -> Self {
        Halt::Stop
    }
}

/// Turns a step that met its limit into `None`.
pub fn settle<T>(result: Result<T, Halt>) -> Result<Option<T>, Stop> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Spent) => Ok(None),
        Err(Halt::Stop) => Err(Stop),
    }
}

/// Work that is left. The unit is a multiplication and addition of machine words: about a nanosecond.
pub struct Work<'a> {
    pub budget: &'a Budget,
    left: u64,
    /// The work since the clock was last read.
    unchecked: u64,
}

impl<'a> Work<'a> {
    /// The cost of looking up a monomial.
    pub const LOOKUP: usize = 20;
    /// The cost of an operation on a term of a polynomial with short numbers.
    pub const TERM: usize = 100;
    /// The work of about a microsecond.
    pub const MICRO: usize = 1000;
    pub const CHECK_EVERY: u64 = 200_000;

    pub fn new(left: u64, budget: &'a Budget) -> Self {
        Self { budget, left, unchecked: Self::CHECK_EVERY }
    }

    /// The work for one question of exact algebra.
    pub fn at(effort: Effort, budget: &'a Budget) -> Self {
        Self::new(limits::ALGEBRA.at(effort), budget)
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// Spends `cost` if that much is left, and else nothing.
    #[inline]
    pub fn spend(&mut self, cost: usize) -> Result<(), Halt> {
        self.left = self.left.checked_sub(cost as u64).ok_or(Halt::Spent)?;
        self.unchecked = self.unchecked.saturating_add(cost as u64);
        if self.unchecked >= Self::CHECK_EVERY {
            self.unchecked = 0;
            self.budget.check()?;
        }
        Ok(())
    }

    /// Runs a step on at most `limit` of the work that is left; `None` if that was not enough.
    pub fn part<T>(&mut self, limit: u64, step: impl FnOnce(&mut Self) -> Result<T, Halt>) -> Result<Option<T>, Stop> {
        Self::part_of(self, |work| work, limit, step)
    }

    /// As [`Self::part`], for a step that needs the owner of the meter.
    pub fn part_of<O, T>(
        owner: &mut O,
        meter: impl Fn(&mut O) -> &mut Self,
        limit: u64,
        step: impl FnOnce(&mut O) -> Result<T, Halt>,
    ) -> Result<Option<T>, Stop> {
        let kept = meter(owner).left.saturating_sub(limit);
        meter(owner).left -= kept;
        let result = step(owner);
        meter(owner).left += kept;
        settle(result)
    }
}
