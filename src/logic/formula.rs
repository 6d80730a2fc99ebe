//! Formulas of differential dynamic logic. A diamond `<a>P` is `![a]!P`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Ode, Program, Term};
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
    /// A predicate that has no definition.
    Call(Symbol, Arc<[Term]>),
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

    /// The program and `P`, if this is `![a]!P`.
    pub fn as_diamond(&self) -> Option<(&Program, &Formula)> {
        let Formula::Not(inner) = self else { return None };
        let Formula::Box(program, post) = &**inner else { return None };
        if let Formula::Not(post) = &**post { Some((program, post)) } else { None }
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
            True | False | Compare(..) | Call(..) => (None, None),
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
            Formula::Call(_, arguments) => arguments.iter().for_each(|argument| argument.visit(visitor)),
            Formula::Forall(x, _) | Formula::Exists(x, _) => visitor(&Term::Symbol(*x)),
            Formula::Box(program, _) => program.visit_terms(visitor),
            _ => {}
        }
        self.children().for_each(|child| child.visit_terms(visitor));
    }

    /// Visits every subformula, in tests and domains too, each before its own.
    pub fn visit(&self, visitor: &mut dyn FnMut(&Formula)) {
        visitor(self);
        if let Formula::Box(program, _) = self {
            program.visit(&mut |part| match part {
                Program::Test(inner) | Program::Ode(Ode { domain: inner, .. }) => inner.visit(visitor),
                _ => {}
            });
        }
        self.children().for_each(|child| child.visit(visitor));
    }

    /// Whether some subformula passes a test.
    pub fn has(&self, test: impl Fn(&Formula) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found = found || test(part));
        found
    }

    /// Whether some subterm passes a test.
    pub fn has_term(&self, test: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.visit_terms(&mut |term| found = found || test(term));
        found
    }

    pub fn has_game(&self) -> bool {
        self.has(|part| matches!(part, Formula::Box(program, _) if program.is_game()))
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

    /// Applies [`Term::rewrite`] to all terms, inside programs too. It takes no notice of binders.
    pub fn rewrite(&self, change: &dyn Fn(Term) -> Term) -> Formula {
        self.rebuild(&|term| term.rewrite(change), &|formula| formula)
    }

    /// Renames a symbol of a first-order formula, where it is bound too.
    pub fn rename(&self, from: Symbol, to: Symbol) -> Formula {
        debug_assert!(self.is_first_order());
        self.rebuild(&|term| term.rename(from, to), &|formula| match formula {
            Formula::Forall(x, body) if x == from => Formula::Forall(to, body),
            Formula::Exists(x, body) if x == from => Formula::Exists(to, body),
            other => other,
        })
    }

    /// The first-order formula with values for some symbols, unless it binds one of them or a symbol of a value.
    pub fn substitute(&self, values: &BTreeMap<Symbol, Term>) -> Option<Formula> {
        let clashes = |x: &Symbol| values.iter().any(|(y, value)| x == y || value.symbols().contains(x));
        let binds = |part: &Formula| matches!(part, Formula::Forall(x, _) | Formula::Exists(x, _) if clashes(x));
        (self.is_first_order() && !self.has(binds)).then(|| self.rewrite(&|term| term.replaced(values)))
    }

    /// Rebuilds the formula from the leaves up, inside programs and their hints too. Each outermost
    /// term passes through `side`, and each subformula through `change`.
    pub fn rebuild(&self, side: &dyn Fn(&Term) -> Term, change: &dyn Fn(Formula) -> Formula) -> Formula {
        use Formula::*;
        let go = |child: &Arc<Formula>| Arc::new(child.rebuild(side, change));
        change(match self {
            True | False => self.clone(),
            Compare(comparison, a, b) => Compare(*comparison, side(a), side(b)),
            Call(name, arguments) => Call(*name, arguments.iter().map(side).collect()),
            Not(a) => Not(go(a)),
            And(a, b) => And(go(a), go(b)),
            Or(a, b) => Or(go(a), go(b)),
            Imply(a, b) => Imply(go(a), go(b)),
            Equiv(a, b) => Equiv(go(a), go(b)),
            Forall(x, a) => Forall(*x, go(a)),
            Exists(x, a) => Exists(*x, go(a)),
            Box(program, a) => Box(program.rebuild(side, change).into(), go(a)),
        })
    }
}
