//! Closes arithmetic sequents: removes division, `abs`, `min` and `max`, then asks for a witness.

use std::collections::BTreeSet;

use super::Search;
use super::failure::{Attempt, Counterexample, Recover, Stuck, or_else};
use super::spine::Spine;
use crate::algebra::Point;
use crate::certificate::{Place, Rule, Witness};
use crate::logic::{Comparison, Condition, Formula, Sequent, Sign, Term};
use crate::search::arith::Decision;
use crate::search::proof::{Step, fresh};
use crate::search::{Effort, Stop};

impl Search<'_> {
    /// Proves an arithmetic goal from the arithmetic facts.
    pub(super) fn arithmetic(&mut self, sequent: &Sequent) -> Attempt {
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
                or_else!(self.quickly(|search| search.polynomial(sequent)));
                first
            }
        };
        if !sequent.facts.iter().all(Formula::is_arithmetic) {
            return self.weaken(sequent, Formula::is_arithmetic, Self::arithmetic);
        }
        let (mut spine, mut taken) = (Spine::new(sequent), self.taken(sequent));
        match divisor(&term) {
            None => self.extend(&mut spine, Rule::Abbreviate { name: fresh("part", &mut taken), term }, Self::prove)?,
            Some(divisor) => {
                let rule = Rule::Reciprocal { name: fresh("inverse", &mut taken), divisor: divisor.clone() };
                let nonzero = |search: &mut Self, premise: &Sequent| {
                    search.weaken(premise, |fact| !divides_by(fact, divisor), Self::arithmetic)
                };
                if let Err(stuck) = self.extend(&mut spine, rule, nonzero).outcome()? {
                    let nonzero = Comparison::Ne.of(divisor.clone(), Term::int(0));
                    or_else!(self.around(sequent, divisor));
                    return match divides_by(&sequent.goal, divisor) {
                        true => Err(stuck.within("a division needs", &nonzero, "first").into()),
                        false => self.weaken(sequent, |fact| !divides_by(fact, divisor), Self::arithmetic),
                    };
                }
            }
        }
        let proof = self.arithmetic(&spine.now)?;
        self.conclude(spine, proof)
    }

    /// A division may be guarded within its formula, as in `b != 0 -> a/b > 0`.
    fn around(&mut self, sequent: &Sequent, divisor: &Term) -> Attempt {
        let guarded = |formula: &Formula| divides_by(formula, divisor) && !matches!(formula, Formula::Compare(..));
        let at = match sequent.facts.iter().position(|fact| guarded(fact) && !matches!(fact, Formula::Not(_))) {
            _ if guarded(&sequent.goal) => Place::Goal,
            Some(index) => Place::Fact(index),
            None if divides_by(&sequent.goal, divisor) => {
                let rule = Rule::Cut { formula: Formula::False };
                return self.apply_with(sequent, rule, |search, _, premise| search.arithmetic(premise));
            }
            None => return super::failure::stuck("the division is not guarded"),
        };
        self.apply_with(sequent, Rule::Connective { at }, |search, _, premise| search.arithmetic(premise))
    }

    /// The conjuncts of the normal forms of those facts that have one.
    pub(super) fn known(&self, facts: &[Formula]) -> Result<Vec<Condition>, Stop> {
        let mut known = Vec::new();
        for fact in facts {
            known.extend(self.memo.condition(fact, self.budget)?.into_iter().flat_map(Condition::into_conjuncts));
        }
        Ok(known)
    }

    fn polynomial(&mut self, sequent: &Sequent) -> Attempt {
        let fact = |state| Err(Stuck::Fact { goal: sequent.goal.clone().into(), state }.into());
        let at = |point: &Point, exact| fact(Some(Counterexample { point: point.clone(), exact }));
        let Some(goal) = self.memo.condition(&sequent.goal, self.budget)? else {
            return fact(None);
        };
        let mut known = self.known(&sequent.facts)?;
        known.extend(goal.negated().into_conjuncts());
        match &*self.memo.decide(known, self.plan.effort, self.budget)? {
            Decision::Refuted(witness) => self.witnessed(sequent, witness),
            Decision::Satisfied(point) => at(point, true),
            Decision::Near(point) => at(point, false),
            Decision::Unknown if self.plan.open && self.plan.effort > Effort::Quick => {
                self.weaken(sequent, Formula::is_arithmetic, |search, fact| search.apply(fact, Rule::Open))
            }
            Decision::Unknown => fact(None),
        }
    }

    /// Closes the sequent from just the facts that the witness cites.
    fn witnessed(&mut self, sequent: &Sequent, witness: &Witness) -> Attempt {
        let mut needed = cited(witness);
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
        let (known, mut spine) = (self.known(&sequent.facts)?, Spine::new(sequent));
        let supposed = lemma.negated().into_conjuncts();
        for condition in cited(witness) {
            if !supposed.contains(&condition) && !known.contains(&condition) {
                self.extend(&mut spine, Rule::Cut { formula: condition.formula() }, Self::arithmetic)?;
            }
        }
        let proof = if self.memo.condition(&sequent.goal, self.budget)? == Some(lemma.clone()) {
            self.witnessed(&spine.now, witness)?
        } else {
            let rule = Rule::Cut { formula: lemma.formula() };
            self.extend(&mut spine, rule, |search, premise| search.witnessed(premise, witness))?;
            self.arithmetic(&spine.now)?
        };
        self.conclude(spine, proof)
    }
}

/// The conditions that a witness takes as known.
fn cited(witness: &Witness) -> BTreeSet<Condition> {
    let under =
        |supposed: Condition, witness: &Witness| &cited(witness) - &supposed.into_conjuncts().into_iter().collect();
    match witness {
        Witness::Cases { of, branches } => {
            let cases = of.clone().into_disjuncts().into_iter().zip(branches);
            cases.flat_map(|(case, branch)| under(case, branch)).chain([of.clone()]).collect()
        }
        Witness::Split { on, holds, fails } => &under(on.clone().into(), holds) | &under(on.negated().into(), fails),
        Witness::Identity { ideal, cone } => {
            let equations = ideal.iter().map(|multiple| Sign::Eq.of(multiple.equation.clone()));
            equations
                .chain(cone.iter().flat_map(|product| product.atoms.iter().cloned()))
                .map(Condition::from)
                .collect()
        }
    }
}

/// What the term divides by, unless that is a number other than zero.
fn divisor(term: &Term) -> Option<&Term> {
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
