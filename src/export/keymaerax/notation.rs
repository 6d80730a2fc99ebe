//! Names and numerals as KeYmaera X needs them written.

use std::collections::{BTreeMap, BTreeSet};

use crate::algebra::Symbol;

/// Words that a proof must not use for a variable of its own.
const BUILT_IN: [&str; 24] = [
    "abs", "arccos", "arcsin", "arctan", "cos", "cosh", "const", "div", "e", "else", "exp", "if", "ln", "log", "max",
    "min", "nil", "old", "pi", "sin", "sinh", "sqrt", "tan", "tanh",
];
/// So many digits fit the 64-bit integers in which KeYmaera X hands numbers to Z3.
const INTEGER_DIGITS: usize = 18;
/// So many digits of a decimal fit the floating-point number in which it hands over others.
const DECIMAL_DIGITS: usize = 15;

pub struct Notation {
    /// The symbols that are written `c()`.
    pub constants: BTreeSet<Symbol>,
    renamed: BTreeMap<&'static str, Symbol>,
    taken: BTreeSet<Symbol>,
    counters: BTreeMap<&'static str, usize>,
}

impl Notation {
    /// `own` are the model's names, and `used` those of the proof.
    pub fn new(constants: BTreeSet<Symbol>, own: &BTreeSet<Symbol>, used: &BTreeSet<Symbol>) -> Self {
        let mut notation = Self { constants, renamed: BTreeMap::new(), taken: own | used, counters: BTreeMap::new() };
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
                adapted += self.renamed.get(word).unwrap_or(&symbol).as_str();
                adapted += if self.constants.contains(&symbol) || fixed.contains(&symbol) { "()" } else { "" };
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

/// Whether KeYmaera X can pass the numeral to Z3. It writes one below a millionth with an exponent,
/// which Z3 does not read.
pub fn reaches_z3(numeral: &str) -> bool {
    let Some((whole, fraction)) = numeral.split_once('.') else {
        return numeral.len() <= INTEGER_DIGITS;
    };
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_start_matches('0');
    let double = numeral.parse::<f64>().is_ok_and(|double| double.to_string() == numeral);
    (significant.len() <= DECIMAL_DIGITS || double) && digits.len() - significant.len() <= 6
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
    let (high, low) = digits.split_at(digits.len() - (INTEGER_DIGITS - 1));
    let low: u64 = low.parse().expect("a short run of digits is a number");
    format!("({}*1{}+{low})", numeral(high), "0".repeat(INTEGER_DIGITS - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kyx;

    #[test]
    fn constants_get_brackets_and_built_in_names_are_avoided() {
        let [c, e, x, k] = ["c", "e", "x", "k"].map(Symbol::new);
        let notation = Notation::new([c].into(), &[c, x, k].into(), &[e, Symbol::new("e1")].into());
        let adapted = notation.adapt("\\forall e (abs(e)*(-2) >= c*(-2*x) + k)", &[k].into());
        assert_eq!(adapted, "\\forall e2 (abs(e2)*(- 2) >= c()*(-2*x) + k())");
    }

    #[test]
    fn numerals_keep_their_value_in_short_pieces() {
        let long = "123456789000000000000000000000000000000000012345";
        for digits in ["7", "0.000001", "0.0000001", "1000000000000000000", long, "3.14159265358979323846"] {
            let spelled = numeral(digits);
            assert_eq!(kyx::term(&spelled).unwrap().to_poly(), kyx::term(digits).unwrap().to_poly());
            assert!(spelled.split(['(', ')', '*', '+', '/']).all(reaches_z3), "{spelled}");
        }
        assert!(reaches_z3("0.000001") && !reaches_z3("0.0000001"));
    }
}
