//! The functions that a term may apply, besides `abs`, `min` and `max`.

use std::collections::BTreeSet;

use super::{Comparison, Formula, Implicit, Term};
use crate::algebra::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Function {
    /// It is declared without a body, and a claim must hold whatever it is.
    Undefined(Symbol),
    /// `a^(p/q)`, in lowest terms and with `q > 1`. It has no stated value for a negative `a`.
    Root(i32, u32),
    /// `sqrt` and `div` of `kyx.math`. Where they have no stated value, they may differ from `^(1/2)` and `/`.
    Sqrt,
    Div,
    Sin,
    Cos,
    Exp,
    Tanh,
    Arctan,
    /// It has no stated value outside `[-1, 1]`.
    Arcsin,
    Pi,
    Implicit(Implicit),
}

const LIBRARY: [(&str, Function); 9] = [
    ("sqrt", Function::Sqrt),
    ("div", Function::Div),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("exp", Function::Exp),
    ("tanh", Function::Tanh),
    ("arctan", Function::Arctan),
    ("arcsin", Function::Arcsin),
    ("pi", Function::Pi),
];

impl Function {
    pub fn of(self, arguments: impl IntoIterator<Item = Term>) -> Term {
        Term::Call(self, arguments.into_iter().collect())
    }

    /// The function of `kyx.math` that has this name. `tan` and `e` are read as `sin/cos` and `exp(1)`.
    pub fn called(name: &str) -> Option<Self> {
        LIBRARY.iter().find(|(known, _)| *known == name).map(|(_, function)| *function)
    }

    pub fn library_name(self) -> Option<&'static str> {
        LIBRARY.iter().find(|(_, known)| *known == self).map(|(name, _)| *name)
    }

    pub fn is_transcendental(self) -> bool {
        !matches!(self, Function::Undefined(_) | Function::Root(..) | Function::Sqrt | Function::Div)
    }

    /// The exponent, if it is a root.
    pub fn exponent(self) -> Option<(i32, u32)> {
        match self {
            Function::Root(p, q) => Some((p, q)),
            Function::Sqrt => Some((1, 2)),
            _ => None,
        }
    }
}

/// A function or a predicate that has no definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Undefined {
    pub name: Symbol,
    pub arity: usize,
    pub is_predicate: bool,
}

impl Formula {
    pub fn undefined(&self) -> BTreeSet<Undefined> {
        let mut found = BTreeSet::new();
        self.visit_terms(&mut |term| {
            if let Term::Call(Function::Undefined(name), arguments) = term {
                found.insert(Undefined { name: *name, arity: arguments.len(), is_predicate: false });
            }
        });
        self.visit(&mut |part| {
            if let Formula::Call(name, arguments) = part {
                found.insert(Undefined { name: *name, arity: arguments.len(), is_predicate: true });
            }
        });
        found
    }

    /// Replaces each use of a symbol, inside programs too, by the right side of `f(a, b) = term` or
    /// `p(a, b) <-> formula`. That side must mention nothing but the parameters.
    pub fn interpreted(&self, meaning: &Formula) -> Formula {
        let given = |parameters: &[Term], values: &[Term], term| {
            parameters
                .iter()
                .zip(values)
                .find(|(parameter, _)| **parameter == term)
                .map_or(term, |(_, value)| value.clone())
        };
        let function = |term: Term| match (meaning, &term) {
            (Formula::Compare(Comparison::Eq, Term::Call(f, parameters), body), Term::Call(g, values))
                if (f, parameters.len()) == (g, values.len()) =>
            {
                body.rewrite(&|term| given(parameters, values, term))
            }
            _ => term,
        };
        let predicate = |formula: Formula| match (meaning, &formula) {
            (Formula::Equiv(head, body), Formula::Call(q, values))
                if let Formula::Call(p, parameters) = &**head
                    && (p, parameters.len()) == (q, values.len()) =>
            {
                body.rewrite(&|term| given(parameters, values, term))
            }
            _ => formula,
        };
        self.rebuild(&|term| term.rewrite(&function), &predicate)
    }
}
