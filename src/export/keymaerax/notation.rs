//! Expressions as KeYmaera X needs them written.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;
use crate::check::reserved;
use crate::kyx::numeral::Numerals;
use crate::kyx::starts_with_keyword;
use crate::logic::{Function, Problem, Style, Term, Written};

/// Whether a proof must not use this word for a variable. Those that end in `_` are the variables of
/// the axioms, which do not apply where a model has one of the same name.
fn is_built_in(name: Symbol) -> bool {
    let words = "abs arccos arcsin arctan cos cosh const div e else exp if ln log max min nil old pi sin sinh sqrt \
                 tan tanh s_ t_ v_ x_ y_ z_";
    words.split(' ').any(|word| word == name.as_str())
}

/// The function of `kyx.math` that a term applies.
fn function(term: &Term) -> Option<&'static str> {
    match term {
        Term::Abs(_) => Some("abs"),
        Term::Max(..) => Some("max"),
        Term::Min(..) => Some("min"),
        Term::Call(function, _) => function.library_name(),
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
        problem.formula.visit_terms(&mut |term| imported.extend(function(term)));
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
        expression.spelt(&Spelling { notation: self, constants })
    }
}

struct Spelling<'a> {
    notation: &'a Notation,
    constants: &'a BTreeSet<Symbol>,
}

impl Style for Spelling<'_> {
    fn symbol(&self, symbol: Symbol, text: &mut String) {
        *text += self.notation.renamed.get(&symbol).unwrap_or(&symbol).as_str();
        *text += if self.constants.contains(&symbol) { "()" } else { "" };
    }

    fn numeral(&self, digits: String) -> String {
        Numerals.numeral(digits)
    }

    fn minus(&self) -> &'static str {
        Numerals.minus()
    }

    fn exponent(&self, value: i32) -> String {
        Numerals.exponent(value)
    }

    /// A model that does not import a function knows it only by its interpretation.
    fn library(&self, name: &'static str) -> String {
        let interpretation = match name {
            _ if self.notation.imported.contains(name) => "",
            "abs" => "<<._1 < 0 & ._0 = -._1 | ._1 >= 0 & ._0 = ._1>>",
            "max" => "<<._1 < ._2 & ._0 = ._2 | ._1 >= ._2 & ._0 = ._1>>",
            "min" => "<<._1 < ._2 & ._0 = ._1 | ._1 >= ._2 & ._0 = ._2>>",
            "sin" => {
                "<< <{cos:=*;sin:=._0;t:=._1;}{{sin'=-cos,cos'=--sin,t'=-1}++{sin'=cos,cos'=-sin,t'=1}}>(sin=0&cos=1&t=0) >>"
            }
            "cos" => {
                "<< <{sin:=*;cos:=._0;t:=._1;}{{sin'=-cos,cos'=--sin,t'=-1}++{sin'=cos,cos'=-sin,t'=1}}>(sin=0&cos=1&t=0) >>"
            }
            "exp" => "<< <{exp:=._0;t:=._1;}{{exp'=-exp,t'=-1}++{exp'=exp,t'=1}}>(exp=1&t=0) >>",
            _ => "",
        };
        format!("{name}{interpretation}")
    }

    fn instead(&self, function: Function, arguments: &[Term]) -> Option<Term> {
        operator(function, arguments)
    }
}

/// What the exported model has for `sqrt` and `div`, about which KeYmaera X can prove nothing.
pub fn operator(function: Function, arguments: &[Term]) -> Option<Term> {
    match (function, arguments) {
        (Function::Sqrt, _) => Some(Function::Root(1, 2).of(arguments.to_vec())),
        (Function::Div, [a, b]) => Some(a.clone() / b.clone()),
        _ => None,
    }
}
