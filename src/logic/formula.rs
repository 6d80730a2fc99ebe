//! Formulas of differential dynamic logic. A diamond `<a>P` is `![a]!P`.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Program, Term};
use crate::algebra::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Comparison {
    /// The formula `left ~ right`.
    pub fn of(self, left: impl Into<Term>, right: impl Into<Term>) -> Formula {
        Formula::Compare(self, left.into(), right.into())
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula {
    True,
    False,
    Compare(Comparison, Term, Term),
    Not(Arc<Formula>),
    And(Arc<Formula>, Arc<Formula>),
    Or(Arc<Formula>, Arc<Formula>),
    Imply(Arc<Formula>, Arc<Formula>),
    Equiv(Arc<Formula>, Arc<Formula>),
    Forall(Symbol, Arc<Formula>),
    Exists(Symbol, Arc<Formula>),
    Box(Arc<Program>, Arc<Formula>),
}

impl Formula {
    pub fn and(self, other: Formula) -> Self {
        Formula::And(self.into(), other.into())
    }

    pub fn or(self, other: Formula) -> Self {
        Formula::Or(self.into(), other.into())
    }

    pub fn implies(self, other: Formula) -> Self {
        Formula::Imply(self.into(), other.into())
    }

    pub fn negated(self) -> Self {
        Formula::Not(self.into())
    }

    /// `[program]self`
    pub fn after(self, program: impl Into<Arc<Program>>) -> Self {
        Formula::Box(program.into(), self.into())
    }

    /// The conjunction, grouped to the right as in KeYmaera X; `true` if it is empty.
    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        parts.into_iter().rev().reduce(|rest, part| part.and(rest)).unwrap_or(Formula::True)
    }

    /// The disjunction, grouped to the right; `false` if it is empty.
    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        parts.into_iter().rev().reduce(|rest, part| part.or(rest)).unwrap_or(Formula::False)
    }

    /// The parts of nested conjunctions from left to right, without `true`.
    pub fn conjuncts(&self) -> Vec<&Formula> {
        self.operands(|formula| matches!(formula, Formula::And(..) | Formula::True))
    }

    /// The parts of nested disjunctions from left to right, without `false`.
    pub fn disjuncts(&self) -> Vec<&Formula> {
        self.operands(|formula| matches!(formula, Formula::Or(..) | Formula::False))
    }

    fn operands(&self, joins: fn(&Formula) -> bool) -> Vec<&Formula> {
        let (mut parts, mut pending) = (Vec::new(), vec![self]);
        while let Some(formula) = pending.pop() {
            if joins(formula) {
                pending.extend(formula.children().rev());
            } else {
                parts.push(formula);
            }
        }
        parts
    }

    /// The immediate subformulas outside programs.
    pub fn children(&self) -> impl DoubleEndedIterator<Item = &Formula> {
        use Formula::*;
        let (first, second) = match self {
            True | False | Compare(..) => (None, None),
            Not(a) | Forall(_, a) | Exists(_, a) | Box(_, a) => (Some(a), None),
            And(a, b) | Or(a, b) | Imply(a, b) | Equiv(a, b) => (Some(a), Some(b)),
        };
        first.into_iter().chain(second).map(Arc::as_ref)
    }

    /// The sum of a weight over the parts of all programs, but for those in tests.
    pub fn count_programs(&self, weight: &dyn Fn(&Program) -> usize) -> usize {
        let mut count = self.children().map(|child| child.count_programs(weight)).sum();
        if let Formula::Box(program, _) = self {
            program.visit(&mut |part| count += weight(part));
        }
        count
    }

    /// Whether no program occurs.
    pub fn is_first_order(&self) -> bool {
        !matches!(self, Formula::Box(..)) && self.children().all(Self::is_first_order)
    }

    /// Whether neither a program nor a quantifier occurs.
    pub fn is_arithmetic(&self) -> bool {
        !matches!(self, Formula::Box(..) | Formula::Forall(..) | Formula::Exists(..))
            && self.children().all(Self::is_arithmetic)
    }

    /// Visits every subterm, inside programs too but not in hints. A bound symbol counts as one.
    pub fn visit_terms(&self, visitor: &mut dyn FnMut(&Term)) {
        match self {
            Formula::Compare(_, a, b) => {
                a.visit(visitor);
                b.visit(visitor);
            }
            Formula::Forall(x, _) | Formula::Exists(x, _) => visitor(&Term::Symbol(*x)),
            Formula::Box(program, _) => program.visit_terms(visitor),
            _ => {}
        }
        self.children().for_each(|child| child.visit_terms(visitor));
    }

    /// Every symbol that occurs, free or bound.
    pub fn symbols(&self) -> BTreeSet<Symbol> {
        let mut symbols = BTreeSet::new();
        self.visit_terms(&mut |term| {
            if let Term::Symbol(symbol) = term {
                symbols.insert(*symbol);
            }
        });
        symbols
    }

    /// Applies [`Term::rewrite`] to the sides of all comparisons outside programs. It takes no
    /// notice of binders.
    pub fn rewrite(&self, change: &dyn Fn(Term) -> Term) -> Formula {
        self.map(&|term| term.rewrite(change), &|bound| bound)
    }

    /// Renames a symbol of a first-order formula, where it is bound too.
    pub fn rename(&self, from: Symbol, to: Symbol) -> Formula {
        debug_assert!(self.is_first_order());
        self.map(&|term| term.rename(from, to), &|bound| if bound == from { to } else { bound })
    }

    fn map(&self, side: &dyn Fn(&Term) -> Term, binder: &dyn Fn(Symbol) -> Symbol) -> Formula {
        use Formula::*;
        let go = |child: &Arc<Formula>| Arc::new(child.map(side, binder));
        match self {
            True | False => self.clone(),
            Compare(comparison, a, b) => Compare(*comparison, side(a), side(b)),
            Not(a) => Not(go(a)),
            And(a, b) => And(go(a), go(b)),
            Or(a, b) => Or(go(a), go(b)),
            Imply(a, b) => Imply(go(a), go(b)),
            Equiv(a, b) => Equiv(go(a), go(b)),
            Forall(x, a) => Forall(binder(*x), go(a)),
            Exists(x, a) => Exists(binder(*x), go(a)),
            Box(program, a) => Box(program.clone(), go(a)),
        }
    }
}
