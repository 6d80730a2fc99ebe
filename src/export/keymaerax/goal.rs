//! A goal of KeYmaera X, and the basic tactics with their effect on it.
//!
//! The script addresses formulas by position, so a [`Goal`] mirrors the prover's sequent exactly.
//! Between two calls that sequent has one succedent and is the only open goal of its branch. A side
//! goal is proved by a closure, while the main line goes on without nesting.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::fmt::Display;

use super::notation::Notation;
use super::script::{Script, Step};
use super::shapes::zero;
use super::sharing::Sharing;
use crate::algebra::Symbol;
use crate::check::Checked;
use crate::export::{GhostForm, Unsupported};
use crate::logic::{Comparison, Formula, Term, Written};

const SCRIPT_BYTES: usize = 256 << 20;

/// What all goals of one script share.
pub struct Setting<'a> {
    pub checked: &'a Checked,
    pub ghosts: GhostForm,
    pub sharing: Sharing,
    /// Whether the proof is so long that its script is made for speed, not for reading.
    pub terse: bool,
    pub notation: RefCell<Notation>,
    pub failure: RefCell<Option<Unsupported>>,
    pub bytes: Cell<usize>,
}

pub struct Goal<'a> {
    pub context: &'a Setting<'a>,
    /// The antecedent, in the prover's order.
    pub facts: Vec<Formula>,
    pub goal: Formula,
    /// The constants, and the variables that an enclosing `let` has turned into constants.
    pub fixed: BTreeSet<Symbol>,
    pub script: Script,
}

impl<'a> Goal<'a> {
    pub fn new(context: &'a Setting<'a>, goal: Formula) -> Self {
        let fixed = context.checked.problem().constants.clone();
        Self { context, facts: Vec::new(), goal, fixed, script: Script::default() }
    }

    pub fn fresh(&self, stem: &'static str) -> Symbol {
        self.context.notation.borrow_mut().fresh(stem)
    }

    /// Notes that the certificate has no export. The script is then thrown away.
    pub fn give_up(&self, reason: impl Into<String>) {
        self.context.failure.borrow_mut().get_or_insert(Unsupported(reason.into()));
    }

    /// The expression as the prover must read it.
    pub fn text(&self, expression: impl Written) -> String {
        self.context.notation.borrow().text(expression, &self.fixed)
    }

    /// The expression as an argument of a tactic.
    pub fn quote(&self, expression: impl Written) -> String {
        format!("\"{}\"", self.text(expression))
    }

    pub fn step(&mut self, tactic: impl Into<String>) {
        self.repeat(tactic, 1);
    }

    pub fn repeat(&mut self, tactic: impl Into<String>, count: usize) {
        let tactic = tactic.into();
        self.context.bytes.set(self.context.bytes.get() + tactic.len());
        if self.context.bytes.get() > SCRIPT_BYTES {
            return self.give_up(format!("the script exceeds the limit of {} MB", SCRIPT_BYTES >> 20));
        }
        self.script.push(Step::Tactic(tactic, count));
    }

    /// Applies an axiom at a position, matching the part of the axiom that `key` names.
    pub fn axiom(&mut self, name: &str, key: &str, position: impl Display) {
        self.step(format!("useAt(\"{name}\", \"{key}\", {position})"));
    }

    /// Closes a goal without facts that is an instance of the axiom.
    pub fn instance_of(&mut self, axiom: &str) {
        self.step(format!("byUS(\"{axiom}\")"));
    }

    pub fn note(&mut self, note: &'static str) {
        self.script.push(Step::Note(note));
    }

    fn side(&self, work: impl FnOnce(&mut Self)) -> Script {
        let (facts, goal, fixed) = (self.facts.clone(), self.goal.clone(), self.fixed.clone());
        let mut side = Self { context: self.context, facts, goal, fixed, script: Script::default() };
        work(&mut side);
        side.script
    }

    /// After a tactic that leaves two goals, closes the first. `work` starts from a copy of this goal.
    pub fn first(&mut self, work: impl FnOnce(&mut Self)) {
        self.script.push(Step::Branch(vec![self.side(work), Script::default()]));
    }

    /// Likewise closes the second.
    pub fn second(&mut self, work: impl FnOnce(&mut Self)) {
        self.script.push(Step::Branch(vec![Script::default(), self.side(work)]));
    }

    /// After a tactic that leaves so many goals, closes each, given with its index.
    pub fn each(&mut self, count: usize, work: impl Fn(&mut Self, usize)) {
        self.script.push(Step::Branch((0..count).map(|index| self.side(|side| work(side, index))).collect()));
    }

    /// Works under `let` bindings, each a quoted equation. Goals may stay open only if no right side has a variable.
    pub fn binding(&mut self, equations: &[String], work: impl FnOnce(&mut Self)) {
        if equations.is_empty() {
            return work(self);
        }
        let bindings = equations.iter().map(|equation| format!("let ({equation}) in (")).collect();
        self.script.push(Step::Let(bindings, self.side(work)));
    }

    /// Closes the goal with these variables as constants, whose differentials are known to be zero.
    pub fn fixing(&mut self, mut variables: BTreeSet<Symbol>, work: impl FnOnce(&mut Self)) {
        variables.retain(|x| !self.fixed.contains(x));
        let equations: Vec<_> = variables.iter().map(|x| format!("\"{0}() = {0}\"", self.text(x))).collect();
        self.binding(&equations, |inner| {
            inner.fixed.extend(variables);
            work(inner);
        });
    }

    pub fn index(&self, fact: &Formula) -> usize {
        self.facts.iter().position(|found| found == fact).unwrap_or_else(|| panic!("`{fact}` is not a fact"))
    }

    /// The position of a fact, as tactics take it.
    pub fn position(index: usize) -> String {
        format!("-{}", index + 1)
    }

    pub fn last(&self) -> String {
        Self::position(self.facts.len() - 1)
    }

    pub fn hide(&mut self, index: usize) {
        self.step(format!("hideL({})", Self::position(index)));
        self.facts.remove(index);
    }

    /// Hides the other facts, and repeated ones.
    pub fn keep(&mut self, wanted: impl Fn(&Formula) -> bool) {
        if !self.facts.is_empty() && !self.facts.iter().any(&wanted) {
            self.facts.clear();
            return self.step("cohideR(1)");
        }
        let mut index = 0;
        while let Some(fact) = self.facts.get(index) {
            if wanted(fact) && !self.facts[..index].contains(fact) {
                index += 1;
            } else {
                self.hide(index);
            }
        }
    }

    /// Takes all conjunctions among the facts apart.
    pub fn split(&mut self) {
        while let Some(index) = self.facts.iter().position(|fact| matches!(fact, Formula::And(..))) {
            self.step(format!("andL({})", Self::position(index)));
            let whole = self.facts.remove(index);
            self.facts.extend(whole.children().cloned());
        }
    }

    /// Leaves just the conjuncts of these formulas as facts.
    pub fn settle(&mut self, wanted: &[Formula]) {
        let wanted: Vec<_> = wanted.iter().flat_map(Formula::conjuncts).collect();
        self.keep(|fact| fact.conjuncts().iter().any(|part| wanted.contains(part)));
        self.split();
        self.keep(|fact| wanted.contains(&fact));
    }

    /// Closes a goal whose conjuncts are facts, reflexive equations or squares that are not negative.
    pub fn close(&mut self) {
        if self.facts.contains(&self.goal) {
            return self.step("id");
        }
        match &self.goal {
            _ if self.facts.contains(&Formula::False) => self.step("closeF"),
            Formula::True => self.step("closeT"),
            Formula::Compare(Comparison::Eq, left, right) if left == right => {
                self.step("cohideR(1); byUS(\"= reflexive\")");
            }
            Formula::Compare(Comparison::Ge, Term::Pow(_, 2), right) if *right == zero() => {
                self.step("cohideR(1); byUS(\"nonnegative squares\")");
            }
            _ if self.facts.iter().any(|fact| matches!(fact, Formula::And(..))) => {
                self.split();
                self.close();
            }
            Formula::And(..) => {
                self.conjunction(Self::close);
                self.close();
            }
            goal => panic!("`{goal}` is not a fact"),
        }
    }

    /// Closes a goal that follows from these facts by propositional logic.
    pub fn tautology(&mut self, facts: &[Formula]) {
        self.settle(facts);
        self.step("propClose");
    }

    /// Closes the left side of a conjunction, and goes on with the right.
    pub fn conjunction(&mut self, left: impl FnOnce(&mut Self)) {
        let Formula::And(a, b) = self.goal.clone() else { panic!("the goal is not a conjunction") };
        self.step("andRRule(1)");
        self.goal = Formula::clone(&a);
        self.first(left);
        self.goal = Formula::clone(&b);
    }

    /// Assumes the left side of an implication.
    pub fn assume(&mut self) {
        let Formula::Imply(a, b) = self.goal.clone() else { panic!("the goal is not an implication") };
        self.step("implyR(1)");
        self.facts.push(Formula::clone(&a));
        self.goal = Formula::clone(&b);
    }

    /// Strips quantifiers whose variables are not free in the sequent, then assumes hypotheses.
    pub fn open(&mut self, variables: usize, hypotheses: usize) {
        for _ in 0..variables {
            let Formula::Forall(_, body) = self.goal.clone() else { panic!("the goal is not universal") };
            self.step("allR(1)");
            self.goal = Formula::clone(&body);
        }
        (0..hypotheses).for_each(|_| self.assume());
    }

    /// Turns the fact `A -> B` into `B`, with a proof of `A` from the other facts.
    pub fn detach(&mut self, index: usize, proof: impl FnOnce(&mut Self)) {
        let Formula::Imply(a, b) = self.facts.remove(index) else { panic!("the fact is not an implication") };
        self.step(format!("implyLRule({})", Self::position(index)));
        self.first(|side| {
            side.step("hideR(1)");
            side.goal = Formula::clone(&a);
            proof(side);
        });
        self.facts.insert(index, Formula::clone(&b));
    }

    /// Detaches hypotheses that [`Self::close`] proves from the last fact.
    pub fn discharge(&mut self, count: usize) {
        for _ in 0..count {
            let index = self.facts.len() - 1;
            match &self.facts[index] {
                Formula::Imply(a, b) if self.facts.contains(a) => {
                    self.facts[index] = Formula::clone(b);
                    self.step(format!("implyLRule({}); <(id, nil)", self.last()));
                }
                _ => self.detach(index, Self::close),
            }
        }
    }

    /// Adds a fact, with a proof from the others.
    pub fn cut(&mut self, fact: &Formula, proof: impl FnOnce(&mut Self)) {
        self.cut_with(fact, "hideR(1)", proof);
    }

    /// Adds a valid formula, with a proof from no facts.
    pub fn cut_valid(&mut self, fact: &Formula, proof: impl FnOnce(&mut Self)) {
        self.cut_with(fact, "cohideR(2)", |side| {
            side.facts.clear();
            proof(side);
        });
    }

    fn cut_with(&mut self, fact: &Formula, hide: &str, proof: impl FnOnce(&mut Self)) {
        self.step(format!("cut({})", self.quote(fact)));
        self.second(|side| {
            side.step(hide);
            side.goal = fact.clone();
            proof(side);
        });
        self.facts.push(fact.clone());
    }

    /// Replaces the goal by the text of a formula. `proof` shows, from no facts, that it implies the goal.
    pub fn suffices(&mut self, formula: String, proof: &str) {
        self.step(format!("cutR(\"{formula}\", 1)"));
        self.second(|side| side.step(format!("cohideR(1); {proof}")));
    }

    /// Replaces the goal by `false`.
    pub fn absurd(&mut self) {
        if self.goal != Formula::False {
            self.suffices("false".into(), "implyR(1); closeF");
            self.goal = Formula::False;
        }
    }

    /// Closes the case in which the formula holds, and goes on with its negation.
    pub fn cases(&mut self, formula: &Formula, holds: impl FnOnce(&mut Self)) {
        let negation = formula.clone().negated();
        self.step(format!("cut({})", self.quote(&negation)));
        self.second(|side| {
            side.step("notR(2)");
            side.facts.push(formula.clone());
            holds(side);
        });
        self.facts.push(negation);
    }

    /// Strips the quantifier of an existential fact whose variable is not free in the sequent.
    pub fn obtain(&mut self, index: usize) {
        let Formula::Exists(_, body) = self.facts.remove(index) else { panic!("the fact is not existential") };
        self.step(format!("existsL({})", Self::position(index)));
        self.facts.push(Formula::clone(&body));
    }

    /// Adds and returns the fact `name = value`, for a name that is not free in the sequent.
    pub fn introduce(&mut self, name: Symbol, value: Term) -> Formula {
        let witness = format!("existsR({}, 1)", self.quote(&value));
        let equation = Comparison::Eq.of(name, value);
        self.cut_valid(&Formula::Exists(name, equation.clone().into()), |side| {
            side.step(witness);
            side.instance_of("= reflexive");
        });
        self.obtain(self.facts.len() - 1);
        equation
    }

    /// Rewrites an arithmetic sequent with its last fact, an equation, which is used up.
    pub fn rewrite(&mut self) {
        self.step(format!("allL2R({0}); hideL({0})", self.last()));
        let Some(Formula::Compare(_, from, to)) = self.facts.pop() else { panic!("the fact is not an equation") };
        for formula in self.facts.iter_mut().chain([&mut self.goal]) {
            *formula = formula.rewrite(&|term| if term == from { to.clone() } else { term });
        }
    }
}
