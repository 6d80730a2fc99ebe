//! Sequents with a single goal.

use std::collections::BTreeSet;

use super::{Formula, Program};
use crate::algebra::Symbol;

/// The claim that `goal` holds in every state in which all of `facts` hold.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sequent {
    /// None is a conjunction or `true`, and none occurs twice, when built by [`Self::assume`].
    pub facts: Vec<Formula>,
    pub goal: Formula,
}

impl Sequent {
    pub fn new(goal: Formula) -> Self {
        Self { facts: Vec::new(), goal }
    }

    /// Appends those conjuncts of `fact` that are not yet among the facts.
    pub fn assume(self, fact: &Formula) -> Self {
        self.assume_all([fact])
    }

    pub fn assume_all<'a>(mut self, facts: impl IntoIterator<Item = &'a Formula>) -> Self {
        let mut known: BTreeSet<&Formula> = self.facts.iter().collect();
        let parts = facts.into_iter().flat_map(Formula::conjuncts);
        let new: Vec<Formula> = parts.filter(|part| known.insert(part)).cloned().collect();
        self.facts.extend(new);
        self
    }

    /// The same facts with another goal.
    pub fn proving(&self, goal: Formula) -> Self {
        Self { facts: self.facts.clone(), goal }
    }

    /// The first-order facts that mention none of `changed`, and so stay true, with another goal.
    pub fn lasting(&self, changed: &BTreeSet<Symbol>, goal: Formula) -> Self {
        let lasts = |fact: &&Formula| fact.is_first_order() && fact.symbols().is_disjoint(changed);
        Self { facts: self.facts.iter().filter(lasts).cloned().collect(), goal }
    }

    /// What is still known after a program. Nothing is after a game: KeYmaera X has no rule for that, as
    /// `p -> [a]p` fails where the other player can win by a failed test.
    pub fn after(&self, program: &Program, goal: Formula) -> Self {
        if program.is_game() { Self::new(goal) } else { self.lasting(&program.changed(), goal) }
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.facts.iter().chain([&self.goal])
    }

    /// Every symbol that occurs, free or bound.
    pub fn symbols(&self) -> BTreeSet<Symbol> {
        self.formulas().flat_map(Formula::symbols).collect()
    }
}
