//! Expressions as KeYmaera X needs them written.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::algebra::Symbol;
use crate::check::reserved;
use crate::kyx::numeral::{exponent, numeral};
use crate::kyx::starts_with_keyword;
use crate::logic::{Formula, Ode, Problem, Program, Term};

/// Whether a proof must not use this word for a variable. Those that end in `_` are the variables of
/// the axioms, which do not apply where a model has one of the same name.
fn is_built_in(name: Symbol) -> bool {
    let words = "abs arccos arcsin arctan cos cosh const div e else exp if ln log max min nil old pi sin sinh sqrt \
                 tan tanh s_ t_ v_ x_ y_ z_";
    words.split(' ').any(|word| word == name.as_str())
}

/// The function that a term applies. A model that does not import it knows it only by its interpretation.
fn function(term: &Term) -> Option<(&'static str, &'static str)> {
    match term {
        Term::Abs(_) => Some(("abs", "<<._1 < 0 & ._0 = -._1 | ._1 >= 0 & ._0 = ._1>>")),
        Term::Max(..) => Some(("max", "<<._1 < ._2 & ._0 = ._2 | ._1 >= ._2 & ._0 = ._1>>")),
        Term::Min(..) => Some(("min", "<<._1 < ._2 & ._0 = ._1 | ._1 >= ._2 & ._0 = ._2>>")),
        _ => None,
    }
}

pub struct Notation {
    renamed: BTreeMap<Symbol, Symbol>,
    /// The functions that the claim uses, and so has imported.
    imported: BTreeSet<&'static str>,
    taken: BTreeSet<Symbol>,
    counters: BTreeMap<&'static str, usize>,
}

impl Notation {
    /// `used` are the names in the proof, and `renamed` those that the model's text spells differently.
    pub fn new(problem: &Problem, used: &BTreeSet<Symbol>, renamed: BTreeMap<Symbol, Symbol>) -> Self {
        let (own, mut imported) = (reserved(problem), BTreeSet::new());
        problem.formula.visit_terms(&mut |term| imported.extend(function(term).map(|(name, _)| name)));
        let taken = own.iter().chain(used).chain(renamed.values()).copied().collect();
        let mut notation = Self { renamed, imported, taken, counters: BTreeMap::new() };
        for name in used - &own {
            if is_built_in(name) || starts_with_keyword(name.as_str()) {
                notation.rename(name);
            }
        }
        notation
    }

    fn rename(&mut self, name: Symbol) -> Symbol {
        let substitute = self.fresh("u");
        self.renamed.insert(name, substitute);
        substitute
    }

    /// A name that nothing else in the archive has.
    pub fn fresh(&mut self, stem: &'static str) -> Symbol {
        let counter = self.counters.entry(stem).or_default();
        loop {
            *counter += 1;
            let name = Symbol::new(&format!("{stem}{counter}"));
            if self.taken.insert(name) {
                return name;
            }
        }
    }

    /// From now on writes other names for those of these variables that the prover uses itself.
    /// Returns the pairs.
    pub fn evade_built_ins(&mut self, mut variables: BTreeSet<Symbol>) -> Vec<(Symbol, Symbol)> {
        variables.retain(|name| is_built_in(*name) && !self.renamed.contains_key(name));
        variables.into_iter().map(|name| (name, self.rename(name))).collect()
    }

    /// The text of an expression, with `()` after the `constants`.
    pub fn text(&self, expression: impl Written, constants: &BTreeSet<Symbol>) -> String {
        let mut speller = Speller { notation: self, constants, text: String::new() };
        speller.put(expression);
        speller.text
    }
}

pub struct Speller<'a> {
    notation: &'a Notation,
    constants: &'a BTreeSet<Symbol>,
    text: String,
}

impl Speller<'_> {
    fn put(&mut self, part: impl Written) -> &mut Self {
        part.write(self);
        self
    }

    fn raw(&mut self, text: &str) -> &mut Self {
        self.text += text;
        self
    }

    /// A part, in brackets if it binds less tightly than its place demands.
    fn part<T: Written>(&mut self, part: &Arc<T>, needed: u8) -> &mut Self {
        if part.strength() >= needed {
            return self.put(&**part);
        }
        let (open, close) = part.brackets();
        self.raw(open).put(&**part).raw(close)
    }

    fn infix<T: Written>(&mut self, a: &Arc<T>, sign: &str, b: &Arc<T>, (left, right): (u8, u8)) -> &mut Self {
        self.part(a, left).raw(sign).part(b, right)
    }
}

/// An expression that a script can spell.
pub trait Written {
    fn write(&self, out: &mut Speller);

    /// How tightly its outermost operator binds.
    fn strength(&self) -> u8 {
        u8::MAX
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        ("(", ")")
    }
}

impl<T: Written> Written for &T {
    fn write(&self, out: &mut Speller) {
        T::write(self, out);
    }
}

impl Written for Symbol {
    fn write(&self, out: &mut Speller) {
        let call = if out.constants.contains(self) { "()" } else { "" };
        out.raw(out.notation.renamed.get(self).unwrap_or(self).as_str()).raw(call);
    }
}

impl Written for Term {
    fn write(&self, out: &mut Speller) {
        match self {
            Term::Number(_) => out.raw(&numeral(&self.to_string())),
            Term::Symbol(name) => out.put(name),
            // KeYmaera X reads `(-2)` as a negative numeral, and `(- 2)` as the negation of 2.
            Term::Neg(a) => out.raw(if matches!(**a, Term::Number(_)) { "- " } else { "-" }).part(a, 1),
            Term::Add(a, b) => out.infix(a, " + ", b, (0, 1)),
            Term::Sub(a, b) => out.infix(a, " - ", b, (0, 1)),
            Term::Mul(a, b) => out.infix(a, "*", b, (1, 2)),
            Term::Div(a, b) => out.infix(a, "/", b, (1, 2)),
            Term::Pow(a, value) => out.part(a, 3).raw("^").raw(&exponent(*value)),
            Term::Abs(_) | Term::Min(..) | Term::Max(..) | Term::Old(_) => {
                let (name, interpretation) = function(self).unwrap_or(("old", ""));
                let known = out.notation.imported.contains(name);
                out.raw(name).raw(if known { "" } else { interpretation });
                for (sign, argument) in ["(", ", "].into_iter().zip(self.children()) {
                    out.raw(sign).put(argument);
                }
                out.raw(")")
            }
        };
    }

    fn strength(&self) -> u8 {
        self.precedence()
    }
}

impl Written for Formula {
    fn write(&self, out: &mut Speller) {
        match self {
            Formula::True => out.raw("true"),
            Formula::False => out.raw("false"),
            Formula::Compare(comparison, a, b) => out.put(a).raw(&format!(" {comparison} ")).put(b),
            Formula::Not(a) => out.raw("!").part(a, 5),
            Formula::And(a, b) => out.infix(a, " & ", b, (4, 3)),
            Formula::Or(a, b) => out.infix(a, " | ", b, (3, 2)),
            Formula::Imply(a, b) => out.infix(a, " -> ", b, (2, 1)),
            Formula::Equiv(a, b) => out.infix(a, " <-> ", b, (2, 2)),
            Formula::Forall(x, a) => out.raw("\\forall ").put(x).raw(" ").part(a, 5),
            Formula::Exists(x, a) => out.raw("\\exists ").put(x).raw(" ").part(a, 5),
            Formula::Box(program, a) => out.raw("[").put(&**program).raw("]").part(a, 5),
        };
    }

    fn strength(&self) -> u8 {
        self.precedence()
    }
}

impl Written for Ode {
    fn write(&self, out: &mut Speller) {
        for (index, (x, rate)) in self.equations.iter().enumerate() {
            out.raw(if index == 0 { "{" } else { ", " }).put(x).raw("' = ").put(rate);
        }
        if self.domain != Formula::True {
            out.raw(" & ").put(&self.domain);
        }
        out.raw("}");
    }
}

impl Written for Program {
    fn write(&self, out: &mut Speller) {
        match self {
            Program::Assign(x, value) => out.put(x).raw(" := ").put(value).raw(";"),
            Program::AssignAny(x) => out.put(x).raw(" := *;"),
            Program::Test(condition) => out.raw("?").put(condition).raw(";"),
            Program::Ode(ode) => out.put(ode),
            Program::Choice(a, b) => out.infix(a, " ++ ", b, (1, 0)),
            Program::Sequence(a, b) => out.infix(a, " ", b, (2, 1)),
            Program::Loop(body, _) => out.raw("{").put(&**body).raw("}*"),
        };
    }

    fn strength(&self) -> u8 {
        match self {
            Program::Choice(..) => 0,
            Program::Sequence(..) => 1,
            _ => 2,
        }
    }

    fn brackets(&self) -> (&'static str, &'static str) {
        ("{", "}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kyx;

    fn text(formula: &str) -> String {
        let (_, problem) = kyx::sole_entry("ArchiveEntry \"a\" Problem abs(c()) > x + k End. End.").unwrap();
        let notation = Notation::new(&problem, &["e", "u1", "trueX"].map(Symbol::new).into(), BTreeMap::new());
        notation.text(kyx::formula(formula).unwrap(), &problem.constants)
    }

    #[test]
    fn constants_get_brackets_and_built_in_names_are_avoided() {
        assert_eq!(text("\\forall e abs(e)*(-2) >= c*(-2*x)^-1"), "\\forall u2 (abs(u2)*(- 2) >= c()*(-2*x)^(- 1.0))");
        assert_eq!(text("[trueX := 1;]trueX > 0 | true"), "[u3 := 1;](u3 > 0) | true");
        assert!(text("max(x, k) = 0").starts_with("max<<"));
    }

    #[test]
    fn the_text_has_the_grouping_of_the_tree() {
        for formula in [
            "a - (b - d) + -(a*b)/(b*d)^2 = (-a)*(a^2)^3",
            "((a > 0 -> b > 0) <-> !(a > 0 & b > 0)) & (a > 0 | b > 0) & ((a > 0 | b > 0) | true)",
            "[{{a := 1; ++ b := *;} ++ ?a > 0;} {{{a' = b & a > 0} b := a;} a := b;}*]\\exists a [{a' = 1, b' = a}]a > b",
        ] {
            assert_eq!(kyx::formula(&text(formula)), kyx::formula(formula));
        }
    }
}
