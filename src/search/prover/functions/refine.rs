//! Arithmetic with elementary functions. Their values are unknowns at first. While there is a counterexample, the
//! lemmas are added that it breaks, and only those that the witness cites are proved in the end.

use std::cell::Cell;

use num_traits::Signed;

use super::lemmas::{LEMMAS, Lemma};
use super::{calls, has_call};
use crate::algebra::{Point, Rational, Symbol, number};
use crate::budget::{Effort, Halt, Work, limits, settle};
use crate::certificate::Rule;
use crate::check::known_value;
use crate::invariants::names::Names;
use crate::logic::{Comparison, Formula, Function, Sequent, Term};
use crate::numeric::{Applications, FastCondition};
use crate::search::prover::Prover;
use crate::search::prover::derivation::Derivation;
use crate::search::prover::failure::{Attempt, Recover};
use crate::symbolic::{Quantified, approximate, evaluate};

/// A fact to add, by the reason why it holds.
#[derive(Clone, PartialEq)]
enum Reason {
    Known,
    Congruence(Formula),
    /// With the number of lemmas that its proof may use, and the values of its letters.
    Lemma(Box<Lemma>, usize, Vec<Term>),
}

/// An application at a counterexample.
struct Application {
    function: Function,
    argument: Term,
    at: Rational,
    value: Rational,
}

/// The values that a counterexample gives to the symbols and to the applications.
struct Valuation<'a> {
    point: &'a Point,
    names: &'a [(Term, Symbol)],
    applications: Vec<Application>,
}

impl<'a> Valuation<'a> {
    fn new(sequent: &Sequent, point: &'a Point, names: &'a [(Term, Symbol)], work: &mut Work) -> Result<Self, Halt> {
        let mut valuation = Self { point, names, applications: Vec::new() };
        for term in calls(sequent.formulas()).0 {
            if let Term::Call(function, arguments) = &term
                && let ([argument], true) = (&arguments[..], function.is_transcendental())
                && let Some((at, value)) = valuation.term(argument, work)?.zip(valuation.term(&term, work)?)
            {
                valuation.applications.push(Application { function: *function, argument: argument.clone(), at, value });
            }
        }
        Ok(valuation)
    }

    fn named(&self, term: Term) -> Term {
        self.names.iter().find(|(named, _)| *named == term).map_or(term, |(_, name)| (*name).into())
    }

    fn term(&self, term: &Term, work: &mut Work) -> Result<Option<Rational>, Halt> {
        evaluate(&term.rewrite(&|part| self.named(part)), self.point, work)
    }

    /// Whether a formula in `a` and `t` is false for these arguments. One with an application that has no value is not.
    fn breaks(&self, formula: &Formula, arguments: &[&Application], work: &mut Work) -> Result<bool, Halt> {
        let point: Point =
            ["t", "a"].map(Symbol::new).into_iter().zip(arguments.iter().rev().map(|found| found.at.clone())).collect();
        let is_open = Cell::new(false);
        let valued = formula.rewrite(&|term| {
            let Term::Call(function, inner) = &term else { return term };
            let at = inner[0].to_poly().ok().and_then(|poly| poly.eval(&point));
            let mut all = arguments.iter().rev().copied().chain(&self.applications);
            let found = all.find(|found| found.function == *function && Some(&found.at) == at.as_ref());
            is_open.set(is_open.get() || found.is_none());
            found.map_or(term, |found| Term::rational(&found.value))
        });
        Ok(!is_open.get() && Quantified::default().is(&valued, false, &point, work)?)
    }

    /// The first fact about one application that is false here. Each lemma comes with the number that it rests on.
    fn correction<'l>(
        &self,
        this: &Application,
        lemmas: impl Iterator<Item = (usize, &'l Lemma)>,
        work: &mut Work,
    ) -> Result<Option<(Formula, Reason)>, Halt> {
        let call = |found: &Application| found.function.of([found.argument.clone()]);
        let others = || {
            self.applications.iter().filter(|other| other.function == this.function && other.argument != this.argument)
        };
        // Of two applications, the later one is linked to the first with the same argument.
        let mut earlier = self.applications.iter().take_while(|other| !std::ptr::eq(*other, this));
        if let Some(other) =
            earlier.find(|other| (other.function, &other.at) == (this.function, &this.at) && other.value != this.value)
        {
            let conclusion = Comparison::Eq.of(call(this), call(other));
            let fact = Comparison::Eq.of(this.argument.clone(), other.argument.clone()).implies(conclusion.clone());
            return Ok(Some((fact, Reason::Congruence(conclusion))));
        }
        if let Some(known) = known_value(this.function)
            && self.breaks(&known, &[this], work)?
        {
            return Ok(Some((known, Reason::Known)));
        }
        for (index, lemma) in lemmas.filter(|(_, lemma)| lemma.function == this.function) {
            let choices: Vec<_> = if lemma.is_binary() {
                others().chain([this]).map(|other| vec![other, this]).collect()
            } else {
                vec![vec![this]]
            };
            for arguments in choices {
                let terms: Vec<_> = arguments.iter().map(|found| found.argument.clone()).collect();
                let values = ["t", "a"].map(Symbol::new).into_iter().zip(terms.iter().rev().cloned()).collect();
                let instance = || lemma.statement.rewrite(&|term| term.replaced(&values));
                let is_new = || {
                    instance().has_term(|term| {
                        matches!(term, Term::Call(..))
                            && matches!(term.rewrite(&|part| self.named(part)), Term::Call(..))
                    })
                };
                if lemma.widens && is_new() || self.breaks(&lemma.statement, &arguments, work)? {
                    return Ok(Some((instance(), Reason::Lemma(lemma.clone().into(), index, terms))));
                }
            }
        }
        Ok(None)
    }
}

/// Whether the sequent fails clearly at a point with the true values of its functions too. Then no lemma can help.
fn truly_fails(sequent: &Sequent, point: &Point) -> bool {
    const TOLERANCE: f64 = 1e-5;
    let (applications, point) = (Applications::default(), Names::among(&sequent.facts).corrected(point));
    let facts = applications.condition(&Formula::all(sequent.facts.clone()));
    let Some((facts, goal)) = facts.zip(applications.condition(&sequent.goal)) else { return false };
    let symbols = Vec::from_iter(sequent.symbols().into_iter().chain(applications.symbols()));
    let mut state = Vec::from_iter(symbols.iter().map(|x| point.get(x).map_or(0.0, approximate)));
    applications.compile(&symbols).update(&mut state);
    let [facts, denial] = [facts, goal.negated()].map(|condition| FastCondition::new(&condition, &symbols));
    state.iter().all(|value| value.is_finite())
        && facts.holds(&state, TOLERANCE)
        && sequent.goal != Formula::False
        && denial.holds(&state, TOLERANCE)
        && denial.margin(&state) > TOLERANCE
}

/// Whether no chain of facts leads from the goal to an application. Then lemmas could only refute the facts.
fn is_unrelated(sequent: &Sequent) -> bool {
    let (mut linked, mut others) = (vec![&sequent.goal], Vec::from_iter(&sequent.facts));
    while let Some(formula) = linked.pop() {
        if has_call(formula) {
            return false;
        }
        let symbols = formula.symbols();
        linked.extend(others.extract_if(.., |fact| !fact.symbols().is_disjoint(&symbols)));
    }
    sequent.goal != Formula::False
}

/// As [`truly_fails`], at a point that differs in one coordinate. A counterexample tends to lie on the border of the
/// goal, or to rely on false values, also where the goal is plainly false.
fn fails_nearby(sequent: &Sequent, point: &Point) -> bool {
    let names = Names::among(&sequent.facts);
    let movable = &sequent.goal.symbols() - &names.symbols();
    movable.into_iter().any(|x| {
        let value = point.get(&x).cloned().unwrap_or_default();
        [1, -1, 32, -32].into_iter().any(|eighths| {
            let mut moved = point.clone();
            moved.insert(x, &value + (value.abs() + number::int(1)) * number::ratio(eighths, 8));
            truly_fails(sequent, &moved)
        })
    })
}

impl Prover<'_> {
    /// Proves an arithmetic sequent that has applications.
    pub(super) fn refined(&mut self, sequent: &Sequent) -> Attempt {
        let has_pi =
            sequent.formulas().any(|formula| formula.has_term(|term| matches!(term, Term::Call(Function::Pi, _))));
        let mut added =
            Vec::from_iter(known_value(Function::Pi).filter(|_| has_pi).map(|facts| (facts, Reason::Known)));
        for round in 0.. {
            let extended = sequent.clone().assume_all(added.iter().map(|(fact, _)| fact));
            let mut named = Derivation::new(&extended);
            let names = self.abbreviate(&mut named)?;
            let failure = match self.arithmetic(&named.now).outcome()? {
                Ok(proof) => {
                    let proof = self.conclude(named, proof)?;
                    return self.justified(sequent, added, proof);
                }
                Err(failure) => failure,
            };
            let (before, work) = (added.len(), &mut Work::at(Effort::Normal, self.budget));
            if let Some(state) = failure.state().filter(|_| round < limits::REFINEMENTS.at(self.plan.effort))
                && !truly_fails(sequent, &state.point)
                && (names.len() <= limits::FEW_APPLICATIONS
                    || !(is_unrelated(sequent) || fails_nearby(sequent, &state.point)))
            {
                let valuation = Valuation::new(&extended, &state.point, &names, work)?;
                for application in &valuation.applications {
                    let own = self.own_lemmas(application.function)?;
                    let lemmas = LEMMAS.iter().enumerate().take(self.lemmas).chain(own.iter().map(|lemma| (0, lemma)));
                    let found = settle(valuation.correction(application, lemmas, work))?.flatten();
                    added.extend(found.filter(|(fact, _)| !added.iter().any(|(known, _)| known == fact)));
                }
            }
            if added.len() == before {
                return Err(failure.into());
            }
        }
        unreachable!("each round returns or adds a fact, up to a limit")
    }

    /// From a proof with the added facts to one without.
    fn justified(
        &mut self,
        sequent: &Sequent,
        mut added: Vec<(Formula, Reason)>,
        mut proof: crate::search::proof::Proof,
    ) -> Attempt {
        for index in (0..added.len()).rev() {
            let others = added.iter().enumerate().filter(|(place, _)| *place != index).map(|(_, (fact, _))| fact);
            if let Some(shorter) = self.transplant(&proof, &sequent.clone().assume_all(others)) {
                proof = shorter;
                added.remove(index);
            }
        }
        let mut derivation = Derivation::new(sequent);
        for (formula, reason) in added {
            match reason {
                Reason::Congruence(conclusion) => {
                    self.extend(&mut derivation, Rule::Congruence { conclusion }, Self::prove)?
                }
                Reason::Known => self.extend(&mut derivation, Rule::Cut { formula }, |prover, premise| {
                    prover.weaken(premise, |_| false, |prover, alone| prover.apply(alone, Rule::Known))
                })?,
                Reason::Lemma(lemma, usable, values) => {
                    let general = self.lemma(&lemma, usable)?;
                    self.extend(&mut derivation, Rule::Cut { formula }, |prover, premise| {
                        prover.by_instance(premise, &general, &values)
                    })?
                }
            }
        }
        self.conclude(derivation, proof)
    }
}
