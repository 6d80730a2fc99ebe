//! How a step of the search fails.

use std::fmt;
use std::sync::Arc;

use crate::algebra::Point;
use crate::budget::{Halt, Stop};
use crate::check::RuleError;
use crate::logic::{Formula, Term};
use crate::search::proof::Proof;

pub type Attempt<T = Proof> = Result<T, Failure>;

#[derive(Clone, Debug)]
pub enum Failure {
    Stop,
    Stuck(Stuck),
}

/// Why a step found no proof. Most are never shown, so the text is made only on demand.
#[derive(Clone, Debug)]
pub enum Stuck {
    /// An arithmetic goal has no witness, and perhaps a counterexample.
    Fact {
        goal: Arc<Formula>,
        state: Option<Counterexample>,
    },
    /// No method applies.
    Because(&'static str),
    Rule(Arc<RuleError>),
    /// What was tried, as the words before and after a formula, and why that failed.
    Within(&'static str, Arc<Formula>, &'static str, Box<Stuck>),
    Several(Vec<Stuck>),
}

#[derive(Clone, Debug)]
pub struct Counterexample {
    pub point: Point,
    /// If not, a true counterexample lies close to the point.
    pub exact: bool,
}

impl Stuck {
    pub fn within(self, before: &'static str, formula: &Formula, after: &'static str) -> Self {
        Stuck::Within(before, formula.clone().into(), after, self.into())
    }

    /// The divisor that is not shown to differ from zero, if that is the cause.
    pub fn divisor(&self) -> Option<&Term> {
        match self {
            Stuck::Within("a division needs", nonzero, ..) if let Formula::Compare(_, divisor, _) = &**nonzero => {
                Some(divisor)
            }
            Stuck::Within(.., cause) => cause.divisor(),
            Stuck::Several(all) => all.iter().find_map(Stuck::divisor),
            _ => None,
        }
    }

    pub fn state(&self) -> Option<&Counterexample> {
        match self {
            Stuck::Fact { state, .. } => state.as_ref(),
            Stuck::Within(.., cause) => cause.state(),
            _ => None,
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

    fn within(self, before: &'static str, formula: &Formula, after: &'static str) -> Attempt<T> {
        Ok(self.outcome()?.map_err(|stuck| stuck.within(before, formula, after))?)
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

fn shortened(formula: &Formula) -> String {
    const LONGEST: usize = 160;
    let text = format!("{formula:#}");
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{} ...", &text[..end]),
        None => text,
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = |(symbol, value): (_, &crate::algebra::Rational)| match self.exact {
            true => format!("{symbol} = {value}"),
            false => format!("{symbol} = {:.6}", num_traits::ToPrimitive::to_f64(value).unwrap_or(f64::NAN)),
        };
        let values: Vec<_> = self.point.iter().map(value).collect();
        match (values.is_empty(), self.exact) {
            (true, _) => f.write_str("in every state"),
            (_, true) => write!(f, "at {}", values.join(", ")),
            (_, false) => write!(f, "near {}", values.join(", ")),
        }
    }
}

impl fmt::Display for Stuck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stuck::Fact { goal, state } if **goal == Formula::False => {
                let at = state.as_ref().map(|state| format!(" {state}")).unwrap_or_default();
                write!(f, "no run, value or contradiction was found that settles the claim{at}")
            }
            Stuck::Fact { goal, state: Some(state) } => write!(f, "`{}` is false {state}", shortened(goal)),
            Stuck::Fact { goal, state: None } => write!(f, "no witness was found for `{}`", shortened(goal)),
            Stuck::Because(reason) => f.write_str(reason),
            Stuck::Rule(error) => error.fmt(f),
            Stuck::Within(before, formula, after, cause) => {
                write!(f, "{}: {cause}", format!("{before} `{}` {after}", shortened(formula)).trim_end())
            }
            Stuck::Several(all) => f.write_str(&all.iter().map(Stuck::to_string).collect::<Vec<_>>().join("; ")),
        }
    }
}
