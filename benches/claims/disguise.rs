//! Says the same in other words: with definitions, idle quantifiers and programs, and computed numbers.
//!
//! It works on the text, so that it shares nothing with the reader under test. New names are a
//! letter and a number: `c` for constants, `f` for functions and predicates, `h` for programs and
//! `v` for variables.

use std::collections::BTreeSet;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

pub const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];

/// In each pattern `#` is the original, `%` a variable that it does not mention, and `$` a new variable.
const TERMS: &[&str] = &["(#^1)", "(-(-#))", "(#/1)", "(#*2/2)", "(# + 0)", "(#*3^0)", "(2^(-1)*(# + #))"];
const NUMERALS: &[&str] = &["(# + 1 - 1)", "(2*#/2)", "(-(-#))", "(#*10^(-1)*10)", "(#^1)"];
const FORMULAS: &[&str] = &["(!!#)", "(true -> #)", "(# & true)", "(false | #)", "(# <-> 1 > 0)", "(# <- true)"];
const BINDERS: &[&str] = &[
    "(\\forall % #)",
    "(\\exists % #)",
    "(\\forall % \\forall % #)",
    "(\\exists % \\forall $ #)",
    "([$ := 1;]#)",
    "([$ := *;]#)",
    "([?true;]#)",
];
const PROGRAMS: &[&str] = &["?true; {#}", "{#} ++ ?false;", "if (1 > 0) {#}", "{#};", "$ := 0; {#}"];

/// A definition, in parts so that it can be written in either syntax.
pub struct Definition {
    pub sort: &'static str,
    pub name: String,
    pub parameters: Vec<String>,
    pub body: String,
}

pub struct Disguise<'a> {
    pub random: &'a mut ChaCha8Rng,
    /// The chance that a part is disguised.
    pub rate: f64,
    /// `None` in an entry that declares nothing. Each definition uses only those before it.
    pub definitions: Option<Vec<Definition>>,
    /// The variables that may be bound by now, which a function or predicate must take as parameters.
    pub bound: BTreeSet<String>,
    pub names: usize,
}

/// The text in pieces: names, numerals and single other characters.
pub fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let within = |c: char| c.is_ascii_alphanumeric() || c == '.' && first.is_ascii_digit();
        let length = text.find(|c| !within(c)).unwrap_or(text.len()).max(first.len_utf8());
        let piece;
        (piece, text) = text.split_at(length);
        Some(piece)
    })
}

pub fn is_variable(piece: &str) -> bool {
    VARIABLES.contains(&piece) || piece.strip_prefix('v').is_some_and(|number| number.parse::<usize>().is_ok())
}

/// The variables that a quantifier, an assignment or an ODE in the text binds.
fn binders(text: &str) -> BTreeSet<String> {
    let pieces: Vec<_> = pieces(text).filter(|piece| *piece != " ").collect();
    let binds = |at: usize| {
        matches!(pieces[at + 1..], [":" | "'", ..])
            || matches!(pieces[..at], [.., "forall" | "exists"] | [.., "forall" | "exists", _, ","])
    };
    (0..pieces.len()).filter(|at| is_variable(pieces[*at]) && binds(*at)).map(|at| pieces[at].to_owned()).collect()
}

/// What is inside the bracket that starts the text, and what follows the closing one.
fn group(text: &str) -> (&str, &str) {
    let mut depth = 0;
    let closes = |c| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        depth == 0
    };
    let end = text.find(closes).expect("the brackets of a shape match");
    (&text[1..end], &text[end + 1..])
}

impl Disguise<'_> {
    /// Disguises the parts of a text. `plain` says that they must stay free of quantifiers and programs.
    pub fn parts(&mut self, mut text: &str, plain: bool) -> String {
        let mut done = String::new();
        while let Some(piece) = pieces(text).next() {
            let mut rest = &text[piece.len()..];
            if "([{".contains(piece) {
                let inside;
                (inside, rest) = group(text);
                let is_call = done.ends_with(char::is_alphabetic) || done.ends_with("if ");
                let is_ode = pieces(inside).nth(1) == Some("'");
                done += &match piece {
                    "(" if is_call => format!("({})", self.parts(inside, true)),
                    "(" => self.expression(inside, plain),
                    "{" if is_ode => format!("{{{}}}", self.parts(inside, true)),
                    "{" => format!("{{{}}}", self.program(inside)),
                    _ => format!("[{}]", self.program(inside)),
                };
            } else if piece.starts_with(|c: char| c.is_ascii_digit()) && self.random.random_bool(self.rate / 2.0) {
                done += &self.numeral(piece);
            } else {
                if done.ends_with('\\') {
                    self.bound.extend(binders(&text[..text.find('(').unwrap_or(text.len())]));
                }
                done += piece;
            }
            text = rest;
        }
        done
    }

    fn name(&mut self, kind: char) -> String {
        self.names += 1;
        format!("{kind}{}", self.names)
    }

    fn defines(&mut self) -> bool {
        self.definitions.is_some() && self.random.random_bool(0.6)
    }

    fn define(&mut self, sort: &'static str, kind: char, parameters: Vec<String>, body: String) -> String {
        let name = self.name(kind);
        self.definitions.get_or_insert_default().push(Definition { sort, name: name.clone(), parameters, body });
        name
    }

    fn wrap(&mut self, patterns: &[&str], original: &str, text: &str) -> String {
        let (new, unused) = (self.name('v'), VARIABLES.map(|x| pieces(original).all(|piece| piece != x).then_some(x)));
        let unused = unused.choose(self.random).copied().flatten().map_or_else(|| self.name('v'), str::to_owned);
        let pattern = patterns.choose(self.random).expect("there are patterns");
        pattern.replace('%', &unused).replace('$', &new).replace('#', text)
    }

    fn numeral(&mut self, numeral: &str) -> String {
        if self.defines() {
            self.define("Real", 'c', Vec::new(), numeral.into())
        } else if self.random.random_bool(0.3) {
            format!("{numeral}{}", if numeral.contains('.') { "00" } else { ".0" })
        } else {
            self.wrap(NUMERALS, "", numeral)
        }
    }

    fn program(&mut self, original: &str) -> String {
        self.bound.extend(binders(original));
        let text = self.parts(original, false);
        if !self.random.random_bool(self.rate) {
            text
        } else if self.defines() {
            self.define("HP", 'h', Vec::new(), text) + ";"
        } else {
            self.wrap(PROGRAMS, "", &text)
        }
    }

    /// A term or a formula, in a form that needs no brackets around it.
    fn expression(&mut self, original: &str, plain: bool) -> String {
        let has = |wanted: &[&str]| pieces(original).any(|piece| wanted.contains(&piece));
        let (is_formula, before) = (has(&["<", "=", ">", "true", "false"]), self.bound.clone());
        let inner = self.parts(original, plain);
        let text = format!("({inner})");
        if !self.random.random_bool(self.rate) {
            let is_atom = is_formula && !has(&["&", "|", "!", "[", "\\"]) && !original.contains("->");
            return if is_atom && !original.contains("<- ") { inner } else { text };
        }
        let binds = &binders(original) | &binders(&text);
        if !has(&["old", "'"]) && binds.is_disjoint(&before) && self.defines() {
            return self.call(if is_formula { "Bool" } else { "Real" }, original, &inner, &before, &binds);
        }
        let patterns = match is_formula {
            false => TERMS,
            true if plain || self.random.random_bool(0.4) => FORMULAS,
            true => BINDERS,
        };
        self.wrap(patterns, original, &text)
    }

    /// Moves the text into a definition. A variable that still has its first value may stay as it is.
    fn call(
        &mut self,
        sort: &'static str,
        original: &str,
        text: &str,
        before: &BTreeSet<String>,
        binds: &BTreeSet<String>,
    ) -> String {
        if sort == "Real" && self.random.random_bool(0.3) {
            let parameters: Vec<_> = VARIABLES.choose_multiple(self.random, 2).map(|x| x.to_string()).collect();
            let body = parameters.join(" - ");
            return format!("{}({text} + 1, 1)", self.define(sort, 'f', parameters, body));
        }
        let mentioned: BTreeSet<_> = pieces(original).filter(|piece| is_variable(piece)).collect();
        let passed = |x: &&str| !binds.contains(*x) && (before.contains(*x) || self.random.random_bool(0.6));
        let arguments: Vec<&str> = mentioned.into_iter().filter(passed).collect();
        let mut parameters: Vec<String> = arguments.iter().map(|x| x.to_string()).collect();
        match self.random.random_range(0..3) {
            // A defined program takes no arguments, so a parameter must keep the name that the program reads.
            _ if original.contains('[') => {}
            0 => parameters.shuffle(self.random),
            1 => parameters.fill_with(|| self.name('v')),
            _ => {}
        }
        let renamed = |piece| arguments.iter().position(|x| *x == piece).map_or(piece, |at| parameters[at].as_str());
        let body = pieces(text).map(renamed).collect();
        let name = self.define(sort, if arguments.is_empty() { 'c' } else { 'f' }, parameters, body);
        if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
    }
}
