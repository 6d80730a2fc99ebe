//! Turns the trail of a failed proof into a [`Reason`].
//!
//! A [`Stuck`] lists the sequents from the claim down to the step that failed. They are followed through the text of the
//! model for as long as their goals are the model's own. What lies deeper has normal forms and invented names, so there a
//! few cheap questions find the conjunct and a state, and that state is checked against every fact before it is shown.

mod fact;
mod flow;
mod state;
mod time;
mod words;

use std::collections::BTreeMap;
use std::sync::Arc;

use petgraph::graph::NodeIndex;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Counterexample, Duty, OldNames, Recover, Stuck};
use crate::algebra::Symbol;
use crate::budget::Effort;
use crate::certificate::{Dag, Rule};
use crate::invariants::given::without_old;
use crate::kyx::{Cursor, Layout, Spot};
use crate::logic::{Formula, Program, Sequent};
use crate::search::proof::fresh;
use crate::search::schedule::Plan;
use crate::search::{Cause, Reason, Statement};
use words::shortened;

/// Who proposed the invariant of a loop.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Hint,
    Tactic,
    /// Nobody did, so the postcondition stands in.
    Guess,
}

/// A loop on the way.
#[derive(Clone)]
struct Cycle {
    spot: Option<Spot>,
    origin: Origin,
    /// The names that its invariant has for `old(..)`.
    old: OldNames,
}

/// Why a conjunct is not shown.
enum Obstacle {
    /// It is false in this state, where all facts hold.
    State(Counterexample),
    /// A division or a root needs this condition, which is false in the state.
    Undefined(Formula, Counterexample),
    /// It is false in a state that need not satisfy this fact.
    Assumption(Formula),
    Undecided,
}

pub struct Diagnosis<'p, 'a> {
    prover: &'p mut Prover<'a>,
    layout: &'p Layout,
    reason: Reason,
    /// The conjunct, as a message quotes it.
    subject: String,
    cursor: Cursor,
    /// The statements of the path.
    passed: Vec<Spot>,
    /// The loop whose invariant is the goal, and what is to be shown of it.
    owed: Option<(Duty, Cycle)>,
    /// The last loop that the path has left, of which only its invariant is known.
    left: Option<Cycle>,
    /// The outermost loop on the way that has no invariant.
    bare: Option<Cycle>,
    /// The last ODE on the path of which no solution is known.
    unsolved: Option<Spot>,
    /// The variables that the path changes, each with the name of its first value while that has one.
    start: BTreeMap<Symbol, Option<Symbol>>,
    /// A fact with a program, against which no state can be checked.
    unchecked: Option<Formula>,
    /// Whether to do without the list of what is proved.
    is_brief: bool,
}

impl<'p, 'a> Diagnosis<'p, 'a> {
    pub fn new(prover: &'p mut Prover<'a>, layout: &'p Layout) -> Self {
        let (cursor, passed, owed, left, bare, unsolved, start, unchecked) = Default::default();
        let reason = Reason::new(Cause::Time, "", "");
        Self {
            prover,
            layout,
            reason,
            subject: "the claim".into(),
            cursor,
            passed,
            owed,
            left,
            bare,
            unsolved,
            start,
            unchecked,
            is_brief: false,
        }
    }

    pub fn reason(mut self, stuck: &Stuck) -> Reason {
        self.follow(stuck);
        self.reason
    }

    /// What is wrong with a hint that a proof did without, if a state shows it.
    pub fn warning(self, stuck: &Stuck) -> Option<String> {
        let reason = Self { is_brief: true, ..self }.reason(stuck);
        (!reason.state.is_empty() && reason.place.is_some()).then(|| format!("a hint was not used: {reason}"))
    }

    /// `None` if there is a proof with this effort. Running out of time is one more way to be stuck.
    fn failure(&mut self, sequent: &Sequent, effort: Effort) -> Option<Stuck> {
        let outcome = self.prover.under(Plan { effort, ..Plan::QUICK }, |prover| prover.prove(sequent)).outcome();
        outcome.map_or(Some(Stuck::Stopped), Result::err)
    }

    fn follow(&mut self, stuck: &Stuck) {
        let Stuck::At(sequent, cause) = stuck else { unreachable!("a trail starts at a sequent") };
        let symbols = sequent.symbols();
        self.start.values_mut().for_each(|name| *name = name.filter(|name| symbols.contains(name)));
        self.unchecked =
            self.unchecked.take().or_else(|| sequent.facts.iter().find(|fact| !fact.is_first_order()).cloned());
        let next = if let Stuck::At(next, _) = &**cause { Some(&next.goal) } else { None };
        match &sequent.goal {
            goal if goal.is_arithmetic() => return self.fact(sequent, cause),
            goal if next == Some(goal) => {}
            Formula::Box(program, post) => match &**program {
                Program::Ode(ode) => return self.flow(sequent, (program, ode), post, cause),
                Program::Loop(..) => return self.cycle(sequent, program, post, cause),
                Program::Dual(_) => return self.beyond(sequent, cause),
                _ => self.pass(sequent, program),
            },
            Formula::And(first, second) if next == Some(second) && first != second => self.note_proved(first),
            Formula::Or(first, _) if !first.is_arithmetic() => return self.beyond(sequent, cause),
            Formula::Exists(..) | Formula::Not(_) => return self.beyond(sequent, cause),
            // The value before `x := *` gets its name only now.
            Formula::Forall(x, _)
                if self.reason.path.last().is_some_and(|last| last.text == Program::AssignAny(*x).to_string()) =>
            {
                self.overwrite(sequent, *x);
            }
            _ => {}
        }
        if next.is_some() { self.follow(cause) } else { self.beyond(sequent, cause) }
    }

    fn note_proved(&mut self, part: &Formula) {
        let spot = self.layout.conclusion(self.cursor, part);
        self.cursor = spot.map_or(self.cursor, Cursor::After);
        self.reason.proved.push(match (part, spot) {
            (Formula::Box(branch, _), None) => format!("the branch `{}`", shortened(branch.to_string())),
            _ => format!("`{}`", self.brief(format!("{part:#}"), spot)),
        });
    }

    /// Finds a program in the text, and puts it on the path unless it only joins others.
    fn enter(&mut self, program: &Program) -> Option<Spot> {
        let hints = |program: &Program| match program {
            Program::Ode(ode) => ode.hints.0.clone(),
            Program::Loop(_, hints) => hints.0.clone(),
            _ => Vec::new(),
        };
        let same =
            self.layout.next_program(self.cursor, |written| written == program && hints(written) == hints(program));
        let spot = same.or_else(|| self.layout.next_program(self.cursor, |written| written == program));
        self.cursor = spot.map_or(self.cursor, Cursor::Inside);
        let text = match program {
            Program::Sequence(..) | Program::Choice(..) | Program::Loop(..) => return spot,
            _ => self.brief(program.to_string(), spot),
        };
        self.passed.extend(spot);
        self.reason.path.push(Statement { text, place: spot.map(|spot| self.layout.locate(spot)) });
        spot
    }

    fn pass(&mut self, sequent: &Sequent, program: &Program) {
        self.enter(program);
        if let Program::Assign(x, _) = program {
            self.overwrite(sequent, *x);
        }
    }

    fn overwrite(&mut self, sequent: &Sequent, x: Symbol) {
        self.start.entry(x).or_insert_with(|| Some(fresh(&format!("{x}Old"), &mut self.prover.taken(sequent))));
    }

    fn cycle(&mut self, sequent: &Sequent, program: &Arc<Program>, post: &Formula, cause: &Stuck) {
        let Program::Loop(body, hints) = &**program else { unreachable!("the program is a loop") };
        let old = self.prover.snapshot(&mut Derivation::new(sequent), &body.changed()).unwrap_or_default();
        let has_parts = |invariant: &Formula, of: &Formula| {
            without_old(of, &old).conjuncts().iter().all(|part| invariant.conjuncts().contains(part))
        };
        let hints = Some(Formula::all(hints.0.clone())).filter(|_| self.prover.hints && !hints.0.is_empty());
        let origin = match cause {
            Stuck::Within(_, invariant, _) if hints.as_ref().is_some_and(|hints| has_parts(invariant, hints)) => {
                Some(Origin::Hint)
            }
            Stuck::Within(_, invariant, _)
                if self.prover.suggestions.loops.iter().any(|own| has_parts(invariant, own)) =>
            {
                Some(Origin::Tactic)
            }
            Stuck::Within(_, invariant, _) if has_parts(invariant, post) && has_parts(post, invariant) => {
                Some(Origin::Guess)
            }
            _ => None,
        };
        // An invented invariant would mean nothing to the user, so the simplest one takes its place.
        let plain = hints.clone().unwrap_or_else(|| post.clone());
        let again = (origin.is_none() && plain.is_first_order() && !cause.has(&|cause| matches!(cause, Stuck::Open)))
            .then(|| self.prover.quickly(|prover| prover.with_old_values(sequent, body, &plain)).outcome().ok()?.err());
        let trail = if origin.is_some() { Some(cause) } else { again.as_ref().and_then(Option::as_ref) };
        let origin = origin.unwrap_or(if hints.is_some() { Origin::Hint } else { Origin::Guess });
        let cycle = Cycle { spot: self.enter(program), origin, old };
        if origin == Origin::Guess {
            self.bare.get_or_insert(cycle.clone());
        }
        let Some((duty, rest)) = trail.and_then(premise) else { return self.at_loop(&cycle, cause) };
        if duty != Duty::LoopStart {
            let line = self.line(cycle.spot);
            let name = if origin == Origin::Guess { "the postcondition" } else { "the invariant" };
            let suffices =
                if duty == Duty::LoopStep && origin != Origin::Guess { ", and implies what follows it" } else { "" };
            self.reason.proved.push(format!("{name} holds before the loop{line}{suffices}"));
            (self.reason.path, self.passed, self.start, self.left, self.unsolved, self.unchecked) = Default::default();
        }
        if duty == Duty::LoopEnd {
            self.cursor = cycle.spot.map_or(self.cursor, Cursor::After);
            self.left = Some(cycle);
        } else {
            self.owed = Some((duty, cycle));
        }
        self.follow(rest);
    }
}

/// The premise of the rule for loops at which a trail goes on.
fn premise(trail: &Stuck) -> Option<(Duty, &Stuck)> {
    match trail {
        Stuck::Within(duty, _, rest) if matches!(**rest, Stuck::At(..)) => Some((*duty, rest)),
        _ => None,
    }
}

/// The way to the first open fact of a proof.
pub fn open_fact(proof: &Dag) -> Option<Stuck> {
    fn below(proof: &Dag, index: NodeIndex, seen: &mut [bool]) -> Option<Stuck> {
        if std::mem::replace(&mut seen[index.index()], true) {
            return None;
        }
        let (node, mut premises) = (&proof[index], proof.premises(index).into_iter().enumerate());
        let first = premises.find_map(|(place, premise)| Some((place, below(proof, premise, seen)?)));
        Some(match (&node.rule, first) {
            (Rule::Open, _) => Stuck::Open.at(&node.sequent),
            (_, None) => return None,
            (Rule::Loop { invariant }, Some((place, rest))) => {
                rest.within([Duty::LoopStart, Duty::LoopStep, Duty::LoopEnd][place], invariant).at(&node.sequent)
            }
            // What a cut shows is the proof's own, so the goal that it serves is the last one of the model.
            (Rule::Cut { .. } | Rule::DiffCut { .. }, Some((0, _))) => Stuck::Open.at(&node.sequent),
            (Rule::Snapshot { .. }, Some((_, Stuck::At(_, rest)))) => Stuck::At(node.sequent.clone().into(), rest),
            (_, Some((_, rest))) => rest.at(&node.sequent),
        })
    }
    below(proof, proof.root(), &mut vec![false; proof.0.node_count()])
}
