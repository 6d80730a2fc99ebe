//! What a disproof says in plain terms: the state, the run from it, and the part of the claim that
//! breaks. It is read off the certificate by following the claim through the proof.

mod run;
#[cfg(test)]
mod tests;

use crate::search::{Binding, Number, decimal};
use std::fmt;

use serde::Serialize;

use super::motion::Move;
use crate::algebra::Symbol;
use crate::certificate::{Root, State};
use crate::check::Checked;
use crate::logic::Formula;
use run::Run;

/// The text shows so many events from each end of a long run.
const SHOWN_EVENTS: usize = 12;

/// How a claim fails.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Counterexample {
    /// The values at the start. With [`Moment::Entering`] they are those at the failure.
    pub state: Vec<Binding>,
    /// The definition of the algebraic number that the exact values may mention.
    pub root: Option<String>,
    /// What the functions and predicates without a definition are taken to be.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub meanings: Vec<String>,
    /// The run, in order.
    pub events: Vec<Event>,
    /// How many rounds of loops the run begins.
    pub rounds: usize,
    /// For how long the ODEs of the run flow in all.
    pub time: Number,
    /// How the failure relates to that time.
    pub moment: Moment,
    /// The values at the end of the run, where they differ from those at the start.
    pub end: Vec<Binding>,
    /// The part of the claim that is false there.
    pub broken: String,
}

/// Something that the run decides.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Event {
    /// A loop begins the round with this number.
    Round(usize),
    /// A choice takes this branch.
    Branch(String),
    /// A quantifier or `:= *` takes this value.
    Value(Binding),
    /// This ODE flows for this time.
    Flow(String, Number),
    /// This ODE flows for any time that is short enough.
    Leave(String),
}

/// When the claim fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Moment {
    /// At the end of the run.
    At,
    /// At all times just after it.
    JustAfter,
    /// At the state itself, to which the flow comes from the precondition in any short time.
    Entering,
}

impl Counterexample {
    /// `None` unless the certificate is a disproof.
    pub(crate) fn of(checked: &Checked) -> Option<Self> {
        let state = checked.certificate().state.as_ref()?;
        let mut run = Run::new(state, state.close(&checked.problem().formula));
        let (start, symbols) = (run.bindings(), checked.problem().formula.symbols());
        run.follow(checked.proof());
        let mut end = run.bindings();
        end.retain(|binding| !start.contains(binding) && symbols.contains(&Symbol::new(&binding.name)));
        let root = state.root.as_ref().map(|Root { name, poly, low, high }| {
            format!("{name} ≈ {} is a zero of {poly} between {low} and {high}", decimal(run.root_decimal()))
        });
        // The proof has the meanings in place of the undefined symbols.
        let (mut written, unbound) = (None, State { closed: Vec::new(), ..state.clone() });
        checked.problem().formula.visit(&mut |part| {
            if written.is_none() && !state.meanings.is_empty() && unbound.close(part) == *run.broken() {
                written = Some(part.clone());
            }
        });
        Some(Self {
            state: start,
            root,
            meanings: state.meanings.iter().map(ToString::to_string).collect(),
            rounds: run.events.iter().filter(|event| matches!(event, Event::Round(_))).count(),
            time: run.time(),
            moment: run.moment,
            end,
            broken: format!("{:#}", written.as_ref().unwrap_or(run.broken())),
            events: run.events,
        })
    }

    /// One line, with decimals for long or irrational values.
    pub fn summary(&self) -> String {
        let brief = |binding: &Binding| match &binding.value.exact {
            Some(exact) if !exact.contains(char::is_alphabetic) => format!("{} = {exact}", binding.name),
            _ => format!("{} ≈ {}", binding.name, decimal(binding.value.decimal)),
        };
        let state = if self.state.is_empty() { "any state".into() } else { list(self.state.iter().map(brief)) };
        let state =
            if self.meanings.is_empty() { state } else { format!("{state} with {}", self.meanings.join(" and ")) };
        match self.moment {
            Moment::Entering => format!("`{}` fails at {state}, {}", self.broken, self.when()),
            _ => format!("from {state}, `{}` fails {}", self.broken, self.when()),
        }
    }

    /// The text of [`fmt::Display`], by lines.
    pub(crate) fn lines(&self) -> Vec<String> {
        self.to_string().lines().map(String::from).collect()
    }

    fn when(&self) -> String {
        let rounds = match self.rounds {
            0 => String::new(),
            1 => " after 1 round".into(),
            rounds => format!(" after {rounds} rounds"),
        };
        let chosen = Vec::from_iter(
            self.events.iter().filter_map(|event| if let Event::Value(binding) = event { Some(binding) } else { None }),
        );
        let flows = self.events.iter().any(|event| matches!(event, Event::Flow(..)));
        match self.moment {
            Moment::Entering => "to which the flow comes from the precondition".into(),
            Moment::JustAfter => {
                format!("just after time {}{}", self.time.brief(), rounds.replace(" after", ", in the last of"))
            }
            Moment::At if flows => format!("at time {}{rounds}", self.time.brief()),
            Moment::At if self.rounds > 0 => rounds.trim_start().into(),
            Moment::At if self.broken.contains("^@") => "as the opponent can win that game".into(),
            // The disproof bounds the time of such a run, but does not compute it.
            Moment::At if self.events.is_empty() && self.broken.starts_with("[{") => "on the run from there".into(),
            Moment::At if self.end.is_empty() && self.events.is_empty() => "at once".into(),
            // Quantifiers alone have changed the state.
            Moment::At if chosen.len() == self.events.len() && self.end.iter().all(|end| chosen.contains(&end)) => {
                format!("for {}", list(chosen.iter().map(|binding| binding.to_string())))
            }
            Moment::At => "after the program".into(),
        }
    }
}

/// The run of a disproof, and the part of the claim that is false after it.
pub fn steps(checked: &Checked) -> Option<(Vec<Move>, Formula)> {
    let state = checked.certificate().state.as_ref()?;
    let mut run = Run::new(state, state.close(&checked.problem().formula));
    run.follow(checked.proof());
    let broken = run.broken().clone();
    Some((run.moves, broken))
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Event::Round(round) => write!(f, "round {round}"),
            Event::Branch(program) => write!(f, "take {program}"),
            Event::Value(binding) => write!(f, "choose {binding}"),
            Event::Flow(ode, time) => write!(f, "follow {ode} for time {time}"),
            Event::Leave(ode) => write!(f, "follow {ode} for a moment"),
        }
    }
}

/// Several lines, each ended.
impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = if self.state.is_empty() { "any".into() } else { list(self.state.iter().map(Binding::to_string)) };
        writeln!(f, "State: {state}")?;
        if let Some(root) = &self.root {
            writeln!(f, "  where {root}")?;
        }
        self.meanings.iter().try_for_each(|meaning| writeln!(f, "  with {meaning}"))?;
        if !self.events.is_empty() {
            writeln!(f, "Run:")?;
        }
        let hidden = SHOWN_EVENTS..self.events.len().saturating_sub(SHOWN_EVENTS);
        for (index, event) in self.events.iter().enumerate() {
            if !hidden.contains(&index) {
                writeln!(f, "  {event}")?;
            } else if index == hidden.start {
                writeln!(f, "  ... and {} more", hidden.len())?;
            }
        }
        if !self.end.is_empty() {
            writeln!(f, "End: {}", list(self.end.iter().map(Binding::to_string)))?;
        }
        let at = if self.moment == Moment::Entering { "at this state, " } else { "" };
        writeln!(f, "Broken: `{}` fails {at}{}", self.broken, self.when())
    }
}
