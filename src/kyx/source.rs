//! The text of one entry as KeYmaera X 5.1.2 reads it: the user's own, changed only where it must be.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::ops::Range;

use super::cursor::{Edit, Parser};
use super::lexer::{Kind, comment_length, is_blank, unicode_sign};
use super::names::Names;
use super::syntax::{Entry, Meaning};
use crate::algebra::Symbol;
use crate::logic::Formula;

/// The parts of an entry. Each text is what stands between the head of its block and `End.`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sections {
    /// Blank if the entry needs no `Definitions`.
    pub definitions: String,
    /// Blank if the entry has no `ProgramVariables`.
    pub variables: String,
    pub problem: String,
}

/// Changes beyond those that it takes to read the text.
#[derive(Default)]
pub struct Changes {
    /// Other text for some tokens, by their index.
    pub tokens: BTreeMap<usize, String>,
    /// More variables to declare.
    pub variables: BTreeSet<Symbol>,
}

impl Sections {
    pub(super) fn new(
        parser: &Parser<'_>,
        entry: &Entry,
        names: &Names<'_>,
        claim: &Formula,
        changes: &Changes,
    ) -> Self {
        let (usage, own) = (&names.usage, names.own);
        let scribe = Scribe { parser, changes, unbracketed: usage.mixed_spellings() };
        let shared = names.shared.ordered(usage.declared.iter().copied().filter(|name| own.get(*name).is_none()));
        let mut added: Vec<_> = usage.imports.keys().map(|name| format!("import kyx.math.{name}")).collect();
        for declaration in shared.iter().filter(|declaration| !matches!(declaration.meaning, Meaning::Imported)) {
            let (sort, tokens) = declaration.text.clone();
            added.push(format!("{sort} {}", scribe.spell(tokens)).trim_start().to_owned());
        }
        // Functions that one implicit definition introduces together share their text.
        added.dedup();
        let mut inferred: Vec<_> = changes.variables.iter().map(|name| format!("Real {name}")).collect();
        // KeYmaera X wants every name declared once there is an import, or a name that only hints use.
        if names.is_lax() && !(added.is_empty() && (&usage.variables | &usage.constants).is_subset(&claim.symbols())) {
            added.extend(usage.constants.iter().map(|name| format!("Real {name}()")));
            inferred.extend(usage.variables.iter().map(|name| format!("Real {name}")));
        }
        let block = |added: Vec<String>, written: &[Range<usize>]| {
            let written = written.iter().map(|tokens| scribe.with_margins(tokens.clone()));
            let parts = added.iter().map(|line| format!("  {line};")).chain(written);
            parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
        };
        Self {
            definitions: block(added, &entry.definitions),
            variables: block(inferred, &entry.variables),
            problem: scribe.with_margins(entry.problem_tokens.clone()),
        }
    }

    /// An archive with this one entry. `name` is as it stands between the quotes.
    pub(super) fn archive(&self, name: &str) -> String {
        let mut text = format!("ArchiveEntry \"{name}\"\n");
        let blocks =
            [("Definitions", &self.definitions), ("ProgramVariables", &self.variables), ("Problem", &self.problem)];
        for (head, body) in blocks.into_iter().filter(|(_, body)| !body.is_empty()) {
            write!(text, "{head}\n{body}\nEnd.\n").expect("a string takes any text");
        }
        text + "End.\n"
    }
}

/// Writes tokens out again.
struct Scribe<'a> {
    parser: &'a Parser<'a>,
    changes: &'a Changes,
    /// The offsets of the constants that get `()`.
    unbracketed: BTreeSet<usize>,
}

impl Scribe<'_> {
    /// The tokens with the comments before and after them, and with the first line's indentation.
    fn with_margins(&self, tokens: Range<usize>) -> String {
        let mut text = String::new();
        self.copy_gap(tokens.start, &mut text);
        if !tokens.is_empty() {
            text += &self.spell(tokens.clone());
            self.copy_gap(tokens.end, &mut text);
        }
        let text = text.trim_end();
        let margin = &text[..text.len() - text.trim_start().len()];
        text[margin.rfind('\n').map_or(0, |end| end + 1)..].to_owned()
    }

    fn spell(&self, tokens: Range<usize>) -> String {
        let mut text = String::new();
        for index in tokens.clone() {
            let (token, edit) = (self.parser.tokens[index], self.parser.edits.get(&index));
            let change = self.changes.tokens.get(&index);
            if index > tokens.start && !matches!(edit, Some(Edit::Join)) && !change.is_some_and(String::is_empty) {
                let length = text.len();
                self.copy_gap(index, &mut text);
                let needs_blank = match self.parser.tokens[index - 1].kind {
                    Kind::Forall | Kind::Exists => true,
                    Kind::Word => token.kind == Kind::Word,
                    // `x < - 1`, but not `x <- 1`.
                    Kind::Lt => token.kind == Kind::Minus,
                    _ => false,
                };
                if needs_blank && !text[length..].starts_with(is_blank) {
                    text.insert(length, ' ');
                }
            }
            let written = &self.parser.text[token.span.range()];
            text += match (change, edit) {
                (Some(spelling), _) => spelling,
                (_, Some(Edit::Replace(spelling))) => spelling,
                _ => written.chars().next().and_then(unicode_sign).map_or(written, |(_, spelling)| spelling),
            };
            if self.unbracketed.contains(&token.span.range().start) && change.is_none() {
                text += "()";
            }
        }
        text
    }

    /// Copies the blanks and comments before a token. KeYmaera X refuses most characters outside
    /// ASCII even in comments, and finds them by pairing all quotes, those in comments too.
    /// It takes `//` only between expressions, so that becomes `/* */`, which can stand anywhere.
    fn copy_gap(&self, index: usize, text: &mut String) {
        let gap = &self.parser.text
            [self.parser.tokens[index - 1].span.range().end..self.parser.tokens[index].span.range().start];
        let gap = with_closed_comments(gap);
        let paired = gap.matches('"').count().is_multiple_of(2) && !gap.contains("\\\"");
        text.extend(gap.chars().map(|c| match c {
            '"' if !paired => '\'',
            '\n' | '\t' | ' '..='~' => c,
            _ if is_blank(c) => ' ',
            _ => '?',
        }));
    }
}

fn with_closed_comments(mut gap: &str) -> String {
    let mut text = String::new();
    while let Some(start) = gap.find('/') {
        text += &gap[..start];
        let length = comment_length(&gap[start..]).expect("a gap has only blanks and whole comments");
        let comment;
        (comment, gap) = gap[start..].split_at(length);
        match comment.strip_prefix("//") {
            Some(words) => text += &format!("/*{} */", words.trim_end().replace("*/", "* /")),
            None => text += comment,
        }
    }
    text + gap
}
