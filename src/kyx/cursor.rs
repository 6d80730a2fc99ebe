//! The position of the parser among the tokens, and the steps that all its parts share.

use std::collections::BTreeMap;

use super::diagnostic::Fault;
use super::lexer::{self, Kind, Span, Token};
use super::limits;
use super::syntax::Name;
use crate::algebra::Symbol;

pub type Parsed<T> = Result<T, Fault>;

/// The words that KeYmaera X refuses as names.
const KEYWORDS: [&str; 23] = [
    "true",
    "false",
    "Real",
    "Bool",
    "HP",
    "HG",
    "Axiom",
    "End",
    "Functions",
    "Definitions",
    "ProgramVariables",
    "Variables",
    "Problem",
    "Tactic",
    "implicit",
    "Sequent",
    "Formula",
    "Lemma",
    "Tool",
    "SharedDefinitions",
    "ArchiveEntry",
    "Theorem",
    "Exercise",
];

/// A change to one token that KeYmaera X 5.1.2 needs in order to read the text.
#[derive(Clone, Copy)]
pub enum Edit {
    Replace(&'static str),
    /// Nothing may stand between this token and the one before it.
    Join,
}

pub struct Parser<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub at: usize,
    pub edits: BTreeMap<usize, Edit>,
    /// Whether a dot may stand for a parameter, as in old archives.
    pub in_definition: bool,
    depth: usize,
    max_depth: usize,
    /// The token at which the present entry becomes too long.
    horizon: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str, max_depth: usize) -> Self {
        let tokens = lexer::tokens(text);
        Self {
            text,
            tokens,
            at: 0,
            edits: BTreeMap::new(),
            in_definition: false,
            depth: 0,
            max_depth,
            horizon: limits::TOKENS,
        }
    }

    /// Starts to count the tokens of another entry.
    pub fn restart_count(&mut self) {
        self.horizon = self.at + limits::TOKENS;
    }

    pub fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    pub fn span(&self) -> Span {
        self.token(0).span
    }

    /// From the token `first` to the last one that was taken.
    pub fn span_from(&self, first: usize) -> Span {
        Span::new(self.tokens[first].span.range().start, self.tokens[self.at - 1].span.range().end)
    }

    pub fn spelling(&self, ahead: usize) -> &'a str {
        &self.text[self.token(ahead).span.range()]
    }

    pub fn take(&mut self, kind: Kind) -> bool {
        let found = self.kind(0) == kind;
        self.at += usize::from(found);
        found
    }

    pub fn take_word(&mut self, word: &str) -> bool {
        self.spelling(0) == word && self.take(Kind::Word)
    }

    pub fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<()> {
        if self.take(kind) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub fn expected(&self, wanted: &str) -> Fault {
        let message = match self.kind(0) {
            Kind::UnclosedText => "this string is never closed".to_owned(),
            Kind::UnclosedComment => "this comment is never closed".to_owned(),
            Kind::End => format!("expected {wanted}, found the end of the text"),
            Kind::Text => format!("expected {wanted}, found a string"),
            _ => format!("expected {wanted}, found `{}`", shortened(self.spelling(0))),
        };
        Fault::error(self.span(), message)
    }

    /// Notes that the present token must follow the last one directly.
    pub fn join(&mut self) {
        if self.tokens[self.at - 1].span.range().end != self.span().range().start {
            self.edits.insert(self.at, Edit::Join);
        }
    }

    pub fn at_name(&self) -> bool {
        self.kind(0) == Kind::Word && !KEYWORDS.contains(&self.spelling(0))
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        let (word, span) = (self.spelling(0), self.span());
        if word.len() > limits::NAME {
            return Err(Fault::limit(span, "a name", limits::NAME, "characters"));
        }
        if word.split_once('_').is_some_and(|(_, rest)| !is_suffix(rest)) {
            let rule = "`_` may only end a name or start an index without leading zeros, as in `x_1`";
            return Err(Fault::error(span, format!("`{}` is not a name: {rule}", shortened(word))));
        }
        self.at += 1;
        Ok(Name { symbol: Symbol::new(word), span })
    }

    /// Parses a whole expression, in which KeYmaera X takes no `//` comment.
    pub fn expression<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let first = self.at;
        let parsed = parse(self);
        (first + 1..self.at).try_for_each(|index| self.no_line_comment(index)).and(parsed)
    }

    /// Refuses a `//` comment before this token. After a term, it might be meant as a division.
    pub fn no_line_comment(&self, index: usize) -> Parsed<()> {
        if !self.tokens[index].after_line_comment {
            return Ok(());
        }
        let mut start = self.tokens[index - 1].span.range().end;
        while !self.text[start..].starts_with("//") {
            let rest = &self.text[start..];
            start +=
                lexer::comment_length(rest).or(rest.chars().next().map(char::len_utf8)).expect("a comment follows");
        }
        let message = "KeYmaera X takes no `//` comment inside an expression or after a term: write `/* ... */`";
        Err(Fault::error(Span::new(start, start + 2), message))
    }

    /// Parses something that stands inside another construct.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.nested_by(1, parse)
    }

    pub fn nested_by<T>(&mut self, levels: usize, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth + levels > self.max_depth {
            return Err(Fault::limit(self.span(), "the nesting", self.max_depth, "levels"));
        }
        self.depth += levels;
        let parsed = parse(self);
        self.depth -= levels;
        parsed
    }

    /// Refuses to add to a list that has `length` items, if that is past a limit.
    pub fn room(&self, length: usize) -> Parsed<()> {
        if length >= limits::CHAIN {
            return Err(Fault::limit(self.span(), "a chain", limits::CHAIN, "operands"));
        }
        if self.at > self.horizon {
            return Err(Fault::limit(self.span(), "the text", limits::TOKENS, "tokens"));
        }
        Ok(())
    }

    /// One or more items with `separator` between them.
    pub fn separated<T>(&mut self, separator: Kind, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.take(separator) {
            self.room(items.len())?;
            items.push(item(self)?);
        }
        Ok(items)
    }
}

/// Whether `rest` may follow the first `_` of a name.
fn is_suffix(rest: &str) -> bool {
    let index = rest.strip_prefix('_').unwrap_or(rest);
    rest.is_empty() || index.parse::<i32>().is_ok_and(|number| number.to_string() == index)
}

/// A token as a message can show it.
fn shortened(word: &str) -> String {
    let shown = word.chars().take(40).flat_map(|c| match c {
        '\\' | '\'' | '"' => vec![c],
        _ => c.escape_debug().collect(),
    });
    shown.chain(word.chars().nth(40).map(|_| '…')).collect()
}
