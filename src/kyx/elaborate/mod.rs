//! From the syntax tree to [`crate::logic`]: names are resolved and definitions expanded.
//!
//! An argument is elaborated afresh wherever its parameter occurs, so one meter sees the true size
//! of the result. As in KeYmaera X, expanding a function or a predicate must not move a variable
//! under a quantifier or a program that binds it; a program definition is plain abbreviation.

mod formula;
mod term;

use super::layout::{Marks, Part};
use std::cell::Cell;

use super::cursor::Parsed;
use super::diagnostic::Fault;
use super::lexer::Span;
use super::limits;
use super::names::Names;
use super::syntax::{self, Declaration, Meaning, Name};
use crate::algebra::{Allowance, Symbol};
use crate::logic::{Formula, Term};

/// Where a piece of syntax stands: in the problem, or in the body of a definition.
#[derive(Default)]
pub struct Scope<'s> {
    definition: Option<&'s Declaration>,
    /// The arguments and the scope they were written in. An unused definition has none.
    call: Option<(&'s [syntax::Term], &'s Scope<'s>)>,
    /// Which arguments have been elaborated.
    used: Vec<Cell<bool>>,
    /// How many of the bound variables were bound outside the definition.
    outer: usize,
}

impl Scope<'_> {
    fn parameter(&self, symbol: Symbol) -> Option<usize> {
        self.definition?.parameters.iter().position(|parameter| *parameter == Some(symbol))
    }

    /// Whether `symbol` is a parameter of this definition, or of the predicate in which this program runs.
    fn shadows(&self, symbol: Symbol) -> bool {
        let is_program = self.definition.is_some_and(|definition| matches!(definition.meaning, Meaning::Program(_)));
        self.parameter(symbol).is_some() || is_program && self.call.is_some_and(|(_, caller)| caller.shadows(symbol))
    }

    fn is_inside(&self, symbol: Symbol) -> bool {
        self.definition.is_some_and(|definition| definition.name.symbol == symbol)
            || self.call.is_some_and(|(_, caller)| caller.is_inside(symbol))
    }
}

pub struct Elaborator<'a> {
    pub names: Names<'a>,
    /// Whether this is a formula of a certificate, where `c` and `c()` are the same.
    stored: bool,
    /// The first unsupported construct. Elaboration goes on past it, because an error matters more.
    unsupported: Option<Fault>,
    /// Why hints were dropped.
    pub dropped: Vec<Fault>,
    /// The places of the parts so far, if they are wanted.
    pub marks: Option<Marks>,
    /// The variables that a quantifier or a program may have bound on the way here.
    bound: Vec<Symbol>,
    /// How often a variable was checked against `bound`.
    capture_checks: usize,
    /// Whether a loop is being gone through a second time.
    repeating: bool,
    /// Inside a hint: the equations of its ODE, none for a loop.
    hint: Option<Vec<(Symbol, Term, usize)>>,
    /// The name seen last, which is where an exceeded limit is reported.
    place: Span,
    pub nodes: usize,
    depth: usize,
    height: usize,
    exponents: Allowance,
}

impl<'a> Elaborator<'a> {
    pub fn new(names: Names<'a>, stored: bool, place: Span) -> Self {
        Self {
            names,
            stored,
            unsupported: None,
            dropped: Vec::new(),
            marks: None,
            bound: Vec::new(),
            capture_checks: 0,
            repeating: false,
            hint: None,
            place,
            nodes: 0,
            depth: 0,
            height: 0,
            exponents: Allowance::default(),
        }
    }

    /// Prepares for a hint that stands alone and has at most this many nodes, and gives the count at which they start.
    pub fn for_hint(&mut self, nodes: usize) -> usize {
        (self.hint, self.nodes) = (Some(Vec::new()), limits::NODES - nodes);
        self.nodes
    }

    /// The result, unless an unsupported construct was met on the way to it.
    pub fn finish<T>(&mut self, result: T) -> Parsed<T> {
        self.unsupported.take().map_or(Ok(result), Err)
    }

    /// Elaborates a problem, and looks for errors in the definitions that it does not use.
    pub fn problem(&mut self, problem: &syntax::Formula) -> Parsed<Formula> {
        let formula = self.formula(problem, &Scope::default())?;
        let kept = (self.unsupported.take(), self.names.usage.constants.clone(), self.dropped.len());
        let (own, diamonds, marks) = (self.names.own, self.names.usage.diamonds, self.marks.take());
        for definition in own.ordered(own.symbols()).into_iter().rev() {
            if self.names.usage.declared.contains(&definition.name.symbol) {
                continue;
            }
            let scope = Scope { definition: Some(definition), ..Scope::default() };
            match &definition.meaning {
                Meaning::Function(Some(body)) => drop(self.term(body, &scope)?),
                Meaning::Predicate(Some(body)) => drop(self.formula(body, &scope)?),
                Meaning::Program(Some(body)) => drop(self.program(body, &scope)?),
                _ => {}
            }
            self.bound.clear();
        }
        let usage = &self.names.usage;
        let clashes = |name: &&Name| usage.variables.contains(&name.symbol) || usage.constants.contains(&name.symbol);
        if let Some(name) = usage.imports.values().find(clashes) {
            return Err(misuse(*name, "is used both as a function of `kyx.math` and as a variable or constant"));
        }
        if let Some(name) = usage.undefined.values().map(|(name, ..)| name).find(clashes) {
            return Err(misuse(*name, "is used both with arguments and as a variable or constant"));
        }
        (self.unsupported, self.names.usage.constants, self.names.usage.diamonds) = (kept.0, kept.1, diamonds);
        self.dropped.truncate(kept.2);
        self.marks = marks;
        self.finish(formula)
    }

    /// Elaborates a formula or a program, and notes its place.
    fn marked<T: Clone>(
        &mut self,
        span: Span,
        part: fn(T) -> Part,
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.marks.iter_mut().for_each(|marks| marks.open(span));
        let value = inner(self)?;
        self.marks.iter_mut().for_each(|marks| marks.close(part(value.clone())));
        Ok(value)
    }

    fn mark(&mut self, span: Span, part: impl FnOnce() -> Part) {
        if let Some(marks) = &mut self.marks {
            marks.open(span);
            marks.close(part());
        }
    }

    /// Notes an unsupported construct, and gives something to go on with.
    fn refuse<T>(&mut self, span: Span, construct: impl std::fmt::Display, stand_in: T) -> Parsed<T> {
        self.unsupported.get_or_insert_with(|| Fault::unsupported(span, construct));
        Ok(stand_in)
    }

    fn spend(&mut self, nodes: usize) -> Parsed<()> {
        self.nodes += nodes;
        if self.nodes > limits::NODES {
            return Err(Fault::limit(self.place, "the expanded formula", limits::NODES, "operands and operators"));
        }
        Ok(())
    }

    /// Elaborates parts that end up at most `levels` below the present node.
    fn below<T>(&mut self, levels: usize, parts: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.spend(levels)?;
        if self.height + levels > limits::HEIGHT {
            return Err(Fault::limit(self.place, "the length of nested chains", limits::HEIGHT, "operands"));
        }
        self.height += levels;
        let result = parts(self);
        self.height -= levels;
        result
    }

    /// Elaborates the body of a definition for these arguments.
    fn expand<T>(
        &mut self,
        (name, arguments): (Name, &[syntax::Term]),
        definition: &Declaration,
        caller: &Scope<'_>,
        body: impl FnOnce(&mut Self, &Scope<'_>) -> Parsed<T>,
    ) -> Parsed<T> {
        if caller.is_inside(name.symbol) {
            return Err(Fault::error(name.span, format!("the definition of `{}` is recursive", name.symbol)));
        }
        if self.depth >= limits::NESTING {
            return Err(Fault::limit(name.span, "the nesting of definitions", limits::NESTING, "levels"));
        }
        self.spend(arguments.len() + self.depth / 16)?;
        let used = vec![Cell::new(false); arguments.len()];
        let scope =
            Scope { definition: Some(definition), call: Some((arguments, caller)), used, outer: self.bound.len() };
        self.depth += 1;
        let result = self.below(1, |this| body(this, &scope));
        self.depth -= 1;
        let result = result?;
        for (argument, _) in arguments.iter().zip(&scope.used).filter(|(_, used)| !used.get()) {
            self.term(argument, caller)?;
        }
        Ok(result)
    }

    /// Whether `symbol` is among these places of the bound variables.
    fn binds(&mut self, places: std::ops::Range<usize>, symbol: Symbol) -> Parsed<bool> {
        self.spend(places.len() / 64)?;
        Ok(self.bound[places].contains(&symbol))
    }

    /// Notes a name that needs no declaration: it is bound, or the entry declares nothing.
    fn infer(&mut self, name: Name, constant: bool) -> Parsed<()> {
        if self.stored {
            return Ok(());
        }
        let usage = &mut self.names.usage;
        let (same, other) = match constant {
            true => (&mut usage.constants, &usage.variables),
            false => (&mut usage.variables, &usage.constants),
        };
        if other.contains(&name.symbol) {
            return Err(misuse(name, "is used both as a variable and as a constant"));
        }
        same.insert(name.symbol);
        Ok(())
    }
}

fn misuse(name: Name, complaint: &str) -> Fault {
    Fault::error(name.span, format!("`{}` {complaint}", name.symbol))
}

fn undeclared(name: Name) -> Fault {
    misuse(name, "is not declared")
}

/// The error for a name that stands where another kind of thing is needed.
fn mismatch(name: Name, declaration: &Declaration, needed: &str) -> Fault {
    let found = match declaration.meaning {
        Meaning::Variable => "a variable",
        Meaning::Function(_) if declaration.parameters.is_empty() => "a constant",
        Meaning::Function(_) | Meaning::Imported | Meaning::Implicit(_) => "a function",
        Meaning::Predicate(_) => "a predicate",
        Meaning::Program(_) => "a program",
    };
    misuse(name, &format!("is {found}, but {needed} is needed here"))
}

fn arity(name: Name, needed: usize, given: usize) -> Parsed<()> {
    let plural = if needed == 1 { "" } else { "s" };
    if needed == given { Ok(()) } else { Err(misuse(name, &format!("takes {needed} argument{plural}, not {given}"))) }
}
