//! How a step of the search fails.

use std::sync::Arc;

use crate::algebra::{Point, Symbol};
use crate::budget::{Halt, Stop};
use crate::check::RuleError;
use crate::logic::{Formula, Sequent};
use crate::search::proof::Proof;

pub type Attempt<T = Proof> = Result<T, Failure>;

#[derive(Clone, Debug)]
pub enum Failure {
    Stop,
    Stuck(Stuck),
}

/// Why a step found no proof. Most are never shown, so [`super::diagnosis`] puts one into words only at the end.
#[derive(Clone, Debug)]
pub enum Stuck {
    /// An arithmetic goal has no witness, and perhaps a counterexample.
    Fact(Option<Counterexample>),
    /// No method applies.
    Because(&'static str),
    Rule(Arc<RuleError>),
    /// The time ran out here.
    Stopped,
    /// A proof leaves this fact open.
    Open,
    /// On the way to a proof of this sequent.
    At(Arc<Sequent>, Arc<Stuck>),
    /// What was to be shown of a formula, and why that failed.
    Within(Duty, Arc<Formula>, Arc<Stuck>),
    Flow(Arc<StuckFlow>),
    Several(Vec<Stuck>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// That a divisor is not zero.
    Nonzero,
    /// That an invariant of a flow holds at its start.
    FlowStart,
    /// That it lasts.
    FlowStep,
    /// That an invariant of a loop holds before it.
    LoopStart,
    /// That it lasts through a round.
    LoopStep,
    /// That what follows the loop follows from it.
    LoopEnd,
}

/// How far the proof about an ODE came.
#[derive(Debug)]
pub struct StuckFlow {
    /// The goal, with the invariants so far in its domain.
    pub now: Sequent,
    /// The names that it has for starting values.
    pub old: OldNames,
    /// Why the postcondition fails along the solution, if that was tried, and the names in that attempt.
    pub solved: Option<(OldNames, Stuck)>,
    /// [`Stuck::Several`] for hints that fail, and else why the postcondition does.
    pub cause: Stuck,
}

/// Variables, each with the name of an earlier value.
pub type OldNames = Vec<(Symbol, Symbol)>;

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub point: Point,
    /// If not, a true counterexample lies close to the point.
    pub exact: bool,
}

impl Stuck {
    pub fn within(self, duty: Duty, formula: &Formula) -> Self {
        Stuck::Within(duty, formula.clone().into(), self.into())
    }

    pub fn at(self, sequent: &Sequent) -> Self {
        Stuck::At(sequent.clone().into(), self.into())
    }

    pub fn state(&self) -> Option<&Counterexample> {
        match self {
            Stuck::Fact(state) => state.as_ref(),
            Stuck::At(_, cause) | Stuck::Within(.., cause) => cause.state(),
            Stuck::Flow(flow) => flow.cause.state(),
            _ => None,
        }
    }

    /// Whether this or one of its causes passes a test.
    pub fn has(&self, test: &impl Fn(&Stuck) -> bool) -> bool {
        test(self)
            || match self {
                Stuck::At(_, cause) | Stuck::Within(.., cause) => cause.has(test),
                Stuck::Flow(flow) => flow.cause.has(test) || flow.solved.iter().any(|(_, cause)| cause.has(test)),
                Stuck::Several(all) => all.iter().any(|cause| cause.has(test)),
                _ => false,
            }
    }
}

impl From<Stop> for Failure {
    fn from(_: Stop) -> Self {
        Failure::Stop
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        if halt == Halt::Stop { Failure::Stop } else { Stuck::Because("the algebraic condition is too large").into() }
    }
}

impl From<Stuck> for Failure {
    fn from(stuck: Stuck) -> Self {
        Failure::Stuck(stuck)
    }
}

impl From<RuleError> for Failure {
    fn from(error: RuleError) -> Self {
        Stuck::Rule(error.into()).into()
    }
}

pub fn stuck<T>(reason: &'static str) -> Attempt<T> {
    Err(Stuck::Because(reason).into())
}

/// Lets a caller go on after a failed attempt, unless the time is up.
pub trait Recover<T>: Sized {
    fn outcome(self) -> Result<Result<T, Stuck>, Stop>;

    fn found(self) -> Result<Option<T>, Stop> {
        self.outcome().map(Result::ok)
    }

    fn within(self, duty: Duty, formula: &Formula) -> Attempt<T> {
        Ok(self.outcome()?.map_err(|stuck| stuck.within(duty, formula))?)
    }
}

impl<T> Recover<T> for Attempt<T> {
    fn outcome(self) -> Result<Result<T, Stuck>, Stop> {
        match self {
            Ok(value) => Ok(Ok(value)),
            Err(Failure::Stuck(stuck)) => Ok(Err(stuck)),
            Err(Failure::Stop) => Err(Stop),
        }
    }
}

/// Returns from the function if the attempt succeeds or the time is up, and else gives its failure.
macro_rules! or_else {
    ($attempt:expr) => {
        match $crate::search::prover::failure::Recover::outcome($attempt)? {
            Ok(found) => return Ok(found),
            Err(stuck) => stuck,
        }
    };
}
pub(super) use or_else;
