//! Small lemmas of arithmetic, which Z3 proves for variables and the script uses for large terms.

use std::collections::BTreeMap;

use super::goal::Goal;
use super::shapes::{implication, universal};
use crate::algebra::Symbol;
use crate::kyx;
use crate::logic::{Formula, Term};

/// The variables of a lemma, and the terms for which they stand.
#[derive(Default)]
pub struct Schema {
    names: Vec<Symbol>,
    values: BTreeMap<Symbol, Term>,
    known: BTreeMap<Term, Term>,
}

impl Schema {
    /// The variable for a term. A symbol or a number stands for itself.
    pub fn name(&mut self, goal: &Goal, term: &Term) -> Term {
        if matches!(term, Term::Symbol(_)) || degree(term) == Some(0) {
            return term.clone();
        }
        if let Some(name) = self.known.get(term) {
            return name.clone();
        }
        let name = self.variable(goal, term);
        self.known.insert(term.clone(), name.clone());
        name
    }

    /// A variable of its own for a term.
    pub fn variable(&mut self, goal: &Goal, term: &Term) -> Term {
        let name = goal.fresh("a");
        self.names.push(name);
        self.values.insert(name, term.clone());
        name.into()
    }

    pub fn names(&mut self, goal: &Goal, terms: &[Term]) -> Vec<Term> {
        terms.iter().map(|term| self.name(goal, term)).collect()
    }

    fn instance(&self, formula: &Formula) -> Formula {
        formula.rewrite(&|term| term.replaced(&self.values))
    }

    /// The names in an order in which replacing their values, wherever they occur, turns the instance into the formula.
    fn abbreviations(&self, formula: &Formula) -> Option<Vec<Symbol>> {
        let mut names = self.names.clone();
        names.sort_by_cached_key(|name| {
            let mut size = 0;
            self.values[name].visit(&mut |_| size -= 1);
            size
        });
        let abbreviate = |text: Formula, name: &Symbol| {
            text.rewrite(&|term| if term == self.values[name] { (*name).into() } else { term })
        };
        let is_polynomial = self.values.values().all(|value| degree(value).is_some());
        (is_polynomial && names.iter().fold(self.instance(formula), abbreviate) == *formula).then_some(names)
    }
}

/// The degree of a term as it is written, if it is a polynomial.
pub fn degree(term: &Term) -> Option<u32> {
    match term {
        Term::Number(_) => Some(0),
        Term::Symbol(_) => Some(1),
        Term::Neg(a) => degree(a),
        Term::Add(a, b) | Term::Sub(a, b) => Some(degree(a)?.max(degree(b)?)),
        Term::Mul(a, b) => degree(a)?.checked_add(degree(b)?),
        Term::Div(a, b) => degree(a).filter(|_| degree(b) == Some(0)),
        Term::Pow(a, exponent) => match degree(a)? {
            0 => Some(0),
            base => base.checked_mul(u32::try_from(*exponent).ok().filter(|exponent| *exponent > 0)?),
        },
        Term::Abs(_) | Term::Min(..) | Term::Max(..) | Term::Call(..) | Term::Old(_) => None,
    }
}

/// The tactic that hands Z3 a goal with the terms of these formulas. Z3 must be told that `0^0` is 1.
fn solver<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> &'static str {
    let mut told = false;
    for formula in formulas {
        formula.visit_terms(&mut |term| {
            let may_vanish = |base: &Term| degree(base) != Some(0) || base.to_poly().is_ok_and(|base| base.is_zero());
            told |= matches!(term, Term::Pow(base, 0) if may_vanish(base));
        });
    }
    if told { "cut(\"0.0^0.0 = 1\"); <(implyRi(-1, 1); rcf, cohideR(2); byUS(\"F^0\"))" } else { "rcf" }
}

impl Goal<'_> {
    /// The tactic that hands Z3 a goal without facts, whose terms are among those of these formulas. KeYmaera X passes on
    /// no transcendental function, so each application first gets a name, the outer ones first.
    pub fn solver(&self, formulas: &[Formula]) -> String {
        let mut calls = Vec::new();
        for formula in formulas {
            formula.visit_terms(&mut |term| {
                if matches!(term, Term::Call(function, _) if function.is_transcendental()) && !calls.contains(term) {
                    calls.push(term.clone());
                }
            });
        }
        let name = |call| format!("abbrv({}, \"{}\"); hideL(-1); ", self.quote(call), self.fresh("f"));
        calls.iter().rev().map(name).collect::<String>() + solver(formulas)
    }

    /// Hands the whole sequent to Z3.
    pub fn decide(&mut self) {
        self.repeat("implyRi(-1, 1)", self.facts.len());
        let tactic = self.solver(&[&self.facts[..], std::slice::from_ref(&self.goal)].concat());
        self.step(tactic);
    }

    /// Hands the goal and these facts to Z3.
    pub fn decide_from(&mut self, facts: &[Formula]) {
        self.settle(facts);
        self.decide();
    }

    /// Adds and returns the instance of a lemma's conclusion. `proof` closes the lemma with its
    /// hypotheses as facts. Their instances must be goals for [`Self::close`].
    pub fn deduce_by(
        &mut self,
        schema: &Schema,
        hypotheses: &[Formula],
        conclusion: Formula,
        proof: impl FnOnce(&mut Self),
    ) -> Formula {
        self.instantiate_all(schema, implication(hypotheses, conclusion), |side| {
            side.open(schema.names.len(), hypotheses.len());
            proof(side);
        });
        self.discharge(hypotheses.len());
        self.facts[self.facts.len() - 1].clone()
    }

    /// As [`Self::deduce_by`], for a lemma that is easy for Z3.
    pub fn deduce(&mut self, schema: &Schema, hypotheses: &[Formula], conclusion: Formula) -> Formula {
        self.cut_instance(schema, implication(hypotheses, conclusion));
        self.discharge(hypotheses.len());
        self.facts[self.facts.len() - 1].clone()
    }

    /// Adds the instance of a formula that is easy for Z3. A terse script abbreviates all its terms in one step.
    fn cut_instance(&mut self, schema: &Schema, body: Formula) {
        let Some(names) = self.context.terse.then(|| schema.abbreviations(&body)).flatten() else {
            return self.instantiate_all(schema, body, Self::decide);
        };
        let bindings: Vec<_> =
            names.iter().map(|name| format!("\"{name}() = {}\"", self.text(&schema.values[name]))).collect();
        self.cut_valid(&schema.instance(&body), |side| {
            side.binding(&bindings, |inner| {
                inner.goal = body;
                inner.decide();
            });
        });
    }

    fn instantiate_all(&mut self, schema: &Schema, body: Formula, proof: impl FnOnce(&mut Self)) {
        self.cut_valid(&universal(&schema.names, body.clone()), proof);
        for name in &schema.names {
            self.step(format!("allL({}, {})", self.quote(&schema.values[name]), self.last()));
        }
        let index = self.facts.len() - 1;
        self.facts[index] = schema.instance(&body);
    }

    /// As [`Self::deduce`], for the text `hypothesis; ...; conclusion` and the terms for its letters.
    pub fn lemma(&mut self, text: &str, values: &[(&str, &Term)]) -> Formula {
        let mut schema = Schema::default();
        let mut letter = |(letter, value): &(&str, &Term)| (Symbol::new(letter).into(), schema.name(self, value));
        let letters: BTreeMap<Term, Term> = values.iter().map(&mut letter).collect();
        let read = |text: &str| {
            let formula = kyx::formula(text).expect("a built-in lemma is well formed");
            formula.rewrite(&|term| letters.get(&term).cloned().unwrap_or(term))
        };
        let mut formulas: Vec<_> = text.split(';').map(read).collect();
        let conclusion = formulas.pop().expect("a lemma has a conclusion");
        self.deduce(&schema, &formulas, conclusion)
    }

    /// Closes the goal with [`Self::lemma`].
    pub fn by_lemma(&mut self, text: &str, values: &[(&str, &Term)]) {
        self.lemma(text, values);
        self.close();
    }
}
