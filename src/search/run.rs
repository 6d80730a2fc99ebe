//! Runs the passes over an entry, and makes the finding.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use petgraph::graph::NodeIndex;

use super::proof::Proof;
use super::prover::{self, Activity, Clock, Diagnosis, Prover, Stuck};
use super::schedule::{Claims, PASSES, Pass, Plan, Stage};
use super::{Attempt, Cause, Finding, Options, Reason, meanings, refute, vacuity};
use crate::algebra::Symbol;
use crate::budget::{Budget, Cache, Effort, Stop, limits, race};
use crate::certificate::{Certificate, Conclusion, Rule, State};
use crate::check::{self, Rejection};
use crate::invariants::Name;
use crate::kyx::{Entry, Suggestions};
use crate::logic::{Condition, Formula, NotPolynomial, Problem, Program, Sequent};

enum Outcome {
    Found(Box<Found>),
    /// A pass that seeks proofs says how far it came.
    Nothing(Option<Failed>),
    /// The time ran out.
    Stopped(Option<Failed>),
}

struct Failed {
    stuck: Stuck,
    effort: Effort,
}

impl Failed {
    /// The one that says more. A later pass has come further, unless it only lacked the effort or the time.
    fn or_later(self, later: Failed) -> Failed {
        let has_state = |failed: &Failed| failed.stuck.has(&|cause| matches!(cause, Stuck::Fact(Some(_))));
        let is_better = match later.stuck.has(&|cause| matches!(cause, Stuck::Stopped)) {
            true => self.effort == Effort::Quick && !has_state(&self),
            false => later.effort >= self.effort || has_state(&later),
        };
        if is_better { later } else { self }
    }
}

struct Found {
    certificate: Certificate,
    sources: Vec<&'static str>,
    wrong_hints: Vec<Stuck>,
}

struct Task<'a> {
    entry: &'a Entry,
    problem: &'a Problem,
    options: &'a Options,
    reserved: BTreeSet<Symbol>,
    cache: Cache,
    suggestions: Suggestions,
    time: Mutex<Vec<(Activity, Duration)>>,
}

const DISPROOFS: Name = Name("the search for a counterexample");

pub fn search(entry: &Entry, problem: &Problem, options: &Options) -> Attempt {
    let budget = options.budget();
    if let Some(limit) = beyond_limits(&problem.formula) {
        return Attempt::failed(Cause::Limit, limit.to_string());
    }
    let suggestions = if options.hints { entry.suggestions.clone() } else { Suggestions::default() };
    let (reserved, (cache, time)) = (check::reserved(problem), Default::default());
    let task = Task { entry, problem, options, suggestions, reserved, cache, time };
    let decisive = |outcome: &Outcome| match outcome {
        Outcome::Found(found) => found.certificate.conclusion != Conclusion::Conditional,
        other => matches!(other, Outcome::Stopped(_)),
    };
    let kind = if branches(&problem.formula) > 1 { Claims::Branching } else { Claims::Simple };
    let passes: Vec<_> =
        PASSES.iter().filter(|(claims, _)| [Claims::All, kind].contains(claims)).map(|(_, pass)| pass).collect();
    let outcomes =
        race::in_order(&passes, options.threads, &budget, |pass, budget| Ok(task.pass(pass, budget)), decisive);
    let (mut best, mut failures, mut stopped) = (None, Vec::new(), false);
    for outcome in outcomes.into_iter().flatten() {
        stopped |= matches!(outcome, Outcome::Stopped(_));
        match outcome {
            Outcome::Found(found) => best = Some(found),
            Outcome::Nothing(failed) | Outcome::Stopped(failed) => failures.extend(failed),
        }
    }
    let stuck = failures.into_iter().reduce(Failed::or_later).map(|failed| failed.stuck);
    match best {
        Some(found) => task.certified(*found, &budget.extended(limits::GRACE)),
        None if stopped && options.interrupt.load(Ordering::Relaxed) => {
            Attempt::failed(Cause::Interrupted, "the search was interrupted".into())
        }
        None => task.undecided(stuck, stopped, &budget.extended(limits::GRACE)),
    }
}

impl Task<'_> {
    fn prover<'t>(&'t self, plan: Plan, budget: &'t Budget) -> Prover<'t> {
        Prover::new(&self.reserved, &self.cache, budget, plan, self.options, &self.suggestions)
    }

    fn book(&self, clock: Clock) {
        self.time.lock().unwrap_or_else(PoisonError::into_inner).extend(clock.stop());
    }

    fn pass(&self, pass: &Pass, budget: &Budget) -> Outcome {
        let plan = match pass {
            Pass::Prove(plan) => *plan,
            Pass::Disprove(effort) => {
                return self.disprove(*effort, None, |problem| {
                    Ok(refute::disprove(problem, *effort, budget)?.map(|found| (found.state, found.proof)))
                });
            }
        };
        let mut prover = self.prover(plan, budget);
        let outcome = prover.run(&Sequent::new(self.problem.formula.clone()));
        self.book(std::mem::take(&mut prover.clock));
        let failed = |stuck| Failed { stuck, effort: plan.effort };
        let certificate = match outcome {
            Ok(Ok(proof)) => self.certificate(&proof, None),
            Err(Stop) => return Outcome::Stopped(prover.stopped.map(failed)),
            // The search for disproofs has yet to run, and finds simpler ones.
            Ok(Err(stuck)) if plan == Plan::QUICK => return Outcome::Nothing(Some(failed(stuck))),
            Ok(Err(stuck)) => {
                return self.disprove(plan.effort, Some(failed(stuck.clone())), |problem| {
                    self.at_failure(problem, &stuck, plan, budget)
                });
            }
        };
        let source = |node: &crate::certificate::Node| match &node.rule {
            Rule::DiffCut { formula } => Vec::from_iter(prover.sources.get(formula).copied()),
            Rule::Loop { invariant } => prover.loop_sources.get(invariant).cloned().unwrap_or_default(),
            _ => Vec::new(),
        };
        let sources: BTreeSet<_> = certificate.proof.0.node_weights().flat_map(source).map(|name| name.0).collect();
        let (sources, wrong_hints) = (sources.into_iter().collect(), prover.wrong_hints.into_values().collect());
        Outcome::Found(Found { certificate, sources, wrong_hints }.into())
    }

    fn disprove(
        &self,
        effort: Effort,
        failed: Option<Failed>,
        search: impl FnMut(&Problem) -> meanings::Disproof,
    ) -> Outcome {
        let clock = Clock::new(DISPROOFS);
        let found = meanings::disprove(self.problem, effort, search);
        self.book(clock);
        match found {
            Ok(Some((state, proof))) => {
                let certificate = self.certificate(&proof, Some(state));
                Outcome::Found(Found { certificate, sources: Vec::new(), wrong_hints: Vec::new() }.into())
            }
            Ok(None) => Outcome::Nothing(failed),
            Err(Stop) => Outcome::Stopped(failed),
        }
    }

    /// A disproof at the state where a proof of the entry, or of this instance of it, fails.
    fn at_failure(&self, problem: &Problem, stuck: &Stuck, plan: Plan, budget: &Budget) -> meanings::Disproof {
        let reserved = check::reserved(problem);
        let mut prover = Prover::new(&reserved, &self.cache, budget, plan, self.options, &self.suggestions);
        if problem == self.problem {
            return prover.disproof(problem, stuck.clone());
        }
        let quick = Plan { stage: Stage::Given, open: false, ..plan };
        let attempt = Prover::new(&reserved, &self.cache, budget, quick, self.options, &self.suggestions)
            .run(&Sequent::new(problem.formula.clone()))?;
        attempt.err().map_or(Ok(None), |stuck| prover.disproof(problem, stuck))
    }

    fn undecided(&self, stuck: Option<Stuck>, stopped: bool, budget: &Budget) -> Attempt {
        let (mut prover, layout) = (self.prover(Plan::QUICK, budget), &self.entry.layout);
        let mut reason = match &stuck {
            Some(stuck) => Diagnosis::new(&mut prover, layout).reason(stuck),
            None => Reason::new(Cause::Time, "the time ran out before a proof was tried", ""),
        };
        if !stopped {
            return Attempt { finding: Finding::Unknown(reason.to_string()), reason: Some(reason) };
        }
        reason.time =
            Diagnosis::new(&mut prover, layout).time(&self.time.lock().unwrap_or_else(PoisonError::into_inner));
        // Without a state, nothing speaks against the step that failed.
        if reason.state.is_empty() {
            reason.next = if reason.next.is_empty() {
                "allow more time".into()
            } else {
                format!("allow more time, or {}", reason.next)
            };
        }
        let most = reason.time.first().map(|most| format!(", with {most}")).unwrap_or_default();
        let text =
            format!("no proof or disproof within {} s{most}; so far, {reason}", self.options.timeout.as_secs_f64());
        Attempt { finding: Finding::Timeout(text), reason: Some(reason) }
    }

    fn certificate(&self, proof: &Proof, state: Option<State>) -> Certificate {
        let proof = proof.to_dag();
        let conclusion = match (&state, proof.open().next()) {
            (Some(_), _) => Conclusion::Disproved,
            (None, Some(_)) => Conclusion::Conditional,
            (None, None) => Conclusion::Proved,
        };
        Certificate { entry: self.entry.name.clone(), source: self.entry.source.clone(), conclusion, state, proof }
    }

    fn is_past_a_limit(&self, certificate: &Certificate, rejection: &Rejection) -> bool {
        let Rejection::Rule { node, .. } = rejection else { return false };
        let node = &certificate.proof[NodeIndex::new(*node)];
        check::premises(&node.sequent, &node.rule, &self.reserved).is_err_and(|error| error.is_limit())
    }

    /// Checks the certificate as a later reader will: from its text.
    fn certified(&self, found: Found, budget: &Budget) -> Attempt {
        let Found { certificate, sources, wrong_hints } = found;
        let refused = |reason: &dyn Display, is_limit| match is_limit {
            true => Attempt::failed(Cause::Limit, format!("the proof is too large: {reason}")),
            false => Attempt::failed(Cause::Bug, format!("the checker refused the search's certificate: {reason}")),
        };
        match Certificate::from_ron(&certificate.to_ron()).map(check::check) {
            Ok(Ok(checked)) => {
                let (mut prover, layout) = (self.prover(Plan::QUICK, budget), &self.entry.layout);
                let hints = BTreeSet::from_iter(
                    wrong_hints.iter().filter_map(|stuck| Diagnosis::new(&mut prover, layout).warning(stuck)),
                );
                let warnings = hints.into_iter().chain(vacuity::warnings(&checked, layout, budget)).collect();
                let open = checked.proof().open().count();
                let reason = (open > 0).then(|| prover::open_fact(&certificate.proof)).flatten().map(|trail| {
                    let proved = vec![format!("all but {open} fact{} of arithmetic", if open == 1 { "" } else { "s" })];
                    Reason { proved, ..Diagnosis::new(&mut prover, layout).reason(&trail) }
                });
                Attempt { finding: Finding::Certified { checked: checked.into(), sources, warnings }, reason }
            }
            Ok(Err(rejection)) => refused(&rejection, self.is_past_a_limit(&certificate, &rejection)),
            Err(error) => refused(&error, error.is_limit()),
        }
    }
}

/// The limit that some polynomial of the formula passes when it is expanded.
fn beyond_limits(formula: &Formula) -> Option<NotPolynomial> {
    let limit = NotPolynomial::is_limit;
    if formula.is_arithmetic() {
        return Condition::new(formula).err().filter(limit);
    }
    let mut found = formula.children().find_map(beyond_limits);
    if let Formula::Box(program, _) = formula {
        program.visit(&mut |part| {
            found = found.take().or_else(|| match part {
                Program::Assign(_, value) => value.to_poly().err().filter(limit),
                Program::Test(test) => beyond_limits(test),
                Program::Ode(ode) => ode.field().err().filter(limit).or_else(|| beyond_limits(&ode.domain)),
                _ => None,
            });
        });
    }
    found
}

/// The number of ODEs, and twice that of the loops and choices.
fn branches(formula: &Formula) -> usize {
    formula.count_programs(&|part| match part {
        Program::Ode(_) => 1,
        other => 2 * usize::from(matches!(other, Program::Loop(..) | Program::Choice(..))),
    })
}
