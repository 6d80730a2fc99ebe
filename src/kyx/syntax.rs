//! The syntax tree: what was written, before names have a meaning. Chains of one operator are
//! lists, so that a tree is only as deep as its brackets.

use std::ops::Range;

use super::lexer::Span;
use crate::algebra::{Rational, Symbol};
use crate::logic::Comparison;

#[derive(Clone, Copy)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    /// With the place of the sign.
    Div(Span),
}

pub enum Term {
    Number(Box<Rational>),
    Name(Name),
    Call(Name, Box<[Term]>),
    /// `f<<{definition}>>(argument)`, as certificates write an implicit function.
    Implicit(Name, Box<Program>, Box<[Term]>),
    Neg(Box<Term>),
    /// Grouped to the left.
    Chain(Box<Term>, Box<[(Operator, Term)]>),
    /// The span is that of the exponent.
    Pow(Box<Term>, Box<Term>, Span),
    Prime(Box<Term>, Span),
    Hole(Span),
}

#[derive(Clone, Copy)]
pub enum Connective {
    And,
    Or,
    Imply,
    Equiv,
}

pub enum Formula {
    Truth(bool),
    Compare(Comparison, Term, Term),
    Call(Name, Box<[Term]>),
    Not(Box<Formula>),
    /// Grouped to the right.
    Chain(Connective, Vec<Formula>),
    Forall(Name, Box<Formula>),
    Exists(Name, Box<Formula>),
    Box(Box<Program>, Box<Formula>),
    Diamond(Box<Program>, Box<Formula>),
    /// An unsupported construct, around the parts that can still be checked for errors.
    Outside(Span, &'static str, Box<Formula>),
    /// With its place in the text.
    At(Span, Box<Formula>),
}

pub enum Program {
    Call(Name),
    Assign(Name, Option<Term>),
    Test(Formula),
    Ode(Vec<(Name, Term)>, Formula, Hints),
    If(Formula, Box<Program>, Option<Box<Program>>),
    /// Grouped to the right.
    Sequence(Vec<Program>),
    /// Grouped to the right.
    Choice(Vec<Program>),
    Loop(Box<Program>, Hints),
    Dual(Box<Program>),
    /// An unsupported construct, around the parts that can still be checked for errors.
    Outside(Span, &'static str, Box<Program>),
    /// With its place in the text.
    At(Span, Box<Program>),
}

/// What a declared name stands for.
pub enum Meaning {
    Variable,
    /// A constant if it has neither parameters nor a body.
    Function(Option<Term>),
    Predicate(Option<Formula>),
    Program(Option<Program>),
    /// A function of `kyx.math`.
    Imported,
    /// A function that is defined by a differential equation.
    Implicit(std::sync::Arc<Program>),
}

pub struct Declaration {
    pub name: Name,
    /// A parameter need not have a name.
    pub parameters: Vec<Option<Symbol>>,
    pub meaning: Meaning,
    /// The declaration as a statement of its own is this prefix, these tokens and a semicolon.
    pub text: (&'static str, Range<usize>),
}

/// One entry. Ranges count tokens, and cover what stands between a block's head and its `End.`
pub struct Entry {
    pub declarations: Vec<Declaration>,
    pub definitions: Vec<Range<usize>>,
    pub variables: Vec<Range<usize>>,
    pub problem: Formula,
    pub problem_tokens: Range<usize>,
    /// From the first tactic to the end of the last.
    pub tactics: Range<usize>,
}

/// The `@invariant` of an ODE or a loop.
#[derive(Default)]
pub struct Hints {
    pub formulas: Vec<Formula>,
    /// From the end of the program to the end of the annotation, if there is one.
    pub span: Span,
}
