//! The declared names of an entry, and a record of those that it uses.

use std::collections::{BTreeMap, BTreeSet};

use super::cursor::Parsed;
use super::diagnostic::Fault;
use super::lexer::Span;
use super::syntax::{Declaration, Meaning, Name};
use crate::algebra::Symbol;
use crate::logic::Program;

#[derive(Default)]
pub struct Table(BTreeMap<Symbol, (usize, Declaration)>);

impl Table {
    pub fn new(declarations: Vec<Declaration>) -> Parsed<Self> {
        let mut table = BTreeMap::new();
        for (place, declaration) in declarations.into_iter().enumerate() {
            let name = declaration.name;
            if table.insert(name.symbol, (place, declaration)).is_some() {
                return Err(Fault::error(name.span, format!("`{}` is declared twice", name.symbol)));
            }
        }
        Ok(Table(table))
    }

    pub fn get(&self, symbol: Symbol) -> Option<&Declaration> {
        self.0.get(&symbol).map(|(_, declaration)| declaration)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().copied()
    }

    /// The declarations of these names, as far as there are any, in the order of the text.
    pub fn ordered(&self, symbols: impl Iterator<Item = Symbol>) -> Vec<&Declaration> {
        let mut found: Vec<_> = symbols.filter_map(|symbol| self.0.get(&symbol)).collect();
        found.sort_by_key(|(place, _)| place);
        found.into_iter().map(|(_, declaration)| declaration).collect()
    }
}

/// What an entry turned out to need.
#[derive(Default)]
pub struct Usage {
    /// The declared names that were looked up.
    pub declared: BTreeSet<Symbol>,
    /// Functions of `kyx.math` that the entry uses without importing them itself, and their first uses.
    pub imports: BTreeMap<Symbol, Name>,
    pub constants: BTreeSet<Symbol>,
    /// Whether the claim has a diamond, outside its hints.
    pub diamonds: bool,
    /// The variables that have no declaration.
    pub variables: BTreeSet<Symbol>,
    /// The first use of each function or predicate without a body, its arity, and whether it is a predicate.
    pub undefined: BTreeMap<Symbol, (Name, usize, bool)>,
    /// Whether it has `tan` or `e`, whose definitions no script of KeYmaera X can reach.
    pub derived: bool,

    /// Each ODE and loop with the place of its hints, by the offset of that place.
    pub sites: BTreeMap<usize, (Span, Program)>,
    /// Whether a hint has a program with no declaration.
    pub undeclared_hint: bool,
    /// The free variables in the text of each function or predicate that has some.
    pub free: BTreeMap<Symbol, BTreeSet<Symbol>>,
    /// The value of each exponent, by its offsets, that is computed, is a fraction, or is not positive and has a number for its base.
    pub exponents: BTreeMap<(usize, usize), (i32, u32)>,
    /// For the problem or a definition, and a constant in it: whether `c()` occurs, and the offsets
    /// at which a bare `c` does.
    spellings: BTreeMap<(Option<Symbol>, Symbol), (bool, BTreeSet<usize>)>,
}

impl Usage {
    pub fn spelt(&mut self, within: Option<&Declaration>, constant: Name, with_brackets: bool) {
        let key = (within.map(|definition| definition.name.symbol), constant.symbol);
        let (bracketed, bare) = self.spellings.entry(key).or_default();
        *bracketed |= with_brackets;
        bare.extend((!with_brackets).then(|| constant.span.range().start));
    }

    /// The offsets of the bare constants that need `()`: KeYmaera X refuses both spellings in one expression.
    pub fn mixed_spellings(&self) -> BTreeSet<usize> {
        self.spellings.values().filter(|(bracketed, _)| *bracketed).flat_map(|(_, bare)| bare).copied().collect()
    }

    /// The constants that the problem has, but never with `()`.
    pub fn bare_in_problem(&self) -> BTreeSet<Symbol> {
        let bare = self.spellings.iter().filter(|((within, _), (bracketed, _))| within.is_none() && !bracketed);
        bare.map(|((_, constant), _)| *constant).collect()
    }
}

pub struct Names<'a> {
    pub own: &'a Table,
    pub shared: &'a Table,
    pub usage: Usage,
}

impl<'a> Names<'a> {
    /// An entry may repeat a shared import or constant, but not give a shared name another meaning.
    pub fn new(own: &'a Table, shared: &'a Table) -> Parsed<Self> {
        for (_, mine) in own.0.values() {
            let Some(theirs) = shared.get(mine.name.symbol) else { continue };
            let same = matches!(
                (&mine.meaning, &theirs.meaning),
                (Meaning::Imported, Meaning::Imported) | (Meaning::Function(None), Meaning::Function(None))
            );
            if !same || mine.parameters.len() != theirs.parameters.len() {
                let Name { symbol, span } = mine.name;
                return Err(Fault::error(span, format!("`{symbol}` is already among the shared definitions")));
            }
        }
        Ok(Self { own, shared, usage: Usage::default() })
    }

    /// With no declaration at all, names need none: `x` is a variable and `c()` a constant.
    pub fn is_lax(&self) -> bool {
        self.own.0.is_empty() && self.shared.0.is_empty()
    }

    pub fn find(&mut self, symbol: Symbol) -> Option<&'a Declaration> {
        let declaration = self.own.get(symbol).or_else(|| self.shared.get(symbol))?;
        self.usage.declared.insert(symbol);
        Some(declaration)
    }
}
