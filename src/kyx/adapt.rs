//! The changes to an entry without which KeYmaera X 5.1.2 could read it, but could not finish a proof.
//! They are made for an export only. No verdict of odecert depends on them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::cursor::Parser;
use super::lexer::Kind;
use super::names::Names;
use super::numeral::{Numerals, exponent, numeral, shortest};
use super::source::{Changes, Sections};
use super::syntax::{Declaration, Entry, Meaning};
use crate::algebra::Symbol;
use crate::logic::{Formula, Problem, Undefined, Written};

/// An entry as KeYmaera X gets it, and what a script must know about its text.
#[derive(Debug, Default)]
pub struct Adapted {
    pub sections: Sections,
    /// Whether it has definitions to expand.
    pub defines: bool,
    /// Whether it is the claim as odecert has expanded it, and not the user's text.
    pub expanded: bool,
    /// The names that the text spells differently.
    pub renamed: BTreeMap<Symbol, Symbol>,
    /// The constants that the problem writes without `()`.
    pub bare: BTreeSet<Symbol>,
    /// The digits of each numeral such as `(-2)`, which KeYmaera X tells from the negation of 2.
    pub negative: BTreeSet<String>,
}

/// Whether the parser of KeYmaera X may take the start of a name for a keyword, as in `trueSpeed`.
pub fn starts_with_keyword(name: &str) -> bool {
    ["true", "false", "if", "else"]
        .iter()
        .any(|keyword| name.strip_prefix(keyword).is_some_and(|rest| !rest.is_empty()))
}

/// An archive that states the problem with no definition but those of its constants.
pub(super) fn without_definitions(problem: &Problem) -> String {
    let declare = |names: &BTreeSet<Symbol>| names.iter().map(|name| format!("  Real {name};\n")).collect();
    let undefined = problem.formula.undefined().into_iter().map(|Undefined { name, arity, is_predicate }| {
        let parameters: Vec<_> = (1..=arity).map(|index| format!("Real a{index}")).collect();
        format!("  {} {name}({});\n", if is_predicate { "Bool" } else { "Real" }, parameters.join(", "))
    });
    let implicit =
        problem.formula.implicit().into_iter().filter(|function| function.family().next() == Some(*function));
    let implicit = implicit.map(|first| {
        let heads = Vec::from_iter(first.family().map(|member| format!("{}(Real {})", member.name(), first.time())));
        format!("  implicit Real {} = {{{}}};\n", heads.join(", "), first.text())
    });
    let (definitions, variables) = (
        undefined.chain(implicit).chain([declare(&problem.constants)]).collect(),
        declare(&(&problem.formula.symbols() - &problem.constants)),
    );
    Sections { definitions, variables, problem: format!("  {}", problem.formula) }.archive("")
}

struct Editor<'a> {
    parser: &'a Parser<'a>,
    names: &'a Names<'a>,
    /// The definitions that have a body, in the order of the text.
    definitions: Vec<&'a Declaration>,
    changes: Changes,
}

/// Adapts an entry, unless its definitions are beyond small changes. New names avoid those `taken`.
pub(super) fn adapt(
    parser: &Parser<'_>,
    entry: &Entry,
    names: &Names<'_>,
    (claim, meanings): (&Formula, &[Formula]),
    taken: &BTreeSet<Symbol>,
) -> Option<Adapted> {
    let mut definitions = names.own.ordered(names.own.symbols());
    let bodiless = definitions.iter().any(|found| matches!(found.meaning, Meaning::Program(None)));
    let undeclared = names.usage.undefined.keys().any(|name| names.own.get(*name).is_none());
    if bodiless || undeclared || names.usage.derived || names.usage.undeclared_hint {
        return None;
    }
    definitions.retain(|definition| {
        use Meaning::*;
        matches!(definition.meaning, Function(Some(_)) | Predicate(Some(_)) | Program(Some(_)))
    });
    let mut editor = Editor { parser, names, definitions, changes: Changes::default() };
    let (renamed, negative) = (editor.rename(taken), editor.numerals());
    editor.pass_variables(&renamed)?;
    editor.operators();
    editor.exponents()?;
    meanings.iter().try_for_each(|meaning| editor.define(meaning, &renamed))?;
    // KeYmaera X lets a quantifier declare its variable, but not for a definition or a hint.
    let hints = entry.problem_tokens.clone().skip_while(|index| parser.tokens[*index].kind != Kind::At);
    let elsewhere = entry.definitions.iter().cloned().flatten().chain(hints);
    let undeclared = elsewhere.filter_map(|index| editor.word(index));
    let undeclared = undeclared.filter(|name| !names.is_lax() && names.usage.variables.contains(name));
    editor.changes.variables = undeclared.map(|name| *renamed.get(&name).unwrap_or(&name)).collect();
    Some(Adapted {
        sections: Sections::new(parser, entry, names, claim, &editor.changes),
        defines: !editor.definitions.is_empty() || !meanings.is_empty(),
        expanded: false,
        renamed,
        bare: names.usage.bare_in_problem(),
        negative,
    })
}

impl<'a> Editor<'a> {
    fn text(&self, index: usize) -> &'a str {
        &self.parser.text[self.parser.tokens[index].span.range()]
    }

    fn word(&self, index: usize) -> Option<Symbol> {
        (self.parser.tokens[index].kind == Kind::Word).then(|| Symbol::new(self.text(index)))
    }

    /// Whether the token is a parameter of the definition in which it stands.
    fn is_parameter(&self, index: usize) -> bool {
        let around = self.definitions.get(self.definitions.partition_point(|found| found.text.1.end <= index));
        let around = around.filter(|definition| definition.text.1.contains(&index));
        around.zip(self.word(index)).is_some_and(|(definition, word)| definition.parameters.contains(&Some(word)))
    }

    /// The names among these tokens that are no parameters.
    fn uses(&self, tokens: Range<usize>) -> impl Iterator<Item = (usize, Symbol)> {
        tokens.filter(|index| !self.is_parameter(*index)).filter_map(|index| Some((index, self.word(index)?)))
    }

    /// Puts a `v` before each name that the parser misreads, and before a constant or function
    /// called `max`, because a script may need the real one.
    fn rename(&mut self, taken: &BTreeSet<Symbol>) -> BTreeMap<Symbol, Symbol> {
        let words: Vec<_> = (0..self.parser.tokens.len()).map(|index| self.word(index)).collect();
        let own = |name| self.names.own.get(name).is_some_and(|found| !matches!(found.meaning, Meaning::Imported));
        let (distinct, mut renamed) = (words.iter().flatten().copied().collect::<BTreeSet<_>>(), BTreeMap::new());
        for &name in &distinct {
            if starts_with_keyword(name.as_str()) || name.as_str() == "max" && own(name) {
                let mut longer = (1..).map(|length| Symbol::new(&format!("{}{name}", "v".repeat(length))));
                renamed
                    .extend(longer.find(|new| !distinct.contains(new) && !taken.contains(new)).map(|new| (name, new)));
            }
        }
        let changed = words.iter().enumerate().filter_map(|(index, word)| Some((index, renamed.get(&(*word)?)?)));
        self.changes.tokens.extend(changed.map(|(index, name)| (index, name.to_string())));
        renamed
    }

    /// Respells the numerals that cannot reach Z3, and returns the negative ones.
    fn numerals(&mut self) -> BTreeSet<String> {
        let mut negative = BTreeSet::new();
        for (index, around) in (2..).zip(self.parser.tokens.windows(4)) {
            let [open, sign, number, close] = [0, 1, 2, 3].map(|place| around[place].kind);
            if number != Kind::Number {
                continue;
            }
            let (written, spelt) = (self.text(index), numeral(self.text(index)));
            if (open, sign, close) == (Kind::Open, Kind::Minus, Kind::Close) && !spelt.starts_with('(') {
                // `(-0)` is the numeral 0, which no rewriting can tell from the others.
                if shortest(written) == "0" {
                    self.changes.tokens.insert(index - 1, "- ".into());
                } else {
                    negative.insert(shortest(written));
                }
            }
            if spelt != written {
                self.changes.tokens.insert(index, spelt);
            }
        }
        negative
    }

    /// KeYmaera X does not expand a function or predicate with free variables while goals are open.
    /// So these become its first parameters, and each use passes them.
    fn pass_variables(&mut self, renamed: &BTreeMap<Symbol, Symbol>) -> Option<()> {
        let mut rigid = self.definitions.clone();
        rigid.retain(|definition| !matches!(definition.meaning, Meaning::Program(_)));
        let mut free = self.names.usage.free.clone();
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for definition in &rigid {
                let called = self.uses(definition.text.1.clone()).filter_map(|(_, name)| free.get(&name));
                let all: BTreeSet<_> = called.flatten().copied().collect();
                // A parameter must not hide a variable, and a program cannot change a parameter.
                let mut kinds = self.parser.tokens[definition.text.1.clone()].iter().map(|token| token.kind);
                if definition.parameters.iter().flatten().any(|parameter| all.contains(parameter))
                    || kinds.any(|kind| matches!(kind, Kind::Semicolon | Kind::OpenBrace))
                {
                    return None;
                }
                growing |= !all.is_empty() && free.insert(definition.name.symbol, all.clone()) != Some(all);
            }
        }
        let heads: BTreeSet<_> = rigid.iter().map(|definition| definition.text.1.start).collect();
        let spelt = |name: &Symbol| *renamed.get(name).unwrap_or(name);
        let calls = self.uses(0..self.parser.tokens.len()).filter(|(_, name)| free.contains_key(name));
        for (index, name) in calls.collect::<Vec<_>>() {
            let sort = if heads.contains(&index) { "Real " } else { "" };
            let list = free[&name].iter().map(|x| format!("{sort}{}", spelt(x))).collect::<Vec<_>>().join(", ");
            let (index, text) = match [1, 2].map(|ahead| self.parser.tokens[index + ahead].kind) {
                [Kind::Open, Kind::Close] => (index + 1, format!("({list}")),
                [Kind::Open, _] => (index + 1, format!("({list}, ")),
                _ => (index, format!("{}({list})", spelt(&name))),
            };
            self.changes.tokens.insert(index, text);
        }
        Some(())
    }

    /// Writes `sqrt(a)` as `a^(1/2)` and `div(a, b)` as `a/b`, since KeYmaera X can prove nothing about them.
    fn operators(&mut self) {
        let tokens = &self.parser.tokens;
        for (index, name) in self.uses(0..tokens.len()).collect::<Vec<_>>() {
            let is_own = self.names.own.get(name).is_some_and(|found| !matches!(found.meaning, Meaning::Imported));
            if is_own || !["sqrt", "div"].contains(&name.as_str()) || tokens[index + 1].kind != Kind::Open {
                continue;
            }
            let close = index + 1 + tokens[index + 1].reach as usize;
            let end = if name.as_str() == "sqrt" { ")^(1/2))" } else { "))" };
            self.changes.tokens.extend([(index, "(".into()), (close, end.into())]);
            let mut outermost = std::iter::successors(Some(index + 2), |at| {
                Some(at + 1 + tokens[*at].reach as usize).filter(|at| *at < close)
            });
            self.changes
                .tokens
                .extend(outermost.find(|at| tokens[*at].kind == Kind::Comma).map(|comma| (comma, ")/(".into())));
        }
    }

    /// Gives a symbol the body that it has in a disproof, in a declaration of its own.
    fn define(&mut self, meaning: &Formula, renamed: &BTreeMap<Symbol, Symbol>) -> Option<()> {
        let Undefined { name, .. } = meaning.undefined().pop_first()?;
        let (sort, tokens) = self.names.own.get(name)?.text.clone();
        let text = meaning.spelt(&Numerals);
        let (parameters, body) = text.split_once('(')?.1.split_once(')')?;
        let parameters: Vec<_> =
            parameters.split(", ").filter(|a| !a.is_empty()).map(|a| format!("Real {a}")).collect();
        let (sign, body) = body.trim_start().split_once(' ')?;
        self.changes.tokens.extend(tokens.clone().map(|index| (index, String::new())));
        let name = renamed.get(&name).unwrap_or(&name);
        self.changes.tokens.insert(tokens.start, format!("{name}({}) {sign} ({body})", parameters.join(", ")));
        for index in
            [tokens.start - 1, tokens.end].into_iter().filter(|index| self.parser.tokens[*index].kind == Kind::Comma)
        {
            self.changes.tokens.insert(index, format!("; {sort} "));
        }
        Some(())
    }

    /// Replaces the awkward exponents by their values. One that depends on a parameter has no single value.
    fn exponents(&mut self) -> Option<()> {
        let token = |offset: usize| self.parser.tokens.partition_point(|token| token.span.range().start < offset);
        // From the right, so that an exponent replaces those inside it.
        for (&(start, end), &value) in self.names.usage.exponents.iter().rev() {
            for index in token(start)..token(end) {
                if self.is_parameter(index) {
                    return None;
                }
                self.changes.tokens.insert(index, String::new());
            }
            let (p, q) = value;
            self.changes.tokens.insert(token(start), if q == 1 { exponent(p) } else { format!("({p}/{q})") });
        }
        Some(())
    }
}
