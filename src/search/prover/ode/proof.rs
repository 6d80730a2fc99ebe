//! A proof about one ODE in the making: the cuts so far, and what they leave to be shown.

use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::budget::{Effort, Stop, Work, settle};
use crate::certificate::Rule;
use crate::check::Flow;
use crate::invariants::given::Postcondition;
use crate::invariants::names::Names;
use crate::invariants::view::View;
use crate::invariants::{Name, Source};
use crate::logic::{Atom, Condition, Formula, Sequent};
use crate::search::proof::{Proof, Step};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, OldNames, Recover, Stuck, StuckFlow};
use crate::search::schedule::Plan;
use crate::symbolic::symbols_of;

pub struct FlowProof<'p, 'a> {
    pub prover: &'p mut Prover<'a>,
    pub state: Cuts,
    /// The source at work, the most effort for its candidates, and whether sAI may prove them.
    pub method: (&'static dyn Source, Effort, bool),
    /// Whether the method at work is a [`crate::search::schedule::Method::Sketch`].
    pub sketchy: bool,
    /// Whether further invariants are too unlikely to help for this pass to seek them.
    pub is_exhausted: bool,
    /// The facts with which the goal was posed.
    pub given: Vec<Formula>,
    /// The hints that are no cuts yet, each with the reason.
    pub failed_hints: Vec<(Condition, Stuck)>,
    /// The proof, or why the postcondition does not give one.
    pub outcome: Result<Proof, Stuck>,
    /// Why it fails along the solution, with the names of the starting values in that attempt.
    pub solved: Option<(OldNames, Stuck)>,
}

#[derive(Clone)]
pub struct Cuts {
    pub derivation: Derivation,
    pub view: View,
    /// The domain before any cut.
    pub domain: Formula,
    /// The candidates that the domain implies by now.
    pub established: BTreeSet<Condition>,
    /// The parts of the postcondition.
    targets: Vec<Target>,
    /// For each variable the name of its starting value, once it has one.
    pub old: Vec<(Symbol, Symbol)>,
    /// The variables that are known to keep a value, with that value.
    pub resting: Vec<(Symbol, Poly)>,
    /// The clock that was added, if one was.
    pub clock: Option<Symbol>,
    /// The symbols of the entry, as opposed to the names that the proof gave to earlier values.
    present: BTreeSet<Symbol>,
    /// Whether proofs of invariants do without the facts about earlier values that are no plain comparisons.
    pub lean: bool,
}

#[derive(Clone)]
struct Target {
    formula: Formula,
    /// The last attempt to derive it from the domain, and the length of the derivation at that time.
    last: Option<(usize, Result<Proof, Stuck>)>,
}

impl Cuts {
    pub fn flow(&self) -> Flow<'_> {
        Flow::of(&self.derivation.now.goal).expect("every step keeps the box over the ODE")
    }

    /// The goal, with the facts from which invariants are proved.
    pub fn start(&self) -> Sequent {
        let mut start = self.derivation.now.clone();
        if self.lean {
            start.facts.retain(|fact| plain(fact).is_some() || fact.symbols().is_subset(&self.present));
        }
        start
    }

    /// The sequent that `goal` follows from the domain, the cuts and the constant facts.
    pub fn throughout(&self, goal: Formula) -> Sequent {
        self.flow().throughout(&self.start(), goal)
    }

    /// The sequent that `formula` is an invariant.
    pub fn lasts(&self, formula: Formula) -> Sequent {
        self.start().proving(formula.after(self.flow().ode.clone()))
    }

    /// The counterexample to a part of the postcondition, if there is one although all the variables that it and the
    /// domain mention are tied to their starting values.
    pub fn failure_when_solved(&self) -> Option<&Stuck> {
        let tied = symbols_of(self.established.iter().flat_map(Condition::atoms));
        let unsolved: BTreeSet<Symbol> =
            self.old.iter().filter(|(_, old)| !tied.contains(old)).map(|(x, _)| *x).collect();
        let is_solved = |formula: &Formula| formula.is_arithmetic() && formula.symbols().is_disjoint(&unsolved);
        let solved = self.targets.iter().filter(|target| is_solved(&target.formula));
        let mut failures = solved.filter_map(|target| target.last.as_ref()?.1.as_ref().err());
        failures.find(|stuck| stuck.state().is_some()).filter(|_| !self.old.is_empty() && is_solved(&self.domain))
    }

    pub fn pending(&self) -> Vec<Formula> {
        let open = self.targets.iter().filter(|target| !matches!(target.last, Some((_, Ok(_)))));
        open.map(|target| target.formula.clone()).collect()
    }
}

/// The atom of a fact that compares two polynomials.
pub fn plain(fact: &Formula) -> Option<Atom> {
    if let Formula::Compare(comparison, a, b) = fact { Atom::new(*comparison, a, b).ok() } else { None }
}

/// The conjuncts of a formula, also those under a negation.
fn parts(formula: &Formula, negated: bool) -> Vec<Formula> {
    match (formula, negated) {
        (Formula::And(a, b), false) | (Formula::Or(a, b), true) => [parts(a, negated), parts(b, negated)].concat(),
        (Formula::Not(a), _) => parts(a, !negated),
        (_, false) => vec![formula.clone()],
        (_, true) => vec![formula.clone().negated()],
    }
}

impl<'p, 'a> FlowProof<'p, 'a> {
    pub fn new(prover: &'p mut Prover<'a>, sequent: &Sequent) -> Attempt<Self> {
        let Flow { ode, post } = Flow::of(&sequent.goal)?;
        let formulas = if post.is_arithmetic() { parts(post, false) } else { vec![post.clone()] };
        let targets = formulas.into_iter().map(|formula| Target { formula, last: None }).collect();
        let mut derivation = Derivation::new(sequent);
        prover.cut_consequences(&mut derivation)?;
        if ode.domain != Formula::True {
            prover.extend(&mut derivation, Rule::DiffStart, Prover::prove)?;
        }
        prover.name_functions(&mut derivation, &[])?;
        let ((view, established, old), domain) = (Default::default(), ode.domain.clone());
        let state = Cuts {
            derivation,
            view,
            domain,
            established,
            targets,
            old,
            resting: Vec::new(),
            clock: None,
            present: prover.reserved.clone(),
            lean: false,
        };
        let (method, outcome) =
            ((&Postcondition as _, Effort::Quick, false), Err(Stuck::Because("no invariant was found")));
        let mut proof = Self {
            prover,
            state,
            method,
            sketchy: false,
            is_exhausted: false,
            given: sequent.facts.clone(),
            failed_hints: Vec::new(),
            outcome,
            solved: None,
        };
        proof.update_view()?;
        Ok(proof)
    }

    /// The failure of this proof, with what it has come to.
    pub fn stuck(&mut self, cause: Stuck) -> Stuck {
        let (now, old) = (self.state.derivation.now.clone(), self.state.old.clone());
        Stuck::Flow(StuckFlow { now, old, solved: self.solved.take(), cause }.into())
    }

    pub fn update_view(&mut self) -> Result<(), Stop> {
        let constant = self.state.derivation.now.lasting(&self.state.flow().ode.variables(), Formula::True);
        self.state.view = View::new(&self.prover.known(&constant.facts)?, &BTreeSet::new());
        self.state.view.fix(&self.state.resting);
        self.state.view.names = Names::of(&self.state.derivation.now);
        Ok(())
    }

    pub fn under<T>(&mut self, plan: Plan, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.prover.plan, plan);
        let result = work(self);
        self.prover.plan = outer;
        result
    }

    /// Runs a step with the least effort. What it fails to show of the postcondition may be tried again with more.
    pub fn roughly(&mut self, step: impl FnOnce(&mut Self) -> Attempt) -> Attempt {
        let outcome = self.under(Plan { effort: Effort::Quick, open: false, ..self.prover.plan }, step);
        for target in self.state.targets.iter_mut().filter(|_| self.prover.plan.effort > Effort::Quick) {
            target.last.take_if(|(_, outcome)| outcome.is_err());
        }
        outcome
    }

    pub fn prove_at_start(&mut self, formula: Formula) -> Attempt {
        self.prover.prove(&self.state.start().proving(formula))
    }

    pub fn derivative(&self, field: &VectorField, poly: &Poly) -> Attempt<Poly> {
        let derivative = settle(Work::at(Effort::Normal, self.prover.budget).lie(field, poly))?;
        Ok(derivative.ok_or(Stuck::Because("a derivative is too large"))?)
    }

    /// Adds a proved invariant to the domain.
    pub fn add(&mut self, proof: &Proof, source: Name) -> Attempt<()> {
        let formula = Flow::of(&proof.sequent.goal)?.post.clone();
        self.prover.sources.entry(formula.clone()).or_insert(source);
        self.prover.extend(&mut self.state.derivation, Rule::DiffCut { formula }, |prover, premise| {
            match *premise == proof.sequent {
                true => Ok(proof.clone()),
                false => prover.weaken(premise, |fact| proof.sequent.facts.contains(fact), |_, _| Ok(proof.clone())),
            }
        })
    }

    /// Ends the proof by dW, if the domain and the cuts imply the postcondition.
    pub fn finish(&mut self) -> Attempt {
        let length = self.state.derivation.length();
        let (mut failure, known) = (None, BTreeSet::from_iter(self.state.throughout(Formula::True).facts));
        for index in 0..self.state.targets.len() {
            let Target { formula, last } = &self.state.targets[index];
            let outcome = match last {
                Some((_, Ok(_))) => continue,
                Some((at, outcome)) if *at == length => outcome.clone(),
                _ if known.contains(formula) => {
                    Ok(Step::new(&Sequent::new(formula.clone()).assume(formula), Rule::Assumption, Vec::new()))
                }
                _ => self.prover.prove(&self.state.throughout(formula.clone())).outcome()?,
            };
            failure = failure.or(outcome.clone().err());
            self.state.targets[index].last = Some((length, outcome));
        }
        if let Some(stuck) = failure {
            return Err(stuck.into());
        }
        let proof = self.prover.apply_with(&self.state.derivation.now, Rule::DiffWeaken, |prover, _, end| {
            let mut derivation = Derivation::new(end);
            for Target { formula, last } in &self.state.targets {
                let earlier = last.as_ref().and_then(|(_, outcome)| outcome.as_ref().ok());
                let again = |prover: &mut Prover, premise: &Sequent| {
                    earlier
                        .and_then(|proof| prover.transplant(proof, premise))
                        .map_or_else(|| prover.prove(premise), Ok)
                };
                if *formula == end.goal {
                    return again(prover, end);
                }
                if !end.facts.contains(formula) {
                    prover.extend(&mut derivation, Rule::Cut { formula: formula.clone() }, again)?;
                }
            }
            let proof = prover.prove(&derivation.now)?;
            prover.conclude(derivation, proof)
        })?;
        self.prover.conclude(self.state.derivation.clone(), proof)
    }
}
