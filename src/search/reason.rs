//! Why an entry is not settled, as plain data.

use std::fmt;

use annotate_snippets::Level;
use serde::Serialize;

use super::Binding;
use crate::kyx::{self, Location};

/// The notes show so many values of a state, and so many statements of a path.
const SHOWN: usize = 16;

/// Why a claim is neither proved nor disproved. Formulas are in the names of the model, with definitions expanded.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// The kind of obstacle.
    pub cause: Cause,
    /// The obstacle in one sentence.
    pub message: String,
    /// Where it stands in the model.
    pub place: Option<Location>,
    /// The statements on the way to it. Within a loop they are those of one round.
    pub path: Vec<Statement>,
    /// The one part of the claim or of an invariant that is not shown.
    pub conjunct: Option<String>,
    /// Values at the start of the path, for those variables that it changes on the way to `state`.
    pub start: Vec<Binding>,
    /// A state that shows the obstacle, if one was found. It satisfies what the proof knows at that point, but it is
    /// no counterexample: perhaps no run reaches it.
    pub state: Vec<Binding>,
    /// What was proved on the way.
    pub proved: Vec<String>,
    /// Where the time went, the largest share first. It is empty unless the time ran out.
    pub time: Vec<Spent>,
    /// One thing to try.
    pub next: String,
}

/// The kinds of obstacle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// A part of the conclusion does not follow from what is known at the end of the path.
    Conclusion,
    /// A given loop invariant is not shown to hold before the loop.
    LoopStart,
    /// It is not shown to last through a round.
    LoopStep,
    /// It is not shown to imply what must hold after the loop.
    LoopEnd,
    /// A loop has no invariant, and none was found.
    NoLoopInvariant,
    /// A hint of an ODE is not shown to hold at its start.
    FlowStart,
    /// It is not shown to last along the flow.
    FlowStep,
    /// No invariant of an ODE was found that implies what must hold after it.
    NoFlowInvariant,
    /// A divisor is not shown to differ from zero.
    Division,
    /// A root is taken of a term that may be negative.
    Root,
    /// The search could not make enough of an assumption with a program or a quantifier.
    Assumption,
    /// For a fact of arithmetic, neither a proof nor a state in which it fails was found.
    Arithmetic,
    /// No value was found for an existential quantifier.
    Quantifier,
    /// No run was found for a diamond, or no strategy for a game.
    Run,
    /// A conditional proof leaves a fact of arithmetic open.
    OpenFact,
    /// The time ran out before any obstacle was met.
    Time,
    /// The entry or its proof is too large.
    Limit,
    /// The caller ended the search.
    Interrupted,
    /// The entry could not be read.
    Unread,
    /// A fault in odecert itself.
    Bug,
}

/// An assignment, a test, an ODE or a loop on a path.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Statement {
    /// Its text, shortened if it is long.
    pub text: String,
    /// Where it stands in the model.
    pub place: Option<Location>,
}

/// The time for one part of the search.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spent {
    /// The part, in words.
    pub on: String,
    /// The ODE or the loop, if the part is about one.
    pub place: Option<Location>,
    /// The sum over all threads.
    pub seconds: f64,
}

impl Reason {
    pub(crate) fn new(cause: Cause, message: impl Into<String>, next: impl Into<String>) -> Self {
        let (place, path, conjunct, start, state, proved, time) = Default::default();
        Self { cause, message: message.into(), place, path, conjunct, start, state, proved, time, next: next.into() }
    }

    /// All but the message and the place, as titles with their lines. Long lists are cut.
    pub fn notes(&self) -> Vec<(&'static str, Vec<String>)> {
        let statement = |Statement { text, place }: &Statement| match place {
            Some(place) => format!("line {}: {text}", place.line()),
            None => text.clone(),
        };
        let hidden = self.path.len().saturating_sub(SHOWN);
        let earlier = (hidden > 0).then(|| format!("{hidden} earlier statements, then"));
        let state = |state: &[Binding], remark| Vec::from_iter((!state.is_empty()).then(|| values(state) + remark));
        let mut notes = vec![
            ("start", state(&self.start, "")),
            ("path", earlier.into_iter().chain(self.path[hidden..].iter().map(statement)).collect()),
            ("state", state(&self.state, " (perhaps unreachable)")),
            ("proved", self.proved.clone()),
            ("time", self.time.iter().map(Spent::to_string).collect()),
            ("next", vec![self.next.clone()]),
        ];
        notes.retain(|(_, lines)| !lines.is_empty());
        notes
    }

    /// The message, the position in the file `path`, the source line with a caret, and the notes. The text holds
    /// terminal colours if `colour` is set.
    pub fn render(&self, path: &str, colour: bool) -> String {
        let notes = Vec::from_iter(self.notes().into_iter().map(|(title, lines)| (title, lines.join("\n"))));
        kyx::draw(Level::WARNING.with_name("reason"), &self.message, (path, self.place.as_ref()), &notes, colour)
    }
}

fn values(state: &[Binding]) -> String {
    let value = |Binding { name, value }: &Binding| match &value.exact {
        Some(exact) => format!("{name} = {exact}"),
        None => format!("{name} {value}"),
    };
    let more = (state.len() > SHOWN).then(|| format!("and {} more", state.len() - SHOWN));
    Vec::from_iter(state.iter().take(SHOWN).map(value).chain(more)).join(", ")
}

/// One line, with the place, the message and the state.
impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.message)?;
        let from = if self.start.is_empty() { String::new() } else { format!("from {}, ", values(&self.start)) };
        if self.state.is_empty() {
            Ok(())
        } else {
            write!(f, " ({from}at {}; perhaps unreachable)", values(&self.state))
        }
    }
}

impl fmt::Display for Spent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s on {}", self.seconds, self.on)
    }
}
