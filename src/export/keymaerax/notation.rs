//! Names and numerals as KeYmaera X needs them written.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;
use crate::check::reserved;
use crate::logic::Problem;

/// Words that a proof must not use for a variable of its own.
const BUILT_IN: [&str; 24] = [
    "abs", "arccos", "arcsin", "arctan", "cos", "cosh", "const", "div", "e", "else", "exp", "if", "ln", "log", "max",
    "min", "nil", "old", "pi", "sin", "sinh", "sqrt", "tan", "tanh",
];
/// The variables of its axioms, which do not apply where a model has one of the same name.
const IN_AXIOMS: [&str; 6] = ["s_", "t_", "v_", "x_", "y_", "z_"];
/// A long integer is written in pieces of so many digits.
const PIECE_DIGITS: usize = 18;
/// A model that does not import one of these functions knows it only by its interpretation.
const INTERPRETATIONS: [(&str, &str); 3] = [
    ("abs", "._1 < 0 & ._0 = -._1 | ._1 >= 0 & ._0 = ._1"),
    ("max", "._1 < ._2 & ._0 = ._2 | ._1 >= ._2 & ._0 = ._1"),
    ("min", "._1 < ._2 & ._0 = ._1 | ._1 >= ._2 & ._0 = ._2"),
];

pub struct Notation {
    /// The symbols that are written `c()`.
    pub constants: BTreeSet<Symbol>,
    renamed: BTreeMap<&'static str, Symbol>,
    /// The functions that the claim does not use, and so may not have imported.
    unknown: BTreeMap<&'static str, &'static str>,
    taken: BTreeSet<Symbol>,
    counters: BTreeMap<&'static str, usize>,
}

impl Notation {
    /// `used` are the names in the proof.
    pub fn new(problem: &Problem, used: &BTreeSet<Symbol>) -> Self {
        let (own, claim) = (reserved(problem), problem.formula.to_string());
        let mut notation = Self {
            constants: problem.constants.clone(),
            renamed: BTreeMap::new(),
            unknown: INTERPRETATIONS.into_iter().filter(|(name, _)| !claim.contains(&format!("{name}("))).collect(),
            taken: &own | used,
            counters: BTreeMap::new(),
        };
        for word in BUILT_IN.into_iter().filter(|word| !own.contains(&Symbol::new(word))) {
            let substitute = notation.fresh(word);
            notation.renamed.insert(word, substitute);
        }
        notation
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
    pub fn evade_built_ins(&mut self, variables: &BTreeSet<Symbol>) -> Vec<(&'static str, Symbol)> {
        let mut clashing = [&IN_AXIOMS[..], &BUILT_IN].concat();
        clashing.retain(|name| variables.contains(&Symbol::new(name)) && !self.renamed.contains_key(name));
        let pairs: Vec<_> = clashing.into_iter().map(|name| (name, self.fresh("u"))).collect();
        self.renamed.extend(pairs.iter().copied());
        pairs
    }

    /// Adapts printed text, in which the `fixed` variables are constants too.
    pub fn adapt(&self, mut text: &str, fixed: &BTreeSet<Symbol>) -> String {
        let mut adapted = String::with_capacity(text.len());
        while !text.is_empty() {
            // KeYmaera X reads `(-2)` as a negative numeral, and `(- 2)` as the negation of 2.
            if let Some(digits) = negative_numeral(text) {
                adapted += &format!("(- {})", numeral(digits));
                text = &text[digits.len() + 3..];
                continue;
            }
            let length = text.find(|c: char| !c.is_ascii_alphanumeric() && !"_.\\".contains(c)).unwrap_or(text.len());
            let word;
            (word, text) = text.split_at(length.max(1));
            if word.starts_with(|c: char| c.is_ascii_digit()) {
                adapted += &numeral(word);
            } else if word.starts_with(|c: char| c.is_ascii_alphabetic()) && !text.starts_with('(') {
                let symbol = Symbol::new(word);
                let call = if self.constants.contains(&symbol) || fixed.contains(&symbol) { "()" } else { "" };
                let name = format!("{}{call}", self.renamed.get(word).unwrap_or(&symbol));
                // At the start of a formula, KeYmaera X reads the `true` of `trueSpeed` as a truth value.
                let ambiguous = ["true", "false"].iter().any(|value| word.starts_with(value) && word != *value);
                let bound = ["\\forall ", "\\exists "].iter().any(|quantifier| adapted.ends_with(quantifier));
                let changed = text.is_empty() || text.starts_with('\'') || text.starts_with(" :=");
                adapted += &if ambiguous && !bound && !changed { format!("({name})") } else { name };
            } else if let Some(interpretation) = self.unknown.get(word) {
                adapted += &format!("{word}<<{interpretation}>>");
            } else {
                adapted += word;
            }
        }
        adapted
    }
}

/// The digits of a numeral such as `(-2)` at the start of the text.
pub fn negative_numeral(text: &str) -> Option<&str> {
    let rest = text.strip_prefix("(-")?;
    let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != '.')?);
    (!digits.is_empty() && rest.starts_with(')')).then_some(digits)
}

/// Whether KeYmaera X can pass the numeral to Z3. It takes a 64-bit integer, or the shortest decimal
/// of a floating-point number. One below a millionth gets an exponent, which Z3 does not read.
pub fn reaches_z3(numeral: &str) -> bool {
    let usual = |double: f64| (1e-6..=1e22).contains(&double) && double.to_string() == numeral;
    // Java does not always find the shortest decimal of a large number that has many digits.
    let short = numeral.contains('.') || numeral.trim_end_matches('0').len() <= 2;
    numeral.parse::<i64>().is_ok() || short && numeral.parse().is_ok_and(usual)
}

/// The numeral itself, or a term of short numerals with its value.
pub fn numeral(digits: &str) -> String {
    if reaches_z3(digits) {
        return digits.into();
    }
    if let Some((whole, fraction)) = digits.split_once('.') {
        let numerator = numeral(format!("{whole}{fraction}").trim_start_matches('0'));
        return format!("({numerator}/{})", numeral(&format!("1{}", "0".repeat(fraction.len()))));
    }
    let (high, low) = digits.split_at(digits.len() - PIECE_DIGITS);
    let low: u64 = low.parse().expect("a short run of digits is a number");
    format!("({}*1{}+{low})", numeral(high), "0".repeat(PIECE_DIGITS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kyx;

    #[test]
    fn constants_get_brackets_and_built_in_names_are_avoided() {
        let (_, problem) = kyx::sole_entry("ArchiveEntry \"a\" Problem abs(c()) > x + k End. End.").unwrap();
        let notation = Notation::new(&problem, &["e", "e1"].map(Symbol::new).into());
        let adapted = notation.adapt("\\forall e (abs(e)*(-2) >= c*(-2*x) + k)", &[Symbol::new("k")].into());
        assert_eq!(adapted, "\\forall e2 (abs(e2)*(- 2) >= c()*(-2*x) + k())");
        assert_eq!(
            notation.adapt("[trueX := 1;]trueX > 0 | true", &BTreeSet::new()),
            "[trueX := 1;](trueX) > 0 | true"
        );
        assert!(notation.adapt("max(x, k)", &BTreeSet::new()).starts_with("max<<"));
    }

    #[test]
    fn numerals_keep_their_value_in_short_pieces() {
        let long = "123456789000000000000000000000000000000000012345";
        for digits in ["7", "0.000001", "0.0000001", "9223372036854775808", long, "3.14159265358979323846"] {
            let spelled = numeral(digits);
            assert_eq!(kyx::term(&spelled).unwrap().to_poly(), kyx::term(digits).unwrap().to_poly());
            assert!(
                spelled.split(['(', ')', '*', '+', '/']).all(|part| part.is_empty() || reaches_z3(part)),
                "{spelled}"
            );
        }
        assert!(reaches_z3("0.000001") && !reaches_z3("0.0000001"));
    }
}
