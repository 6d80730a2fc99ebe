//! Closes arithmetic sequents: removes division, `abs`, `min` and `max`, then asks for a witness.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Prover;
use super::derivation::Derivation;
use super::failure::{Attempt, Counterexample, Duty, Recover, Stuck, or_else};
use crate::algebra::{Point, Symbol};
use crate::arithmetic::witness::premises;
use crate::arithmetic::{self, Decision};
use crate::budget::{Effort, Stop, limits};
use crate::certificate::{Place, Rule, Witness};
use crate::invariants::given::mentions_old;
use crate::logic::{Comparison, Condition, Formula, Sequent, Term};
use crate::search::proof::{Step, fresh};
use crate::symbolic::conjuncts;

/// What to do about a division by a term that may be zero.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unguarded {
    /// Look for a guard within its formula, and else do without the facts that have it.
    Drop,
    /// Give the quotient a name, about which nothing is known where the divisor is zero.
    Name,
}

impl Prover<'_> {
    /// Proves an arithmetic goal from the arithmetic facts.
    pub(super) fn arithmetic(&mut self, sequent: &Sequent) -> Attempt {
        let failure = or_else!(self.directly(sequent));
        if failure.state().is_some() || self.plan.effort == Effort::Quick || self.suggestions.lemmas.is_empty() {
            return Err(failure.into());
        }
        // The cuts in the entry's tactics may be the small steps that a hard fact needs.
        let (mut derivation, symbols) = (Derivation::new(sequent), sequent.symbols());
        let fits =
            |lemma: &&Formula| lemma.is_arithmetic() && !mentions_old(lemma) && lemma.symbols().is_subset(&symbols);
        for lemma in self.suggestions.lemmas.iter().filter(fits).take(limits::GUESSES) {
            if *lemma != sequent.goal && !derivation.now.facts.contains(lemma) {
                self.extend(&mut derivation, Rule::Cut { formula: lemma.clone() }, Self::directly).found()?;
            }
        }
        match self.directly(&derivation.now).found()? {
            Some(proof) => self.conclude(derivation, proof),
            None => Err(failure.into()),
        }
    }

    fn directly(&mut self, sequent: &Sequent) -> Attempt {
        if sequent.goal.is_arithmetic() && sequent.formulas().any(super::functions::has_call) {
            return self.without_calls(sequent);
        }
        let failure = or_else!(self.cleared(sequent, Unguarded::Drop));
        let mut has_quotient = false;
        let formulas = sequent.formulas().filter(|formula| formula.is_arithmetic());
        formulas.for_each(|f| {
            f.visit_terms(&mut |term| has_quotient |= matches!(term, Term::Div(..)) && divisor(term).is_some())
        });
        if !has_quotient {
            return Err(failure.into());
        }
        let named = or_else!(self.cleared(sequent, Unguarded::Name));
        // A counterexample that dropped no fact says more, unless the division itself was the trouble.
        Err(match (failure, named.state()) {
            (Stuck::Within(duty, nonzero, cause), Some(state))
                if Condition::new(&nonzero).is_ok_and(|c| c.holds(&state.point) == Some(false)) =>
            {
                Stuck::Within(duty, nonzero, cause)
            }
            (_, Some(_)) => named,
            (failure, None) => failure,
        }
        .into())
    }

    fn cleared(&mut self, sequent: &Sequent, unguarded: Unguarded) -> Attempt {
        self.clear_next(sequent, unguarded, true)
    }

    /// If `hopeful`, the facts that are polynomial already get a try of their own. In a crowded sequent they get
    /// just one, since each costs about as much as the whole.
    fn clear_next(&mut self, sequent: &Sequent, unguarded: Unguarded, mut hopeful: bool) -> Attempt {
        self.budget.check()?;
        if self.premises(sequent, &Rule::Assumption).is_ok() {
            return Ok(Step::new(sequent, Rule::Assumption, Vec::new()));
        }
        let mut obstacles = sequent.formulas().filter(|f| f.is_arithmetic()).filter_map(obstacle);
        let Some(first) = obstacles.next() else {
            return self.polynomial(sequent);
        };
        let term = match obstacle(&sequent.goal) {
            Some(term) => term,
            None => {
                if hopeful {
                    or_else!(self.quickly(|prover| prover.polynomial(sequent)));
                    hopeful = sequent.symbols().len() < limits::CROWD;
                }
                first
            }
        };
        let again = |prover: &mut Self, sequent: &Sequent| prover.clear_next(sequent, unguarded, hopeful);
        if !sequent.facts.iter().all(Formula::is_arithmetic) {
            return self.weaken(sequent, Formula::is_arithmetic, again);
        }
        let (mut derivation, mut taken) = (Derivation::new(sequent), self.taken(sequent));
        match divisor(&term) {
            None => {
                self.extend(&mut derivation, Rule::Abbreviate { name: fresh("part", &mut taken), term }, Self::prove)?
            }
            Some(divisor) => {
                let rule = Rule::Reciprocal { name: fresh("inverse", &mut taken), divisor: divisor.clone() };
                let nonzero = |prover: &mut Self, premise: &Sequent| {
                    prover.weaken(
                        premise,
                        |fact| !divides_by(fact, divisor),
                        |prover, rest| prover.cleared(rest, unguarded),
                    )
                };
                let outcome = self.extend(&mut derivation, rule, nonzero).outcome()?;
                if outcome.is_err() && unguarded == Unguarded::Name && matches!(term, Term::Div(..)) {
                    let rule = Rule::Abbreviate { name: fresh("quotient", &mut taken), term: term.clone() };
                    self.extend(&mut derivation, rule, again)?;
                } else if let Err(stuck) = outcome {
                    let nonzero = Comparison::Ne.of(divisor.clone(), Term::int(0));
                    or_else!(self.around(sequent, divisor, unguarded));
                    return match divides_by(&sequent.goal, divisor) {
                        true => Err(stuck.within(Duty::Nonzero, &nonzero).into()),
                        false => self.weaken(sequent, |fact| !divides_by(fact, divisor), again),
                    };
                }
            }
        }
        let proof = again(self, &derivation.now)?;
        self.conclude(derivation, proof)
    }

    /// A division may be guarded within its formula, as in `b != 0 -> a/b > 0`.
    fn around(&mut self, sequent: &Sequent, divisor: &Term, unguarded: Unguarded) -> Attempt {
        let guarded = |formula: &Formula| divides_by(formula, divisor) && !matches!(formula, Formula::Compare(..));
        let at = match sequent.facts.iter().position(|fact| guarded(fact) && !matches!(fact, Formula::Not(_))) {
            _ if guarded(&sequent.goal) => Place::Goal,
            Some(index) => Place::Fact(index),
            None if divides_by(&sequent.goal, divisor) => {
                let rule = Rule::Cut { formula: Formula::False };
                return self.apply_with(sequent, rule, |prover, _, premise| prover.cleared(premise, unguarded));
            }
            None => return super::failure::stuck("the division is not guarded"),
        };
        self.apply_with(sequent, Rule::Connective { at }, |prover, _, premise| prover.cleared(premise, unguarded))
    }

    /// The conjuncts of the normal forms of those facts that have one.
    pub(super) fn known(&self, facts: &[Formula]) -> Result<Vec<Condition>, Stop> {
        let mut known = Vec::new();
        for fact in facts {
            known.extend(self.context().condition(fact)?.iter().flat_map(conjuncts).cloned());
        }
        Ok(known)
    }

    fn polynomial(&mut self, sequent: &Sequent) -> Attempt {
        let fact = |state| Err(Stuck::Fact(state).into());
        let at = |point: &Point, exact| fact(Some(Counterexample { point: point.clone(), exact }));
        let Some(goal) = &*self.context().condition(&sequent.goal)? else {
            return fact(None);
        };
        let mut known = self.known(&sequent.facts)?;
        known.extend(goal.negated().into_conjuncts());
        match &*self.decide(known)? {
            Decision::Refuted(witness) => self.witnessed(sequent, witness),
            Decision::Satisfied(point) => at(point, true),
            Decision::Near(point) => at(point, false),
            Decision::Unknown if self.plan.open && self.plan.effort > Effort::Quick => {
                self.weaken(sequent, Formula::is_arithmetic, |prover, fact| prover.apply(fact, Rule::Open))
            }
            Decision::Unknown => fact(None),
        }
    }

    /// Proves a conjunction of atoms in one step, each from the facts that share a symbol with it. The cost grows about
    /// linearly with their number.
    pub(super) fn each_apart(&mut self, sequent: &Sequent) -> Attempt {
        let Ok(of @ Condition::Any(_)) = Condition::new(&sequent.goal).map(|goal| goal.negated()) else {
            return self.arithmetic(sequent);
        };
        let (mut about, mut branches) = (BTreeMap::<Symbol, Vec<Condition>>::new(), Vec::new());
        let symbols =
            |condition: &Condition| BTreeSet::from_iter(condition.atoms().iter().flat_map(|atom| atom.poly.symbols()));
        for fact in self.known(&sequent.facts)? {
            symbols(&fact).into_iter().for_each(|x| about.entry(x).or_default().push(fact.clone()));
        }
        for case in of.clone().into_disjuncts() {
            let known = symbols(&case).iter().filter_map(|x| about.get(x)).flatten().cloned().collect();
            match &*self.decide([known, case.into_conjuncts()].concat())? {
                Decision::Refuted(witness) => branches.push(witness.clone()),
                _ => return self.arithmetic(sequent),
            }
        }
        self.witnessed(sequent, &Witness::Cases { of, branches })
    }

    /// The decision of the least effort that reaches one.
    fn decide(&self, known: Vec<Condition>) -> Result<Arc<Decision>, Stop> {
        let mut key = (known, Effort::Quick);
        loop {
            let decision =
                self.cache.get("decision", &key, self.budget, || arithmetic::decide(&key.0, key.1, self.budget))?;
            if key.1 == self.plan.effort || !matches!(*decision, Decision::Unknown) {
                return Ok(decision);
            }
            key.1 = if key.1 == Effort::Quick { Effort::Normal } else { Effort::Thorough };
        }
    }

    /// Closes the sequent from just the facts that the witness cites.
    fn witnessed(&mut self, sequent: &Sequent, witness: &Witness) -> Attempt {
        let mut needed = premises(witness);
        let goal = self.known(&[sequent.goal.clone().negated()])?;
        needed.retain(|condition| !goal.contains(condition));
        let mut keep = Vec::new();
        for (index, fact) in sequent.facts.iter().enumerate() {
            let parts = self.known(std::slice::from_ref(fact))?;
            if parts.iter().filter(|part| needed.remove(*part)).count() > 0 {
                keep.push(index);
            }
        }
        let leaf = |_: &mut Self, _, premise: &Sequent| {
            Ok(Step::new(premise, Rule::Arithmetic { witness: witness.clone() }, Vec::new()))
        };
        self.apply_with(sequent, Rule::Weaken { keep }, leaf)
    }

    /// Proves the sequent by way of `lemma`, whose negation the witness refutes from atoms that
    /// follow from the facts.
    pub(super) fn by_lemma(&mut self, sequent: &Sequent, lemma: &Condition, witness: &Witness) -> Attempt {
        let (known, mut derivation) = (self.known(&sequent.facts)?, Derivation::new(sequent));
        let supposed = lemma.negated().into_conjuncts();
        for condition in premises(witness) {
            if !supposed.contains(&condition) && !known.contains(&condition) {
                self.extend(&mut derivation, Rule::Cut { formula: condition.formula() }, Self::arithmetic)?;
            }
        }
        let proof = if Option::as_ref(&*self.context().condition(&sequent.goal)?) == Some(lemma) {
            self.witnessed(&derivation.now, witness)?
        } else {
            let rule = Rule::Cut { formula: lemma.formula() };
            self.extend(&mut derivation, rule, |prover, premise| prover.witnessed(premise, witness))?;
            self.arithmetic(&derivation.now)?
        };
        self.conclude(derivation, proof)
    }
}

/// What the term divides by, unless that is a number other than zero.
pub(super) fn divisor(term: &Term) -> Option<&Term> {
    let (Term::Div(_, divisor) | Term::Pow(divisor, ..0)) = term else {
        return None;
    };
    let number = divisor.symbols().is_empty() && divisor.to_poly().is_ok_and(|value| !value.is_zero());
    (!number).then_some(divisor)
}

fn divides_by(formula: &Formula, by: &Term) -> bool {
    let mut found = false;
    formula.visit_terms(&mut |term| found |= divisor(term) == Some(by));
    found
}

/// An innermost subterm that is not a polynomial.
fn obstacle(formula: &Formula) -> Option<Term> {
    let mut found = None;
    formula.visit_terms(&mut |term| {
        if found.is_none() && (matches!(term, Term::Abs(_) | Term::Min(..) | Term::Max(..)) || divisor(term).is_some())
        {
            found = Some(term.clone());
        }
    });
    found
}
