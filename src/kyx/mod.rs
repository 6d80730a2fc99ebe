//! Reads KeYmaera X archives, with located errors.
//!
//! Bytes become text, tokens, a syntax tree and then a [`Problem`]. Each entry also keeps its own
//! text, which is what certificates store and what KeYmaera X is given.

mod adapt;
mod annotate;
mod archive;
mod cursor;
mod decode;
mod diagnostic;
mod elaborate;
mod expression;
mod layout;
mod lexer;
pub mod limits;
mod names;
pub mod numeral;
mod source;
mod syntax;
mod tactics;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::algebra::Symbol;
use crate::logic::{Formula, Problem, Term};
use crate::stack::deep;
pub use adapt::{Adapted, starts_with_keyword};
pub use annotate::annotated;
use archive::Item;
use cursor::{Parsed, Parser};
pub use decode::decode;
pub use diagnostic::{Diagnostic, DiagnosticKind, Location, draw};
use diagnostic::{Fault, Locator};
use elaborate::{Elaborator, Scope};
use layout::Marks;
pub use layout::{Cursor, Layout, Part, Spot};
pub use lexer::comment_length;
use lexer::{Kind, Span};
use names::{Names, Table};
use source::{Changes, Sections};
pub use tactics::Suggestions;

/// The name of an entry that has no head.
pub const UNNAMED: &str = "unnamed";
/// A hint in a program definition is dropped once for each use, so the list can be long.
const DROPPED_HINTS_SHOWN: usize = 20;

/// One entry of an archive.
#[derive(Clone, Debug)]
pub struct Entry {
    pub(crate) name: String,
    /// The entry as an archive of its own, with the definitions it needs and no tactic. It is
    /// empty if the entry could not be read.
    pub(crate) source: String,
    pub(crate) problem: Result<Problem, Diagnostic>,
    /// Why hints were left out.
    pub(crate) dropped_hints: Vec<Diagnostic>,
    /// Where the parts of its claim stand.
    pub(crate) layout: Layout,
    /// The hints in its tactics.
    pub(crate) suggestions: Suggestions,
    sites: annotate::Sites,
}

impl Entry {
    /// The name, or `unnamed` if the entry has no head.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The entry as an archive of its own, without tactics. It is empty if the entry could not be read.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The claim as it was understood, with all definitions expanded.
    pub fn claim(&self) -> Option<String> {
        self.problem.as_ref().ok().map(|problem| deep(|| problem.formula.to_string()))
    }

    /// Why the entry could not be read, if it could not.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        self.problem.as_ref().err()
    }

    fn unread(name: &str, diagnostic: Diagnostic) -> Self {
        Self {
            name: unescaped(name),
            source: String::new(),
            problem: Err(diagnostic),
            dropped_hints: Vec::new(),
            layout: Layout::default(),
            suggestions: Suggestions::default(),
            sites: Default::default(),
        }
    }
}

fn unescaped(name: &str) -> String {
    name.replace("\\\"", "\"")
}

/// An entry that was read, and some form of its text.
struct Model<T> {
    problem: Problem,
    text: T,
    dropped_hints: Vec<Fault>,
    marks: Option<Marks>,
    nodes: usize,
}

/// Makes that text.
trait Writer<T>: FnOnce(&Parser<'_>, &syntax::Entry, &Names<'_>, &Formula) -> T + Send {}
impl<T, F: FnOnce(&Parser<'_>, &syntax::Entry, &Names<'_>, &Formula) -> T + Send> Writer<T> for F {}

fn model<T>(
    parser: &Parser<'_>,
    mut entry: syntax::Entry,
    shared: &Table,
    marks: Option<Marks>,
    write: impl Writer<T>,
) -> Parsed<Model<T>> {
    let own = Table::new(std::mem::take(&mut entry.declarations))?;
    let place = parser.tokens[entry.problem_tokens.start].span;
    let mut elaborator = Elaborator::new(Names::new(&own, shared)?, false, place);
    elaborator.marks = marks;
    let formula = elaborator.problem(&entry.problem)?;
    let Elaborator { names, dropped, marks, nodes, .. } = elaborator;
    let text = write(parser, &entry, &names, &formula);
    let usage = names.usage;
    let mut declared = usage.declared;
    declared.extend(usage.undefined.into_keys());
    declared.extend(
        own.symbols().chain(usage.imports.into_keys()).chain(usage.variables).chain(usage.constants.iter().copied()),
    );
    Ok(Model {
        problem: Problem { formula, constants: usage.constants, declared, diamonds: usage.diamonds },
        text,
        dropped_hints: dropped,
        marks,
        nodes,
    })
}

/// Reads an archive. There is always at least one entry in the result: whatever cannot be read
/// becomes an entry with a [`Diagnostic`], and does not hide the others.
pub fn read(bytes: &[u8]) -> Vec<Entry> {
    if bytes.len() > limits::FILE_BYTES {
        let fault = Fault::limit(Span::default(), "the file", limits::FILE_BYTES, "bytes");
        return vec![Entry::unread(UNNAMED, Locator::new("").locate(fault))];
    }
    deep(|| read_text(&decode(bytes)))
}

fn read_text(text: &str) -> Vec<Entry> {
    let (mut parser, mut locator) = (Parser::new(text, limits::NESTING), Locator::new(text));
    let (mut entries, mut shared, mut nodes) = (Vec::new(), Ok(Table::default()), 0);
    let (mut tactics, kept) = (tactics::Reader::new(), Arc::<str>::from(text));
    while let (place, Some(item)) = (parser.span(), parser.item()) {
        let (name, entry) = match item {
            Item::Entry(name, entry) => (name.unwrap_or(UNNAMED), entry),
            Item::Shared(declarations) => {
                shared = declarations.and_then(Table::new).map_err(|fault| locator.locate(fault));
                continue;
            }
        };
        if entries.len() == limits::ENTRIES {
            return vec![Entry::unread(
                UNNAMED,
                locator.locate(Fault::limit(place, "the archive", limits::ENTRIES, "entries")),
            )];
        }
        let admit = |model: Model<String>| {
            // Shared definitions are copied into each source, which takes memory too.
            let total = nodes + model.nodes.max(model.text.len() / 64);
            if total > limits::ARCHIVE_NODES {
                return Err(Fault::limit(
                    place,
                    "the expanded archive",
                    limits::ARCHIVE_NODES,
                    "operands and operators",
                ));
            }
            nodes = total;
            Ok(model)
        };
        let (mut suggestions, mut sites) = (Suggestions::default(), annotate::Sites::default());
        let read = shared.as_ref().map_err(Diagnostic::clone).and_then(|shared| {
            let model = entry.and_then(|entry| {
                model(&parser, entry, shared, Some(Marks::default()), |_, entry, names, claim| {
                    sites = annotate::Sites::new(&parser, entry, names, place);
                    if !entry.tactics.is_empty() {
                        let setting = tactics::Setting { own: names.own, shared, symbols: claim.symbols() };
                        suggestions = tactics.read(&parser, entry.tactics.clone(), name, &setting);
                    }
                    Sections::new(&parser, entry, names, claim, &Changes::default()).archive(name)
                })
            });
            model.and_then(admit).map_err(|fault| locator.locate(fault))
        });
        entries.push(match read {
            Err(diagnostic) => Entry::unread(name, diagnostic),
            Ok(model) => {
                let shown = model.dropped_hints.into_iter().take(DROPPED_HINTS_SHOWN);
                let mut dropped_hints: Vec<_> = shown.map(|fault| locator.locate(fault)).collect();
                dropped_hints.dedup();

                Entry {
                    name: unescaped(name),
                    source: model.text,
                    problem: Ok(model.problem),
                    dropped_hints,
                    layout: Layout::new(kept.clone(), model.marks.unwrap_or_default()),
                    suggestions,
                    sites,
                }
            }
        });
    }
    if entries.is_empty() {
        let diagnostic = shared.err().unwrap_or_else(|| locator.locate(parser.expected("an archive entry")));
        entries.push(Entry::unread(UNNAMED, diagnostic));
    }
    entries
}

/// Parses all of `text` in one way.
fn whole<T: Send>(
    text: &str,
    nesting: usize,
    parse: impl FnOnce(&mut Parser<'_>) -> Parsed<T> + Send,
) -> Result<T, Diagnostic> {
    let parsed = deep(|| {
        if text.len() > limits::FILE_BYTES {
            return Err(Fault::limit(Span::default(), "the text", limits::FILE_BYTES, "bytes"));
        }
        let mut parser = Parser::new(text, nesting);
        let value = parse(&mut parser)?;
        parser.expect(Kind::End, "the end of the text")?;
        Ok(value)
    });
    parsed.map_err(|fault| Locator::new(text).locate(fault))
}

fn sole_model<T: Send>(source: &str, write: impl Writer<T>) -> Result<(String, Model<T>), Diagnostic> {
    whole(source, limits::NESTING, |parser| {
        let headless = parser.expected("`ArchiveEntry`");
        let Some(Item::Entry(Some(name), entry)) = parser.item() else { return Err(headless) };
        let entry = entry?;
        if !entry.tactics.is_empty() {
            let tactic = parser.tokens[entry.tactics.start].span;
            return Err(Fault::error(tactic, "the source of a certificate cannot have a tactic"));
        }
        Ok((unescaped(name), model(parser, entry, &Table::default(), None, write)?))
    })
}

/// Reads the source that a certificate stores, giving the entry's name and its problem. A tactic,
/// a second entry or any other text after the entry is refused.
pub fn sole_entry(source: &str) -> Result<(String, Problem), Diagnostic> {
    sole_model(source, |_, _, _, _| ()).map(|(name, model)| (name, model.problem))
}

/// The source that a certificate stores, as KeYmaera X must get it, with the `meanings` of a disproof as
/// definitions. New names avoid those `taken`.
pub fn adapted(source: &str, meanings: &[Formula], taken: &BTreeSet<Symbol>) -> Result<Adapted, Diagnostic> {
    let (_, model) =
        sole_model(source, |parser, entry, names, claim| adapt::adapt(parser, entry, names, (claim, meanings), taken))?;
    match model.text {
        Some(adapted) => Ok(adapted),
        None => {
            Ok(Adapted { expanded: true, ..adapted(&adapt::without_definitions(&model.problem), meanings, taken)? })
        }
    }
}

/// Reads an expression that needs no declarations.
fn bare<S, T: Send>(
    text: &str,
    parse: impl FnOnce(&mut Parser<'_>) -> Parsed<S> + Send,
    elaborate: impl FnOnce(&mut Elaborator<'_>, &S) -> Parsed<T> + Send,
) -> Result<T, Diagnostic> {
    whole(text, limits::CERTIFICATE_NESTING, |parser| {
        let (syntax, none) = (parser.expression(parse)?, Table::default());
        let mut elaborator = Elaborator::new(Names::new(&none, &none)?, true, Span::default());
        let value = elaborate(&mut elaborator, &syntax)?;
        elaborator.finish(value)
    })
}

/// Reads a term that needs no declarations.
pub fn term(text: &str) -> Result<Term, Diagnostic> {
    bare(text, |parser| parser.term(), |elaborator, term| elaborator.term(term, &Scope::default()))
}

/// Reads a formula that needs no declarations.
pub fn formula(text: &str) -> Result<Formula, Diagnostic> {
    bare(text, |parser| parser.formula(), |elaborator, formula| elaborator.formula(formula, &Scope::default()))
}
