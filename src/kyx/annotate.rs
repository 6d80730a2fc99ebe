//! Writes invariants into the text of a model.

use std::collections::BTreeSet;
use std::ops::Range;

use super::cursor::Parser;
use super::lexer::Span;
use super::names::Names;
use super::{Entry, syntax};
use crate::algebra::Symbol;
use crate::logic::{Formula, Function, Program, Term};

/// Some ODEs and loops, each with its invariants.
type Invariants = Vec<(Program, Vec<Formula>)>;

/// Where the text of an entry can take more.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    /// The place for the hints of each ODE and loop. Those in shared definitions serve other entries too, and have none.
    hints: Vec<(Range<usize>, Program)>,
    /// The place for an import, if the entry has definitions.
    imports: Option<usize>,
    /// The variables that only a quantifier declares. KeYmaera X wants a declaration for those in a hint.
    bound: BTreeSet<Symbol>,
    /// The place for one, if the entry has variables.
    variables: Option<usize>,
}

impl Sites {
    pub(super) fn new(parser: &Parser<'_>, entry: &syntax::Entry, names: &Names<'_>, start: Span) -> Self {
        let own = names.usage.sites.range(start.range().start..);
        let inside = |tokens: &Range<usize>| parser.tokens[tokens.start - 1].span.range().end;
        let is_bound = |x: &Symbol| !names.is_lax() && names.own.get(*x).or(names.shared.get(*x)).is_none();
        Self {
            hints: own.map(|(_, (span, program))| (span.range(), program.clone())).collect(),
            imports: entry.definitions.first().map(inside),
            bound: names.usage.variables.iter().copied().filter(is_bound).collect(),
            variables: entry.variables.first().map(inside),
        }
    }
}

/// The functions of `kyx.math` that a formula applies.
fn library(formula: &Formula) -> BTreeSet<&'static str> {
    let mut names = BTreeSet::new();
    formula.visit_terms(&mut |term| {
        names.extend(match term {
            Term::Call(function, _) => function.library_name(),
            Term::Abs(_) => Some("abs"),
            Term::Min(..) => Some("min"),
            Term::Max(..) => Some("max"),
            _ => None,
        })
    });
    names
}

/// The text from which the entries were read, with these invariants in place of the hints of their programs.
pub fn annotated(text: &str, entries: &[(&Entry, Invariants)]) -> String {
    let mut edits: Vec<(Range<usize>, String)> = Vec::new();
    for (entry, found) in entries {
        let Ok(problem) = &entry.problem else { continue };
        let missing = |formula: &Formula| {
            Vec::from_iter(library(formula).into_iter().filter(|name| !problem.declared.contains(&Symbol::new(name))))
        };
        // KeYmaera X wants one spelling of a constant.
        let bracketed =
            BTreeSet::from_iter(problem.constants.iter().filter(|c| entry.source.contains(&format!("{c}()"))));
        let spelt = |term: Term| match term {
            Term::Symbol(c) if bracketed.contains(&c) => Function::Undefined(c).of([]),
            other => other,
        };
        let (sites, mut imports, mut variables) = (&entry.sites, BTreeSet::new(), BTreeSet::new());
        let fits = |formula: &&Formula| {
            (sites.imports.is_some() || missing(formula).is_empty())
                && (sites.variables.is_some() || formula.symbols().is_disjoint(&sites.bound))
        };
        for (place, program) in &entry.sites.hints {
            let invariants = found.iter().filter(|(own, _)| own == program).flat_map(|(_, invariants)| invariants);
            let invariants = Vec::from_iter(invariants.filter(fits));
            imports.extend(invariants.iter().flat_map(|formula| missing(formula)));
            variables.extend(invariants.iter().flat_map(|formula| &formula.symbols() & &sites.bound));
            let mut texts = Vec::from_iter(invariants.iter().map(|formula| formula.rewrite(&spelt)));
            if matches!(program, Program::Loop(..)) && texts.len() > 1 {
                texts = vec![Formula::all(texts)];
            }
            if !texts.is_empty() {
                let texts = Vec::from_iter(texts.iter().map(Formula::to_string));
                edits.push((place.clone(), format!("@invariant({})", texts.join(", "))));
            }
        }
        let lines = imports.iter().map(|name| format!(" import kyx.math.{name};")).collect();
        edits.extend(sites.imports.map(|at| (at..at, lines)));
        edits.extend(sites.variables.map(|at| (at..at, variables.iter().map(|x| format!(" Real {x};")).collect())));
    }
    edits.sort_by_key(|(place, _)| place.start);
    let (mut result, mut done) = (String::new(), 0);
    for (place, new) in edits {
        result.extend([&text[done..place.start], &new]);
        done = place.end;
    }
    result + &text[done..]
}
