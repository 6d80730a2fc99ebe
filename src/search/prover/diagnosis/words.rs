//! The place, the message and the next step for each way in which a trail can end.
//!
//! Only a disproof shows that something is false, so all that a message may say is that it "is not shown".

use super::{Cycle, Diagnosis, Obstacle, Origin};
use crate::algebra::Symbol;
use crate::invariants::given::without_old;
use crate::kyx::{Cursor, Part, Spot};
use crate::logic::{Comparison, Formula, Program, Sequent, Term};
use crate::search::Cause;
use crate::search::prover::failure::{Duty, OldNames, Stuck};

/// A list of proved parts names so many.
const LISTED: usize = 6;

/// The characters of an expression that a message quotes.
const LONGEST: usize = 80;

pub fn shortened(text: String) -> String {
    text.char_indices().nth(LONGEST).map_or(text.clone(), |(end, _)| format!("{} ...", &text[..end]))
}

pub fn quoted(formula: &Formula) -> String {
    format!("`{}`", shortened(format!("{formula:#}")))
}

/// A formula with `old(x)` in place of the name of that value.
fn with_old(formula: &Formula, old: &OldNames) -> Formula {
    formula.rewrite(&|term| {
        old.iter().find(|(_, name)| term == (*name).into()).map_or(term, |(x, _)| Term::Old(Term::from(*x).into()))
    })
}

impl Diagnosis<'_, '_> {
    /// ` at line 7`, if the place is known.
    pub(super) fn line(&self, spot: Option<Spot>) -> String {
        spot.map(|spot| format!(" at line {}", self.layout.locate(spot).line())).unwrap_or_default()
    }

    pub(super) fn old(&self) -> OldNames {
        self.owed.as_ref().map(|(_, cycle)| cycle.old.clone()).unwrap_or_default()
    }

    /// An expression with its definitions expanded if that is short, and else as it is written.
    pub(super) fn brief(&self, expanded: String, spot: Option<Spot>) -> String {
        let written = spot.filter(|_| expanded.len() > LONGEST).map(|spot| self.layout.text(spot));
        shortened(written.filter(|text| !text.contains("/*") && !text.contains(char::is_control)).unwrap_or(expanded))
    }

    /// The formula in the names of the model. All earlier values of a variable go by its own name.
    fn renamed(&self, formula: &Formula) -> Formula {
        let stem = |x: &Symbol| format!("{}Old", x.as_str().replace(|c: char| !c.is_ascii_alphanumeric(), ""));
        let own = |name: &Symbol| {
            let is_earlier = |x: &&Symbol| name.as_str().trim_end_matches(|c: char| c.is_ascii_digit()) == stem(x);
            self.prover.reserved.iter().find(is_earlier).copied()
        };
        formula.symbols().difference(self.prover.reserved).fold(formula.clone(), |formula, name| match own(name) {
            Some(x) => formula.rebuild(&|term| term.rename(*name, x), &|part| part),
            None => formula,
        })
    }

    pub(super) fn note_parts(&mut self, title: &str, parts: &[Formula], old: &OldNames) {
        let parts =
            parts.iter().map(|part| with_old(part, old)).filter(|part| part.symbols().is_subset(self.prover.reserved));
        let parts = Vec::from_iter(parts.map(|part| quoted(&part)));
        let more = (parts.len() > LISTED).then(|| format!("and {} more", parts.len() - LISTED));
        let listed = Vec::from_iter(parts.into_iter().take(LISTED).chain(more));
        self.reason.proved.extend((!listed.is_empty()).then(|| format!("{title}: {}", listed.join(", "))));
    }

    fn say(&mut self, cause: Cause, spot: Option<Spot>, message: String, next: impl Into<String>) {
        let place = spot.map(|spot| self.layout.locate(spot));
        (self.reason.cause, self.reason.place, self.reason.message, self.reason.next) =
            (cause, place, message, next.into());
    }

    /// Names a part of the hints of a program, or else of the conclusion. Gives its place and its text.
    fn name(&mut self, conjunct: &Formula, hinted: Option<Spot>, old: &OldNames) -> (Option<Spot>, String) {
        let find = |part: &Formula| match hinted {
            Some(program) => self.layout.hint(program, |hint| without_old(hint, old) == *part),
            None => self.layout.conclusion(self.cursor, part),
        };
        // The search takes `!(a | b)` for `!a & !b`, whose parts are not written.
        let whole = find(conjunct);
        let spot = whole.or_else(|| if let Formula::Not(inner) = conjunct { find(inner) } else { None });
        let written = match whole.map(|spot| self.layout.part(spot)) {
            Some(Part::Formula(written)) => written.clone(),
            _ => self.renamed(&with_old(conjunct, old)),
        };
        let is_own = written.symbols().is_subset(self.prover.reserved);
        self.reason.conjunct = is_own.then(|| format!("{written:#}"));
        self.subject =
            if is_own { format!("`{}`", self.brief(format!("{written:#}"), whole)) } else { "a condition".into() };
        (spot, self.subject.clone())
    }

    /// The same for a part of the goal, with a place near it if it has none.
    fn name_goal(&mut self, conjunct: &Formula) -> (Option<Spot>, String) {
        let owner = self.owed.clone().map(|(_, cycle)| cycle).filter(|cycle| cycle.origin != Origin::Guess);
        let (spot, text) = self.name(conjunct, owner.as_ref().and_then(|cycle| cycle.spot), &self.old());
        let near = if let Cursor::Inside(spot) | Cursor::After(spot) = self.cursor { Some(spot) } else { None };
        (spot.or(owner.and_then(|cycle| cycle.spot)).or(near), text)
    }

    /// Ends the reason at a conjunct of the goal that is to follow from the facts.
    pub(super) fn at_conjunct(&mut self, conjunct: &Formula, obstacle: &Obstacle, cause: &Stuck) {
        let (spot, part) = self.name_goal(conjunct);
        let (kind, message, next) = match (&self.owed, &self.left) {
            (Some((duty, cycle)), _) => {
                let part = match cycle.origin {
                    Origin::Hint => format!("{part} in the loop invariant"),
                    Origin::Tactic => format!("{part} in the tactic's loop invariant"),
                    Origin::Guess => format!("{part} in the postcondition"),
                };
                match duty {
                    Duty::LoopStart => (Cause::LoopStart, format!("{part} is not shown to hold before the loop"), "assume it at the start, or weaken the invariant".into()),
                    _ => (Cause::LoopStep, format!("{part} is not shown to last through a round"),
                        "if no run comes to the start of this round, add what rules it out to the invariant; else tighten a test on the path".into()),
                }
            }
            (None, Some(cycle)) if cycle.origin != Origin::Guess => (
                Cause::LoopEnd,
                format!("{part} is not shown to follow from the loop invariant"),
                format!("add what rules out this state to the invariant of the loop{}", self.line(cycle.spot)),
            ),
            _ => {
                let when = if self.reason.path.is_empty() { "" } else { " at the end of this path" };
                (
                    Cause::Conclusion,
                    format!("{part} is not shown{when}"),
                    "add an assumption or a test that rules out this state".into(),
                )
            }
        };
        let next = match (self.unsolved, &self.left) {
            (Some(flow), _) => format!(
                "if no run comes to this state, add an `@invariant` that rules it out to the ODE{}",
                self.line(Some(flow))
            ),
            (_, Some(inner)) if self.owed.is_some() => {
                format!("add what rules out this state to the invariant of the loop{}", self.line(inner.spot))
            }
            _ => next,
        };
        self.say(kind, spot, message, next);
        if matches!(obstacle, Obstacle::Undecided) {
            self.reason.cause = Cause::Arithmetic;
            self.reason.message += ": the arithmetic gave neither a proof nor a state in which it fails";
            self.reason.next =
                "split it into simpler facts, as hints or as `cut`s in a tactic, or bound its variables".into();
        }
        self.finish((spot, conjunct, &self.old()), obstacle, cause);
    }

    /// Ends the reason at a conjunct of the goal after an ODE, for which no invariant was found.
    pub(super) fn at_flow(&mut self, flow: Option<Spot>, conjunct: &Formula, obstacle: &Obstacle, cause: &Stuck) {
        let ((spot, part), line) = (self.name_goal(conjunct), self.line(flow));
        let next = match obstacle {
            Obstacle::State(_) => format!(
                "the flow leaves it at this state: add an `@invariant` that rules the state out to the ODE{line}"
            ),
            _ => format!("add an `@invariant` that implies it to the ODE{line}"),
        };
        self.say(
            Cause::NoFlowInvariant,
            spot,
            format!("no invariant of the ODE{line} was found that implies {part}"),
            next,
        );
        self.finish((spot, conjunct, &self.old()), obstacle, cause);
    }

    /// Ends the reason at a conjunct of the hints of an ODE.
    pub(super) fn at_hint(
        &mut self,
        (flow, old): (Option<Spot>, &OldNames),
        duty: Duty,
        conjunct: &Formula,
        obstacle: &Obstacle,
    ) {
        let (spot, part) = self.name(conjunct, flow, old);
        let (cause, claim, next) = match (duty, obstacle) {
            (Duty::FlowStart, _) => (
                Cause::FlowStart,
                "hold at the start of the flow",
                "weaken the hint, or make sure of it before the ODE",
            ),
            (_, Obstacle::State(_)) => (
                Cause::FlowStep,
                "last along the flow",
                "the flow leaves it at this state: correct the hint, or add one that rules the state out",
            ),
            _ => (
                Cause::FlowStep,
                "last along the flow",
                "add hints for the facts that make it last, such as the signs of its variables",
            ),
        };
        let spot = spot.or(flow.filter(|_| !self.is_brief));
        self.say(cause, spot, format!("the hint {part} is not shown to {claim}"), next);
        self.finish((spot, conjunct, old), obstacle, &Stuck::Several(Vec::new()));
    }

    /// Ends the reason at a loop, when nothing more is known of it.
    pub(super) fn at_loop(&mut self, cycle: &Cycle, cause: &Stuck) {
        let next = "check the invariant, and give the ODEs in the loop an `@invariant`";
        self.say(Cause::LoopStep, cycle.spot, "the loop invariant is not shown".into(), next);
        if self.bare.is_some() {
            self.reason.message.clear();
        }
        self.finish((cycle.spot, &Formula::True, &cycle.old), &Obstacle::Undecided, cause);
    }

    /// Ends the reason at a goal that is followed no further: a diamond, a game, or one with quantifiers.
    pub(super) fn beyond(&mut self, sequent: &Sequent, cause: &Stuck) {
        let goal = &sequent.goal;
        let own = if let Formula::Box(program, _) = goal {
            self.layout.next_program(self.cursor, |written| written == &**program)
        } else {
            None
        };
        let (spot, part) = self.name_goal(goal);
        let has_loop = goal.has(|part| {
            matches!(part, Formula::Box(..))
                && part.count_programs(&|own| usize::from(matches!(own, Program::Loop(..)))) > 0
        });
        let (kind, message, next) = match goal {
            Formula::Exists(x, _) => (
                Cause::Quantifier,
                format!("no value of `{x}` was found that proves {part}"),
                format!("put a term in the place of `{x}`, or suggest one by `existsR` in a tactic"),
            ),
            _ if goal.has_game() => (
                Cause::Run,
                format!("no strategy was found that wins {part}"),
                "write the winning choices into the model as tests and assignments, and prove a box".into(),
            ),
            Formula::Not(inner) if matches!(**inner, Formula::Box(..)) => {
                let next = if has_loop {
                    "give the loop a `@variant(\\exists n J)`, where `J` says that `n` more rounds suffice"
                } else {
                    "assume bounds on the start, or claim a goal on the way first"
                };
                (Cause::Run, format!("no run was found that shows {part}"), next.into())
            }
            Formula::Box(program, _) if matches!(**program, Program::Ode(_)) => (
                Cause::NoFlowInvariant,
                "no invariant of this ODE was found from which the rest follows".into(),
                "add an `@invariant` to this ODE".into(),
            ),
            _ => (
                Cause::Conclusion,
                format!("{part} is not shown"),
                "split the claim, and prove each part as an entry of its own".into(),
            ),
        };
        self.say(kind, own.or(spot), message, next);
        let obstacle = self
            .showing(sequent, cause)
            .map(Obstacle::State)
            .or_else(|| self.undefined(sequent, cause))
            .unwrap_or(Obstacle::Undecided);
        self.finish((spot, goal, &self.old()), &obstacle, cause);
    }

    /// Adds the state, and lets a cause that lies deeper or further out take the place of the one that was said.
    fn finish(
        &mut self,
        (spot, conjunct, old): (Option<Spot>, &Formula, &OldNames),
        obstacle: &Obstacle,
        cause: &Stuck,
    ) {
        let part = self.subject.clone();
        if cause.has(&|cause| matches!(cause, Stuck::Open)) {
            let next = "`odecert explain` lists the fact; replay it with KeYmaera X, whose solver may close it";
            (self.reason.cause, self.reason.next) = (Cause::OpenFact, next.into());
            self.reason.message =
                format!("the proof of {part} rests on a fact of arithmetic that is neither proved nor refuted");
            return;
        }
        match obstacle {
            Obstacle::State(state) => self.show(state, conjunct, old),
            Obstacle::Undefined(need, state) => {
                self.show(state, need, old);
                return self.at_need(&self.renamed(need), spot, &part);
            }
            Obstacle::Assumption(fact) => {
                let (fact, next) = (
                    self.renamed(fact),
                    "add what follows from this assumption as one without programs and quantifiers",
                );
                let text = if fact.symbols().is_subset(self.prover.reserved) {
                    format!("the assumption {}", quoted(&fact))
                } else {
                    "an assumption".into()
                };
                let message = format!("{part} is not shown: the search could not make enough of {text}");
                return self.say(Cause::Assumption, self.layout.assumption(&fact).or(spot), message, next);
            }
            Obstacle::Undecided if cause.has(&|cause| matches!(cause, Stuck::Stopped)) => {
                (self.reason.cause, self.reason.message) =
                    (Cause::Time, format!("the time ran out during the proof of {part}"));
            }
            Obstacle::Undecided => {}
        }
        if let Some(limit) = limit(cause).filter(|_| matches!(obstacle, Obstacle::Undecided)) {
            self.reason.message += &format!(" ({limit})");
        }
        if let Some(cycle) = self.bare.clone() {
            let detail = match self.reason.conjunct {
                Some(_) => format!(
                    "; with the postcondition as one, {}",
                    self.reason.message.replace(" in the postcondition", "")
                ),
                None => String::new(),
            };
            let aim = if self.reason.state.is_empty() {
                "implies the postcondition"
            } else {
                "implies the postcondition and rules out a round like this one"
            };
            let next = format!("add an `@invariant(...)` after the `*` of the loop that {aim}");
            self.say(Cause::NoLoopInvariant, cycle.spot, format!("no invariant was found for this loop{detail}"), next);
        }
    }

    /// Ends the reason at a division or a root.
    fn at_need(&mut self, need: &Formula, conjunct: Option<Spot>, part: &str) {
        let Formula::Compare(comparison, term, _) = need else { unreachable!("a need compares a term with zero") };
        let plain = match term {
            Term::Pow(base, 1..) if *comparison == Comparison::Ne => comparison.of(Term::clone(base), Term::int(0)),
            _ => need.clone(),
        };
        let next = format!("assume {}, or keep it by a test, a domain or an invariant", quoted(&plain));
        let term_text = shortened(term.to_string());
        if *comparison == Comparison::Ge {
            let message =
                format!("{part} is not shown, since it needs the root of `{term_text}`, which may be negative");
            return self.say(Cause::Root, conjunct, message, next);
        }
        let near = Vec::from_iter(conjunct.into_iter().chain(self.passed.iter().rev().copied()));
        let spot = self.layout.division(&near, |divisor| divisor == term).or(conjunct);
        self.say(
            Cause::Division,
            spot,
            format!("{part} is not shown, since it needs the division by `{term_text}`, which may be zero"),
            next,
        );
    }
}

/// The limit on size at which a trail ends, if it does.
fn limit(stuck: &Stuck) -> Option<String> {
    match stuck {
        Stuck::At(_, cause) | Stuck::Within(.., cause) => limit(cause),
        Stuck::Flow(flow) => limit(&flow.cause),
        Stuck::Because(text) => text.ends_with("too large").then(|| (*text).into()),
        Stuck::Rule(error) => error.is_limit().then(|| error.to_string()),
        _ => None,
    }
}
