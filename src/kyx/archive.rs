//! The grammar of archives: entries, declarations and the blocks around them.

use std::ops::Range;

use super::cursor::{Edit, Parsed, Parser};
use super::diagnostic::Fault;
use super::lexer::{HEADS, Kind};
use super::syntax::{Declaration, Entry, Meaning, Name, Program};
use crate::algebra::Symbol;

const NOTES: [&str; 7] = ["Description", "Title", "Link", "Author", "See", "Illustration", "Citation"];

/// The names that `kyx.math` defines.
pub const MATH: [&str; 14] =
    ["abs", "min", "max", "sqrt", "div", "exp", "e", "sin", "cos", "pi", "tan", "tanh", "arcsin", "arctan"];

/// What stands at the top level of an archive.
pub enum Item<'a> {
    Shared(Parsed<Vec<Declaration>>),
    /// An entry or a stretch of stray text, and its name as it stands between the quotes.
    Entry(Option<&'a str>, Parsed<Entry>),
}

impl<'a> Parser<'a> {
    /// The next item. After a fault the parser goes on at the next entry.
    pub fn item(&mut self) -> Option<Item<'a>> {
        if self.at > 0 {
            self.skip_stray_tactics();
        }
        if self.kind(0) == Kind::End {
            return None;
        }
        let start = self.at;
        self.restart_count();
        let shared = self.spelling(0) == "SharedDefinitions"
            || matches!(self.spelling(0), "Definitions" | "package") && self.only_definitions_before_head();
        let item = if shared {
            Item::Shared(self.shared())
        } else {
            let mut name = None;
            let entry = self.entry(&mut name);
            Item::Entry(name, entry)
        };
        if matches!(item, Item::Shared(Err(_)) | Item::Entry(_, Err(_))) {
            self.at = start + 1;
            self.skip_to_head();
        }
        Some(item)
    }

    fn at_head(&self) -> bool {
        HEADS.contains(&self.spelling(0)) && (self.kind(1) == Kind::Text || self.kind(2) == Kind::Colon)
    }

    fn skip_to_head(&mut self) {
        while self.kind(0) != Kind::End && !self.at_head() {
            self.at += 1;
        }
    }

    /// Tells definitions that serve the whole file from those of an entry that has no head.
    fn only_definitions_before_head(&mut self) -> bool {
        let start = self.at;
        while self.kind(0) != Kind::End && !self.at_head() && self.spelling(0) != "Problem" {
            self.at += 1;
        }
        let found = self.at_head();
        self.at = start;
        found
    }

    fn shared(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        if self.take_word("package") {
            self.separated(Kind::Dot, |parser| parser.expect(Kind::Word, "the name of a package"))?;
        }
        if self.take_word("SharedDefinitions") || self.take_word("Definitions") {
            self.block_of(Self::definition, &mut declarations)?;
        }
        Ok(declarations)
    }

    fn entry(&mut self, name: &mut Option<&'a str>) -> Parsed<Entry> {
        let headed = HEADS.contains(&self.spelling(0));
        let inside = |quoted: &'a str| &quoted[1..quoted.len() - 1];
        let mut label = None;
        if headed {
            self.at += 1;
            if self.kind(0) == Kind::Word && self.kind(1) == Kind::Colon {
                label = Some(self.spelling(0));
                self.at += 2;
            }
            let quoted = self.spelling(0);
            self.expect(Kind::Text, "the name of the entry in quotes")?;
            *name = Some(inside(quoted));
            self.take(Kind::Dot);
        } else if !["Definitions", "Functions", "ProgramVariables", "Variables", "Problem"].contains(&self.spelling(0))
            && !NOTES.contains(&self.spelling(0))
        {
            *name = (self.kind(1) == Kind::Text && self.spelling(0) != "Tactic").then(|| inside(self.spelling(1)));
            return Err(self.expected("`ArchiveEntry`, `Theorem`, `Lemma` or `Exercise`"));
        }
        let entry = self.blocks()?;
        if headed || self.spelling(0) == "End" {
            if !self.take_word("End") {
                return Err(self.expected("`Tactic` or the `End.` of the entry"));
            }
            if let Some(label) = label {
                self.take_word(label);
            }
            self.expect(Kind::Dot, "`.` after `End`")?;
        }
        Ok(entry)
    }

    fn blocks(&mut self) -> Parsed<Entry> {
        let (mut declarations, mut definitions, mut variables) = (Vec::new(), Vec::new(), Vec::new());
        loop {
            self.notes()?;
            if self.take_word("Definitions") || self.take_word("Functions") {
                definitions.push(self.block_of(Self::definition, &mut declarations)?);
            } else if self.take_word("ProgramVariables") || self.take_word("Variables") {
                variables.push(self.block_of(Self::variables, &mut declarations)?);
            } else if self.take_word("Problem") {
                break;
            } else {
                return Err(self.expected("`Definitions`, `ProgramVariables` or `Problem`"));
            }
        }
        self.take(Kind::Dot);
        let first = self.at;
        let problem = self.expression(Self::formula)?;
        let problem_tokens = first..self.at;
        self.end("a connective or `End.`")?;
        self.notes()?;
        let first = self.at;
        while self.spelling(0) == "Tactic" {
            self.skip_tactic()?;
            self.notes()?;
        }
        Ok(Entry { declarations, definitions, variables, problem, problem_tokens, tactics: first..self.at })
    }

    fn notes(&mut self) -> Parsed<()> {
        while NOTES.contains(&self.spelling(0)) {
            self.at += 1;
            self.expect(Kind::Text, "a string")?;
            self.take(Kind::Dot);
        }
        Ok(())
    }

    /// A tactic that stands after the `End.` of its entry claims nothing. Another `End.` may follow it.
    fn skip_stray_tactics(&mut self) {
        while self.spelling(0) == "Tactic" {
            let start = self.at;
            if self.skip_tactic().is_err() {
                self.at = start;
                return;
            }
            if self.spelling(0) == "End" && self.kind(1) == Kind::Dot {
                self.at += 2;
            }
        }
    }

    fn skip_tactic(&mut self) -> Parsed<()> {
        use Kind::*;
        while !(self.spelling(0) == "End" && self.kind(1) == Dot) {
            if matches!(self.kind(0), End | UnclosedText | UnclosedComment) || self.at_head() {
                return Err(self.expected("the `End.` of the tactic"));
            }
            self.at += 1;
        }
        self.end("`End.`")
    }

    fn end(&mut self, wanted: &str) -> Parsed<()> {
        if !self.take_word("End") {
            return Err(self.expected(wanted));
        }
        self.expect(Kind::Dot, "`.` after `End`")
    }

    /// Statements up to `End.`, and the range of their tokens.
    fn block_of(
        &mut self,
        statement: fn(&mut Self) -> Parsed<Vec<Declaration>>,
        declarations: &mut Vec<Declaration>,
    ) -> Parsed<Range<usize>> {
        self.take(Kind::Dot);
        let first = self.at;
        while self.spelling(0) != "End" {
            self.room(declarations.len())?;
            self.in_definition = true;
            let parsed = statement(self);
            self.in_definition = false;
            declarations.extend(parsed?);
            if self.kind(0) == Kind::Dot {
                self.edits.insert(self.at, Edit::Replace(";"));
            } else if self.kind(0) != Kind::Semicolon {
                return Err(self.expected("`;` after the declaration"));
            }
            self.at += 1;
        }
        let tokens = first..self.at;
        self.end("`End.`")?;
        Ok(tokens)
    }

    /// A sort in its present spelling.
    fn sort(&mut self, wanted: &str) -> Parsed<&'static str> {
        let sort = match self.spelling(0) {
            "Real" | "R" => "Real",
            "Bool" | "B" => "Bool",
            "HP" => "HP",
            "HG" => "HG",
            _ => return Err(self.expected(wanted)),
        };
        if sort != self.spelling(0) {
            self.edits.insert(self.at, Edit::Replace(sort));
        }
        self.at += 1;
        Ok(sort)
    }

    /// The sort of a variable or a parameter.
    fn real(&mut self, wanted: &str) -> Parsed<()> {
        let span = self.span();
        match self.sort(wanted)? {
            "Real" => Ok(()),
            other => Err(Fault::unsupported(span, format!("a variable or parameter of sort `{other}`"))),
        }
    }

    fn variables(&mut self) -> Parsed<Vec<Declaration>> {
        self.real("`Real` or `End.`")?;
        self.separated(Kind::Comma, |parser| {
            let text = ("Real", parser.at..parser.at + 1);
            Ok(Declaration { name: parser.name()?, parameters: Vec::new(), meaning: Meaning::Variable, text })
        })
    }

    fn definition(&mut self) -> Parsed<Vec<Declaration>> {
        if self.take_word("import") {
            return self.import();
        }
        let (first, implicit) = (self.at, self.take_word("implicit"));
        let sort = self.sort("`Real`, `Bool`, `HP`, `import` or `End.`")?;
        let mut declarations = self.separated(Kind::Comma, |parser| parser.signature(sort))?;
        if implicit {
            if let Some(odd) =
                declarations.iter().find(|one| sort != "Real" || one.parameters != declarations[0].parameters)
            {
                return Err(Fault::error(
                    odd.name.span,
                    "implicit functions need the sort `Real`, and all the same parameter",
                ));
            }
            self.expect(Kind::Eq, "`=`")?;
            let program = std::sync::Arc::new(self.braced()?);
            for declaration in &mut declarations {
                (declaration.meaning, declaration.text) = (Meaning::Implicit(program.clone()), ("", first..self.at));
            }
        } else if let [declaration] = &mut declarations[..] {
            match &mut declaration.meaning {
                Meaning::Function(body) if self.take(Kind::Eq) => *body = Some(self.expression(Self::term)?),
                Meaning::Predicate(body) if self.take(Kind::Equiv) => *body = Some(self.expression(Self::formula)?),
                Meaning::Program(body) if self.take(Kind::Define) => *body = Some(self.program_body()?),
                _ => {}
            }
            declaration.text.1.end = self.at;
        }
        Ok(declarations)
    }

    fn program_body(&mut self) -> Parsed<Program> {
        // These braces belong to the definition, so a `//` comment may stand just inside them.
        let first = self.at;
        let body = match self.at_ode() {
            true => {
                let (equations, domain) = self.ode()?;
                Program::At(self.span_from(first), Program::Ode(equations, domain, Default::default()).into())
            }
            false => self.braced()?,
        };
        (first + 2..self.at - 1).try_for_each(|index| self.no_line_comment(index)).and(Ok(body))
    }

    fn signature(&mut self, sort: &'static str) -> Parsed<Declaration> {
        let (first, name) = (self.at, self.name()?);
        if self.kind(0) == Kind::Lt && self.kind(1) == Kind::Lt {
            return Err(Fault::unsupported(name.span, format!("the interpreted function `{}`", name.symbol)));
        }
        let meaning = match sort {
            "Real" => Meaning::Function(None),
            "Bool" => Meaning::Predicate(None),
            _ => Meaning::Program(None),
        };
        let indexed = name.symbol.as_str().rsplit_once('_').is_some_and(|(_, index)| !index.is_empty());
        if indexed && matches!(meaning, Meaning::Program(_)) {
            return Err(Fault::error(name.span, "the name of a program cannot have an index"));
        }
        let mut parameters = Vec::new();
        if self.kind(0) == Kind::Open && !matches!(meaning, Meaning::Program(_)) {
            self.join();
            self.at += 1;
            if self.kind(0) != Kind::Close {
                let mut seen = std::collections::BTreeSet::new();
                parameters = self.separated(Kind::Comma, |parser| {
                    parser.real("`Real`")?;
                    match parser.at_name().then(|| parser.name()).transpose()? {
                        Some(Name { symbol, span }) if !seen.insert(symbol) => {
                            Err(Fault::error(span, format!("two parameters are called `{symbol}`")))
                        }
                        parameter => Ok(parameter.map(|name| name.symbol)),
                    }
                })?;
            }
            self.expect(Kind::Close, "`,` or `)`")?;
        }
        Ok(Declaration { name, parameters, meaning, text: (sort, first..self.at) })
    }

    fn import(&mut self) -> Parsed<Vec<Declaration>> {
        let first = self.at;
        while self.kind(0) == Kind::Word && self.kind(1) == Kind::Dot {
            self.at += 2;
        }
        if self.at == first {
            return Err(self.expected("a package, as in `kyx.math.abs`"));
        }
        let package = self.span_from(first);
        if &self.text[package.range()] != "kyx.math." {
            return Err(Fault::unsupported(package, "an import from another package than `kyx.math`"));
        }
        self.join();
        let span = self.span();
        let names = if self.take(Kind::Star) {
            MATH.map(|name| Name { symbol: Symbol::new(name), span }).into()
        } else if self.take(Kind::OpenBrace) {
            let names = self.separated(Kind::Comma, Self::name)?;
            self.expect(Kind::CloseBrace, "`,` or `}`")?;
            names
        } else {
            vec![self.name()?]
        };
        let declare = |name: Name| match MATH.contains(&name.symbol.as_str()) {
            true => Ok(Declaration { name, parameters: Vec::new(), meaning: Meaning::Imported, text: ("", 0..0) }),
            false => Err(Fault::error(name.span, format!("`kyx.math` does not define `{}`", name.symbol))),
        };
        names.into_iter().map(declare).collect()
    }
}
