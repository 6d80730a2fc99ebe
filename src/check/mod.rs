//! The embedded checker. It is exact, and it alone can make a [`Checked`] certificate.
//!
//! [`premises`] derives from a sequent and a rule what remains to be shown. [`check`] reads the
//! claim from the certificate's source, and compares each node's premises with the derived ones.

mod arithmetic;
mod continuation;
mod darboux;
mod elementary;
mod enclose;
mod error;
mod functions;
mod ode;
mod progress;
mod run;
mod structure;

use std::collections::BTreeSet;

use num_traits::Signed;
use petgraph::visit::{Dfs, Walker};

use crate::algebra::{Allowance, Poly, Symbol};
use crate::certificate::{Certificate, Conclusion, Dag, Rule, State};
use crate::kyx;
use crate::logic::{Comparison, Formula, Problem, Sequent};
pub use arithmetic::{conditions, refutes};
pub use continuation::BoundedRun;
pub use elementary::{Slope, known_value};
pub use enclose::{Grid, Integrator, Interval};
pub use error::{Rejection, RuleError};
pub use functions::{definition, equal_arguments};
pub use ode::{Flow, MAX_RANK};
pub use progress::Progress;

/// A certificate that the checker has accepted.
#[derive(Clone, Debug)]
pub struct Checked {
    certificate: Certificate,
    problem: Problem,
}

impl Checked {
    /// The certificate itself.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// What it shows.
    pub fn conclusion(&self) -> Conclusion {
        self.certificate.conclusion
    }

    /// The name of its entry.
    pub fn entry(&self) -> &str {
        &self.certificate.entry
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    pub(crate) fn proof(&self) -> &Dag {
        &self.certificate.proof
    }
}

pub fn check(certificate: Certificate) -> Result<Checked, Rejection> {
    let (name, problem) = kyx::sole_entry(&certificate.source).map_err(|e| Rejection::Source(e.to_string()))?;
    if name != certificate.entry {
        return Err(Rejection::Source(format!("its entry is called {name:?}")));
    }
    let proof = &certificate.proof;
    let root = root_sequent(&problem, certificate.state.as_ref())?;
    if proof.0.node_weight(proof.root()).map(|node| &node.sequent) != Some(&root) {
        return Err(Rejection::Root);
    }
    petgraph::algo::toposort(&proof.0, None).map_err(|cycle| Rejection::Cycle(cycle.node_id().index()))?;
    if Dfs::new(&proof.0, proof.root()).iter(&proof.0).count() != proof.0.node_count() {
        return Err(Rejection::Unreachable);
    }
    let shown = match (&certificate.state, proof.open().next()) {
        (None, None) => Some(Conclusion::Proved),
        (None, Some(_)) => Some(Conclusion::Conditional),
        (Some(_), None) => Some(Conclusion::Disproved),
        (Some(_), Some(_)) => None,
    };
    if shown != Some(certificate.conclusion) {
        return Err(Rejection::Verdict);
    }
    let (reserved, implicit) = (reserved(&problem), problem.formula.implicit());
    for index in proof.0.node_indices() {
        let node = index.index();
        if !elementary::keeps_to(&implicit, &proof[index]) {
            return Err(Rejection::Rule { node, reason: "it has a function that the entry does not define so".into() });
        }
        let derived = premises(&proof[index].sequent, &proof[index].rule, &reserved)
            .map_err(|error| Rejection::Rule { node, reason: error.to_string() })?;
        let stored = proof.premises(index);
        if stored.len() != derived.len() {
            return Err(Rejection::PremiseCount { node, needed: derived.len() });
        }
        if let Some(premise) = derived.iter().zip(stored).position(|(d, s)| *d != proof[s].sequent) {
            return Err(Rejection::Premise { node, premise, needed: derived[premise].to_string() });
        }
    }
    Ok(Checked { certificate, problem })
}

/// The names that no rule may introduce as fresh.
pub fn reserved(problem: &Problem) -> BTreeSet<Symbol> {
    &problem.declared | &problem.formula.symbols()
}

/// What a proof must show: the claim, or that the claim contradicts a state which exists.
pub fn root_sequent(problem: &Problem, state: Option<&State>) -> Result<Sequent, Rejection> {
    let Some(state) = state else {
        return Ok(Sequent::new(problem.formula.clone()));
    };
    let free: BTreeSet<Symbol> = state.root.iter().map(|root| root.name).collect();
    let mut named = free.clone();
    if !state.values.iter().all(|(symbol, value)| named.insert(*symbol) && value.symbols().is_subset(&free)) {
        return Err(Rejection::State("each symbol needs one value, a number or a polynomial in the root"));
    }
    // Any other name may be a defined constant, whose value the state could contradict.
    let symbols = problem.formula.symbols();
    if !state.values.iter().map(|(symbol, _)| symbol).chain(&state.closed).all(|symbol| symbols.contains(symbol)) {
        return Err(Rejection::State("it may name only variables and undefined constants of the claim"));
    }
    if state.closed.iter().any(|x| problem.constants.contains(x)) {
        return Err(Rejection::State("a constant cannot be bound"));
    }
    if !functions::are_meanings(&state.meanings, &problem.formula) {
        return Err(Rejection::State("each undefined symbol needs one meaning, with polynomials in its parameters"));
    }
    if !functions::stays_small(&state.meanings, &problem.formula) {
        return Err(Rejection::State("the claim is too large with its meanings written out"));
    }
    if let Some(root) = &state.root {
        let value = |at: &crate::algebra::Rational| {
            let point = [(root.name, Poly::constant(at.clone()))].into();
            Allowance::default().substitute(&root.poly, &point).ok()?.as_constant()
        };
        let changes_sign = value(&root.low).zip(value(&root.high)).is_some_and(|(a, b)| (a * b).is_negative());
        let alone = root.poly.symbols() == free && !reserved(problem).contains(&root.name);
        if !(alone && root.low < root.high && changes_sign) {
            return Err(Rejection::State("the root needs a fresh name, and a polynomial in it that changes its sign"));
        }
    }
    Ok(Sequent::new(Formula::False).assume_all(&state.facts()).assume(&state.close(&problem.formula)))
}

type Premises = Result<Vec<Sequent>, RuleError>;

/// The sequents from which `rule` concludes `sequent`.
pub fn premises(sequent: &Sequent, rule: &Rule, reserved: &BTreeSet<Symbol>) -> Premises {
    let fresh = |names: &[Symbol]| {
        let mut taken = sequent.symbols();
        match names.iter().find(|name| reserved.contains(name) || !taken.insert(**name)) {
            Some(name) => Err(RuleError::NotFresh(*name)),
            None => Ok(()),
        }
    };
    let flow = || Flow::of(&sequent.goal);
    match rule {
        Rule::Assumption => structure::assumption(sequent),
        Rule::Weaken { keep } => structure::weaken(sequent, keep),
        Rule::Cut { formula } => Ok(vec![sequent.proving(formula.clone()), sequent.clone().assume(formula)]),
        Rule::Cases { formula } => {
            Ok(vec![sequent.clone().assume(formula), sequent.clone().assume(&formula.clone().negated())])
        }
        Rule::Connective { at } => structure::connective(sequent, *at),
        Rule::Unfold { at } => structure::unfold(sequent, *at),
        Rule::Advance { at, old } => fresh(&[*old]).and_then(|()| structure::advance(sequent, *at, *old)),
        Rule::Instantiate { at, value } => structure::instantiate(sequent, *at, value),
        Rule::Generalise => structure::generalise(sequent, reserved),
        Rule::Specialise { fact, value } => structure::specialise(sequent, *fact, value),
        Rule::Congruence { conclusion } => functions::congruence(sequent, conclusion),
        Rule::Proposition { name, formula } => {
            fresh(&[*name]).and_then(|()| arithmetic::proposition(sequent, *name, formula))
        }
        Rule::Snapshot { names } => {
            fresh(&names.iter().map(|(_, old)| *old).collect::<Vec<_>>())?;
            structure::snapshot(sequent, names)
        }
        Rule::Monotone { at, condition } => structure::monotone(sequent, *at, condition),
        Rule::Loop { invariant } => structure::induction(sequent, invariant),
        Rule::Convergence { fact, name, variant, start } => {
            fresh(&[*name]).and_then(|()| structure::convergence(sequent, *fact, *name, variant, start))
        }
        Rule::Arithmetic { witness } => refutes(witness, &conditions(sequent)?).map(|()| vec![]),
        Rule::Open => arithmetic::require(sequent).map(|()| vec![]),
        Rule::Reciprocal { name, divisor } => {
            fresh(&[*name]).and_then(|()| arithmetic::reciprocal(sequent, *name, divisor))
        }
        Rule::Abbreviate { name, term } => fresh(&[*name]).and_then(|()| arithmetic::abbreviate(sequent, *name, term)),
        Rule::Define { name, term } => {
            fresh(&[*name])?;
            error::need(!term.symbols().contains(name), "a term without its name")?;
            Ok(vec![sequent.clone().assume(&Comparison::Eq.of(*name, term.clone()))])
        }
        Rule::Known => elementary::known(sequent),
        Rule::DiffName { name, term } => fresh(&[*name]).and_then(|()| elementary::name(sequent, *name, term)),
        Rule::DiffWeaken => flow().map(|flow| vec![flow.throughout(sequent, flow.post.clone())]),
        Rule::DiffStart => Ok(vec![sequent.clone().assume(&flow()?.ode.domain)]),
        Rule::DiffCut { formula } => Ok(flow()?.cut(sequent, formula)),
        Rule::DiffGhost { name, start, slope, offset } => {
            fresh(&[*name])?;
            Ok(flow()?.ghost(sequent, *name, start, slope, offset))
        }
        Rule::DiffRewrite { rates } => flow()?.rewrite(sequent, rates),
        Rule::DiffMargins { margins } => flow()?.margins(sequent, margins),
        Rule::DiffInduction => flow()?.induction(sequent),
        Rule::Barrier => flow()?.barrier(sequent),
        Rule::Orthant => flow()?.orthant(sequent),
        Rule::Segment { time, duration, condition } => {
            fresh(&[*time])?;
            flow()?.segment(sequent, *time, duration, condition)
        }
        Rule::DiffRadical { rank } => flow()?.radical(sequent, *rank),
        Rule::Darboux { cofactor, denominator, ghosts } => {
            fresh(&[ghosts.0, ghosts.1])?;
            darboux::scalar(sequent, cofactor, denominator, *ghosts)
        }
        Rule::ScalarGhosts => darboux::scalar_ghosts(sequent),
        Rule::VectorDarboux { cofactors, ghosts } => {
            fresh(ghosts).and_then(|()| darboux::vector(sequent, cofactors, ghosts))
        }
        Rule::GhostMatrix { vector, cofactors, determinant } => {
            fresh(&[*determinant])?;
            darboux::ghost_matrix(sequent, vector, cofactors, *determinant)
        }
        Rule::Liouville { trace } => darboux::liouville(sequent, trace),
        Rule::Semialgebraic { forward, backward } => progress::invariance(sequent, forward, backward),
        Rule::Escape { fact, chains } => progress::escape(sequent, *fact, chains),
        Rule::Enter { fact, chains } => progress::enter(sequent, *fact, chains),
        Rule::Solve { fact, time, old, solution, duration } => {
            fresh(&[&[*time], &old[..]].concat())?;
            run::solve(sequent, *fact, *time, old, solution, duration)
        }
        Rule::Run { fact, course } => fresh(&[course.time]).and_then(|()| continuation::run(sequent, *fact, course)),

        Rule::Resume { fact, condition } => run::resume(sequent, *fact, condition),
        Rule::Enclose { fact, enclosure } => enclose::enclose(sequent, *fact, enclosure),
    }
}

#[cfg(test)]
mod tests;
