//! Runs the passes over an entry, and makes the finding.

use std::collections::BTreeSet;
use std::fmt::Display;

use petgraph::graph::NodeIndex;

use super::proof::Proof;
use super::prover::{self, Prover, Stuck};
use super::schedule::{Claims, PASSES, Pass, Plan, Stage};
use super::{Finding, Options, meanings, refute};
use crate::algebra::Symbol;
use crate::budget::{Budget, Cache, Effort, Stop, race};
use crate::certificate::{Certificate, Conclusion, Rule, State};
use crate::check::{self, Checked, Rejection, RuleError};
use crate::kyx::{Entry, Suggestions};
use crate::logic::{Condition, Formula, NotPolynomial, Problem, Program, Sequent, Term};

enum Outcome {
    Found(Box<Found>),
    /// A pass that seeks proofs says why it failed.
    Nothing(Option<String>),
}

struct Found {
    certificate: Certificate,
    sources: Vec<&'static str>,
    warnings: Vec<String>,
}

struct Task<'a> {
    entry: &'a Entry,
    problem: &'a Problem,
    options: &'a Options,
    reserved: BTreeSet<Symbol>,
    cache: Cache,
    suggestions: Suggestions,
}

pub fn search(entry: &Entry, problem: &Problem, options: &Options) -> Finding {
    let budget = Budget::new(options.timeout);
    if let Some(limit) = beyond_limits(&problem.formula) {
        return Finding::Timeout(limit.to_string());
    }
    let suggestions = if options.hints { entry.suggestions.clone() } else { Suggestions::default() };
    let task =
        Task { entry, problem, options, suggestions, reserved: check::reserved(problem), cache: Cache::default() };
    let decisive = |outcome: &Outcome| matches!(outcome, Outcome::Found(found) if found.certificate.conclusion != Conclusion::Conditional);
    let kind = if branches(&problem.formula) > 1 { Claims::Branching } else { Claims::Simple };
    let passes: Vec<_> =
        PASSES.iter().filter(|(claims, _)| [Claims::All, kind].contains(claims)).map(|(_, pass)| pass).collect();
    let outcomes = race::in_order(&passes, options.threads, &budget, |pass, budget| task.pass(pass, budget), decisive);
    let (mut best, mut reason, mut stopped) = (None, None, false);
    for outcome in outcomes {
        match outcome {
            Ok(Outcome::Found(found)) => best = Some(found),
            Ok(Outcome::Nothing(why)) => reason = why.or(reason),
            Err(Stop) => stopped = true,
        }
    }
    match (best, stopped) {
        (Some(found), _) => task.certified(*found, &budget),
        (None, false) => Finding::Unknown(reason.unwrap_or_default()),
        (None, true) => {
            let so_far = reason.map(|reason| format!("; so far, {reason}")).unwrap_or_default();
            Finding::Timeout(format!("no proof or disproof within {} s{so_far}", options.timeout.as_secs_f64()))
        }
    }
}

impl Task<'_> {
    fn pass(&self, pass: &Pass, budget: &Budget) -> Result<Outcome, Stop> {
        let plan = match pass {
            Pass::Prove(plan) => *plan,
            Pass::Disprove(effort) => {
                let search = |problem: &Problem| {
                    Ok(refute::disprove(problem, *effort, budget)?.map(|found| (found.state, found.proof)))
                };
                let Some((state, proof)) = meanings::disprove(self.problem, *effort, search)? else {
                    return Ok(Outcome::Nothing(None));
                };
                let certificate = self.certificate(&proof, Some(state));
                return Ok(Outcome::Found(Found { certificate, sources: Vec::new(), warnings: Vec::new() }.into()));
            }
        };

        let mut prover = Prover::new(&self.reserved, &self.cache, budget, plan, self.options, &self.suggestions);
        let certificate = match prover.run(&Sequent::new(self.problem.formula.clone()))? {
            Ok(proof) => self.certificate(&proof, None),
            // The search for disproofs has yet to run, and finds simpler ones.
            Err(stuck) if plan == Plan::QUICK => return Ok(Outcome::Nothing(Some(self.reason(&stuck)))),
            Err(stuck) => match meanings::disprove(self.problem, plan.effort, |problem| {
                self.at_failure(problem, &stuck, plan, budget)
            })? {
                Some((state, proof)) => self.certificate(&proof, Some(state)),
                None => return Ok(Outcome::Nothing(Some(self.reason(&stuck)))),
            },
        };
        let source = |node: &crate::certificate::Node| match &node.rule {
            Rule::DiffCut { formula } => Vec::from_iter(prover.sources.get(formula).copied()),
            Rule::Loop { invariant } => prover.loop_sources.get(invariant).cloned().unwrap_or_default(),
            _ => Vec::new(),
        };
        let sources: BTreeSet<_> = certificate.proof.0.node_weights().flat_map(source).map(|name| name.0).collect();
        let (sources, warnings) = (sources.into_iter().collect(), prover.warnings.into_iter().collect());
        Ok(Outcome::Found(Found { certificate, sources, warnings }.into()))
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

    /// Why a proof failed, with the place of the division if that is the cause.
    fn reason(&self, stuck: &Stuck) -> String {
        // An earlier value of `x` is called `xOld`, perhaps with a number.
        let original = |term: Term| match &term {
            Term::Symbol(x) if !self.reserved.contains(x) => {
                x.as_str().rsplit_once("Old").map_or(term, |(x, _)| Symbol::new(x).into())
            }
            _ => term,
        };
        let divisor = stuck.divisor().map(|divisor| divisor.rewrite(&original));
        match self.entry.divisions.iter().find(|(written, _)| Some(written) == divisor.as_ref()) {
            Some((written, (line, column))) => {
                format!("{stuck}; the division by `{written}` is at line {line}, column {column}")
            }
            None => stuck.to_string(),
        }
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
        match check::premises(&node.sequent, &node.rule, &self.reserved) {
            Err(RuleError::NotPolynomial(error)) => error.is_limit(),
            other => matches!(other, Err(RuleError::Limit(_) | RuleError::TooLarge(_))),
        }
    }

    /// Checks the certificate as a later reader will: from its text.
    fn certified(&self, found: Found, budget: &Budget) -> Finding {
        let Found { certificate, sources, mut warnings } = found;
        let refused = |reason: &dyn Display, is_limit| match is_limit {
            true => Finding::Timeout(format!("the proof is too large: {reason}")),
            false => Finding::Bug(format!("the checker refused the search's certificate: {reason}")),
        };
        match Certificate::from_ron(&certificate.to_ron()).map(check::check) {
            Ok(Ok(checked)) => {
                warnings.extend(self::warnings(&checked, budget));
                Finding::Certified { checked: checked.into(), sources, warnings }
            }
            Ok(Err(rejection)) => refused(&rejection, self.is_past_a_limit(&certificate, &rejection)),
            Err(error) => refused(&error, error.is_limit()),
        }
    }
}

/// What the user should know about a claim that holds.
pub fn warnings(checked: &Checked, budget: &Budget) -> Vec<String> {
    let (start, _) = checked.problem().split();
    let contradiction = || prover::arithmetic(&start, &check::reserved(checked.problem()), Effort::Normal, budget);
    let vacuous = checked.conclusion() != Conclusion::Disproved && matches!(contradiction(), Ok(Some(_)));
    vacuous.then(|| "the claim holds only because its precondition is contradictory".into()).into_iter().collect()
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
