//! The formulas and terms in an entry's own tactics, read as untrusted hints.
//!
//! A tactic is not parsed: its tokens are searched for calls of a few names. Whatever cannot be read
//! is passed over in silence, since it may rest on names that only the author's proof introduces.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::cursor::{Parsed, Parser};
use super::elaborate::{Elaborator, Scope};
use super::lexer::{self, Kind, Span};
use super::limits;
use super::names::{Names, Table};
use crate::algebra::Symbol;
use crate::logic::{Formula, Term};

/// What the tactics of an entry suggest, in the order of the text and with definitions expanded.
/// The formulas are first-order, and may have `old(..)`.
#[derive(Clone, Debug, Default)]
pub struct Suggestions {
    /// Invariants of loops.
    pub loops: Vec<Formula>,
    /// Variants of loops, each as `\exists n J` for the number `n` of rounds that are left.
    pub variants: Vec<Formula>,
    /// Invariants of ODEs.
    pub flows: Vec<Formula>,
    /// Conditions that hold somewhere on the way.
    pub lemmas: Vec<Formula>,
    /// Values for quantifiers.
    pub values: Vec<Term>,
    /// Cofactors of Darboux polynomials.
    pub cofactors: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Loop,
    Variant,
    Flow,
    Lemma,
    Value,
    Cofactor,
    /// The name of an earlier entry, whose hints then serve this one too.
    Entry,
}

fn role(tactic: &str) -> Option<Role> {
    Some(match tactic {
        "loop" | "throughout" => Role::Loop,
        "con" => Role::Variant,
        "dC" | "diffCut" | "diffInvariant" | "DC" => Role::Flow,
        "cut" | "cutR" | "MR" | "kDomD" | "kDomainDiamond" | "generalize" => Role::Lemma,
        "allL" | "existsR" => Role::Value,
        "dbx" => Role::Cofactor,
        "useLemma" => Role::Entry,
        _ => return None,
    })
}

/// Reads the tactics of one archive.
pub(super) struct Reader<'a> {
    /// The arguments in the tactics of each entry so far.
    earlier: BTreeMap<&'a str, Vec<(Role, &'a str)>>,
    /// What is left of [`limits::TACTIC_NODES`].
    nodes: usize,
}

/// The entry for which a hint is read.
pub(super) struct Setting<'a> {
    pub own: &'a Table,
    pub shared: &'a Table,
    /// The symbols of its claim.
    pub symbols: BTreeSet<Symbol>,
}

impl<'a> Reader<'a> {
    pub fn new() -> Self {
        Self { earlier: BTreeMap::new(), nodes: limits::TACTIC_NODES }
    }

    /// The suggestions in a range of tokens, which belongs to the entry with this name.
    pub fn read(&mut self, parser: &Parser<'a>, tokens: Range<usize>, name: &'a str, setting: &Setting) -> Suggestions {
        let (mut arguments, mut seen) = (Vec::new(), BTreeSet::new());
        for argument in calls(parser, tokens) {
            if arguments.len() < limits::TACTIC_HINTS && (seen.insert(argument) || argument.0 == Role::Variant) {
                let inherited = self.earlier.get(argument.1).filter(|_| argument.0 == Role::Entry);
                arguments.push(argument);
                arguments.extend(inherited.into_iter().flatten().filter(|argument| seen.insert(**argument)));
            }
        }
        arguments.truncate(limits::TACTIC_HINTS);
        let (mut found, mut counter) = (Suggestions::default(), "v");
        for &(role, text) in &arguments {
            match role {
                Role::Loop => add(&mut found.loops, self.formula(text, setting)),
                // The name of the counter may come first.
                Role::Variant if text.chars().all(char::is_alphanumeric) => counter = text,
                Role::Variant => {
                    add(&mut found.variants, self.formula(&format!("\\exists {counter} ({text})"), setting))
                }
                Role::Flow => text.split("::").for_each(|text| add(&mut found.flows, self.formula(text, setting))),
                Role::Lemma => add(&mut found.lemmas, self.formula(text, setting)),
                Role::Value => add(&mut found.values, self.term(text, setting)),
                Role::Cofactor => add(&mut found.cofactors, self.term(text, setting)),
                Role::Entry => {}
            }
        }
        if self.spend(arguments.len()) {
            self.earlier.insert(name, arguments);
        }
        found
    }

    fn spend(&mut self, nodes: usize) -> bool {
        self.nodes = self.nodes.saturating_sub(nodes);
        self.nodes > 0
    }

    fn formula(&mut self, text: &str, setting: &Setting) -> Option<Formula> {
        let formula = self.expression(text, setting, |parser, elaborator| {
            elaborator.formula(&parser.formula()?, &Scope::default())
        })?;
        let known = formula.symbols().is_subset(&setting.symbols) || !formula.is_arithmetic();
        (known && formula.is_first_order()).then_some(formula)
    }

    fn term(&mut self, text: &str, setting: &Setting) -> Option<Term> {
        let term =
            self.expression(text, setting, |parser, elaborator| elaborator.term(&parser.term()?, &Scope::default()))?;
        let mut usable = term.symbols().is_subset(&setting.symbols);
        term.visit(&mut |part| usable &= !matches!(part, Term::Old(_)));
        usable.then_some(term)
    }

    fn expression<T>(
        &mut self,
        text: &str,
        setting: &Setting,
        read: impl FnOnce(&mut Parser<'_>, &mut Elaborator<'_>) -> Parsed<T>,
    ) -> Option<T> {
        if text.len() > limits::TACTIC_BYTES || !self.spend(1 + text.len() / 4 + setting.own.symbols().count() / 4) {
            return None;
        }
        let text = with_old(text, setting);
        let mut parser = Parser::new(&text, limits::NESTING);
        let mut elaborator = Elaborator::new(Names::new(setting.own, setting.shared).ok()?, false, Span::default());
        let start = elaborator.for_hint(limits::TACTIC_BYTES);
        let value = read(&mut parser, &mut elaborator).and_then(|value| elaborator.finish(value));
        self.spend(elaborator.nodes - start);
        value.ok().filter(|_| parser.kind(0) == Kind::End)
    }
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: Option<T>) {
    list.extend(item.filter(|item| !list.contains(item)));
}

/// The quoted arguments with which calls of the known tactics begin. Position locators such as
/// `'R=="..."` come after them.
fn calls<'a>(parser: &Parser<'a>, tokens: Range<usize>) -> Vec<(Role, &'a str)> {
    let (text, tokens) = (parser.text, &parser.tokens[tokens]);
    let spelling = |at: usize| tokens.get(at).map_or("", |token| &text[token.span.range()]);
    let quoted = |at: usize| match (tokens.get(at)?.kind, spelling(at)) {
        (Kind::Text, quoted) => Some((&quoted[1..quoted.len() - 1], at + 1)),
        (Kind::OpenBrace, _) if spelling(at + 1) == "`" => {
            let end = (at + 2..tokens.len()).find(|end| spelling(*end) == "`")?;
            Some((&text[tokens[at + 1].span.range().end..tokens[end].span.range().start], end + 2))
        }
        _ => None,
    };
    let mut found = Vec::new();
    for at in (0..tokens.len()).filter(|at| spelling(at + 1) == "(") {
        let (Some(role), mut next) = (role(spelling(at)), at + 2) else { continue };
        while let Some((argument, after)) = quoted(next) {
            found.push((role, argument));
            next = if spelling(after) == "," { after + 1 } else { tokens.len() };
        }
    }
    found
}

/// The text with `old(x)` for each `x_0` that the entry does not know. KeYmaera X gives such names to earlier values.
fn with_old(text: &str, setting: &Setting) -> String {
    let (mut written, mut copied) = (String::new(), 0);
    let is_symbol = |name: &str| setting.symbols.contains(&Symbol::new(name));
    let is_declared = |name| [setting.own, setting.shared].iter().any(|table| table.get(Symbol::new(name)).is_some());
    for range in lexer::tokens(text).iter().filter(|token| token.kind == Kind::Word).map(|token| token.span.range()) {
        let word = &text[range.clone()];
        if let Some((stem, index)) = word.rsplit_once('_')
            && index.parse::<u8>().is_ok()
            && is_symbol(stem)
            && !is_symbol(word)
            && !is_declared(word)
        {
            written += &format!("{}old({stem})", &text[copied..range.start]);
            copied = range.end;
        }
    }
    written + &text[copied..]
}
