//! The text of one entry as KeYmaera X 5.1.2 reads it: the user's own, changed only where it must be.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use super::cursor::{Edit, Parser};
use super::lexer::{Kind, is_blank, unicode_sign};
use super::names::Names;
use super::syntax::{Entry, Meaning};
use crate::logic::Formula;

/// The parts of an entry. Each text is what stands between the head of its block and `End.`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sections {
    /// Blank if the entry needs no `Definitions`.
    pub definitions: String,
    /// Blank if the entry has no `ProgramVariables`.
    pub variables: String,
    pub problem: String,
    /// The functions, predicates and programs that have a body, in the order of the text.
    pub defined: Vec<String>,
}

impl Sections {
    pub(super) fn new(parser: &Parser<'_>, entry: &Entry, names: &Names<'_>, claim: &Formula) -> Self {
        let (usage, own) = (&names.usage, names.own);
        let scribe = Scribe { parser, unbracketed: usage.mixed_spellings() };
        let shared = names.shared.ordered(usage.declared.iter().copied().filter(|name| own.get(*name).is_none()));
        let mut added: Vec<_> = usage.imports.keys().map(|name| format!("import kyx.math.{name}")).collect();
        for declaration in shared.iter().filter(|declaration| !matches!(declaration.meaning, Meaning::Imported)) {
            let (sort, tokens) = declaration.text.clone();
            added.push(format!("{sort} {}", scribe.spell(tokens)).trim_start().to_owned());
        }
        // Functions that one implicit definition introduces together share their text.
        added.dedup();
        let mut inferred = Vec::new();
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
        let has_body = |meaning: &Meaning| {
            matches!(meaning, Meaning::Function(Some(_)) | Meaning::Predicate(Some(_)) | Meaning::Program(Some(_)))
        };
        let defined = shared.into_iter().chain(own.ordered(own.symbols())).filter(|found| has_body(&found.meaning));
        Self {
            definitions: block(added, &entry.definitions),
            variables: block(inferred, &entry.variables),
            problem: scribe.with_margins(entry.problem_tokens.clone()),
            defined: defined.map(|declaration| declaration.name.symbol.to_string()).collect(),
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
            if index > tokens.start && !matches!(edit, Some(Edit::Join)) {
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
            text += match edit {
                Some(Edit::Replace(spelling)) => spelling,
                _ => written.chars().next().and_then(unicode_sign).map_or(written, |(_, spelling)| spelling),
            };
            if self.unbracketed.contains(&token.span.range().start) {
                text += "()";
            }
        }
        text
    }

    /// Copies the blanks and comments before a token. KeYmaera X refuses most characters outside
    /// ASCII even in comments, and finds them by pairing all quotes, those in comments too.
    fn copy_gap(&self, index: usize, text: &mut String) {
        let gap = &self.parser.text
            [self.parser.tokens[index - 1].span.range().end..self.parser.tokens[index].span.range().start];
        let paired = gap.matches('"').count().is_multiple_of(2) && !gap.contains("\\\"");
        text.extend(gap.chars().map(|c| match c {
            '"' if !paired => '\'',
            '\n' | '\t' | ' '..='~' => c,
            _ if is_blank(c) => ' ',
            _ => '?',
        }));
    }
}
