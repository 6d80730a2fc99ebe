//! The open facts of a certificate, in SMT-LIB 2.

use std::collections::BTreeSet;

use serde_json::json;

use crate::algebra::Symbol;
use crate::check::Checked;
use crate::logic::{Comparison, Formula, Function, Sequent, Term, Undefined};

pub fn script(checked: &Checked) -> String {
    let symbols: BTreeSet<Symbol> = checked.proof().open().flat_map(Sequent::symbols).collect();
    let fact = |fact: &Sequent| json!({ "assumptions": fact.facts.iter().map(formula).collect::<Vec<_>>(), "goal": formula(&fact.goal) });
    let mut undefined: BTreeSet<_> =
        checked.proof().open().flat_map(Sequent::formulas).flat_map(Formula::undefined).collect();
    // A solver knows nothing of an implicit function.
    let implicit = checked.proof().open().flat_map(Sequent::formulas).flat_map(Formula::implicit);
    undefined.extend(implicit.map(|function| Undefined { name: function.name(), arity: 1, is_predicate: false }));
    let declaration = |found: Undefined| {
        format!(
            "{} ({}) {}",
            name(found.name),
            vec!["Real"; found.arity].join(" "),
            if found.is_predicate { "Bool" } else { "Real" }
        )
    };
    let calls = !undefined.is_empty()
        || checked
            .proof()
            .open()
            .flat_map(Sequent::formulas)
            .any(|fact| fact.has_term(|term| matches!(term, Term::Call(..))));
    let data = json!({
        "entry": checked.entry().replace(char::is_control, " "),
        "symbols": symbols.into_iter().map(name).collect::<Vec<_>>(),
        "logic": if calls { "ALL" } else { "QF_NRA" },
    "functions": undefined.into_iter().map(declaration).collect::<Vec<_>>(),
    "facts": checked.proof().open().map(fact).collect::<Vec<_>>(),
    });
    super::render(include_str!("../../templates/facts.smt2.hbs"), &data)
}

/// The mark keeps a name apart from SMT-LIB's own, such as `and`.
fn name(symbol: Symbol) -> String {
    format!("${symbol}")
}

fn formula(this: &Formula) -> String {
    let operator = match this {
        Formula::True | Formula::False => return this.to_string(),
        Formula::Compare(Comparison::Ne, a, b) => return format!("(distinct {} {})", term(a), term(b)),
        Formula::Compare(comparison, a, b) => return format!("({comparison} {} {})", term(a), term(b)),
        Formula::Call(predicate, arguments) if arguments.is_empty() => return name(*predicate),
        Formula::Call(predicate, arguments) => {
            return format!("({} {})", name(*predicate), arguments.iter().map(term).collect::<Vec<_>>().join(" "));
        }
        Formula::Not(_) => "not",
        Formula::And(..) => "and",
        Formula::Or(..) => "or",
        Formula::Imply(..) => "=>",
        Formula::Equiv(..) => "=",
        Formula::Forall(..) | Formula::Exists(..) | Formula::Box(..) => unreachable!("an open fact is arithmetic"),
    };
    format!("({operator} {})", this.children().map(formula).collect::<Vec<_>>().join(" "))
}

fn term(this: &Term) -> String {
    let parts = this.children().map(term).collect::<Vec<_>>();
    let apply = |operator: &str| format!("({operator} {})", parts.join(" "));
    let choose = |order| format!("(let ((a {}) (b {})) (ite ({order} a b) a b))", parts[0], parts[1]);
    match this {
        Term::Number(value) if value.is_integer() => format!("{value}.0"),
        Term::Number(_) => this.to_string(),
        Term::Symbol(symbol) => name(*symbol),
        Term::Neg(_) | Term::Sub(..) => apply("-"),
        Term::Add(..) => apply("+"),
        Term::Mul(..) => apply("*"),
        Term::Div(..) => apply("/"),
        Term::Pow(_, 0) => "1.0".into(),
        Term::Pow(_, exponent) => {
            let power = format!("(let ((a {})) (* 1.0{}))", parts[0], " a".repeat(exponent.unsigned_abs() as usize));
            if *exponent < 0 { format!("(/ 1.0 {power})") } else { power }
        }
        Term::Abs(_) => format!("(let ((a {})) (ite (< a 0.0) (- a) a))", parts[0]),
        Term::Min(..) => choose("<="),
        Term::Max(..) => choose(">="),
        Term::Call(Function::Undefined(function), _) => apply(name(*function).as_str()),
        Term::Call(Function::Implicit(function), _) => apply(name(function.name()).as_str()),
        Term::Call(function, _) => match function.exponent() {
            Some((p, q)) => format!("(^ {} (/ {} {q}.0))", parts[0], term(&Term::int(p.into()))),
            None if *function == Function::Div => apply("/"),
            None if *function == Function::Pi => "pi".into(),
            None => apply(&function.library_name().unwrap_or_default().replace("arc", "a")),
        },
        Term::Old(_) => unreachable!("`old` occurs only in hints"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn writes_powers_signs_and_reserved_names() {
        let fact = crate::kyx::formula("and != 0 -> -and^2 <= 0.5").unwrap();
        assert_eq!(super::formula(&fact), "(=> (distinct $and 0.0) (<= (- (let ((a $and)) (* 1.0 a a))) 0.5))");
    }
}
