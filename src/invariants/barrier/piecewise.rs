//! Right-hand sides with `abs`, `min`, `max` or a root that may vanish. No ghost can follow such a term, but polynomial
//! conditions describe its value, so a barrier takes it as a disturbance.

use std::cell::RefCell;
use std::collections::BTreeSet;

use crate::algebra::{Poly, Symbol, VectorField};
use crate::invariants::view::View;
use crate::logic::{Atom, Ode, Sign, Term};

#[derive(Default)]
pub struct Piecewise {
    pub field: VectorField,
    /// The terms that have a name, the inner ones first.
    pub names: Vec<(Symbol, Term)>,
    pub relations: Vec<Atom>,
}

/// What holds of the value of such a term. For a root, the base must not be negative.
fn relations(term: &Term, value: &Poly) -> Option<Vec<Atom>> {
    let operands = term.children().map(|operand| operand.to_poly().ok()).collect::<Option<Vec<_>>>()?;
    let either = |a: Poly, b: Poly| vec![Sign::Eq.of(&a * &b), Sign::Ge.of(a), Sign::Ge.of(b)];
    Some(match (term, &operands[..]) {
        (Term::Abs(_), [a]) => either(value - a, value + a),
        (Term::Min(..), [a, b]) => either(a - value, b - value),
        (Term::Max(..), [a, b]) => either(value - a, value - b),
        (Term::Call(function, _), [a]) => {
            let (p, q) = function.exponent().filter(|(p, q)| *p > 0 && a.degree() * *p as u32 + q <= 8)?;
            vec![Sign::Eq.of(&value.pow(q) - &a.pow(p as u32)), Sign::Ge.of(value.clone())]
        }
        _ => return None,
    })
}

impl Piecewise {
    /// The equations of some variables, unless other terms keep them from being polynomials.
    pub fn new(ode: &Ode, variables: &BTreeSet<Symbol>, view: &View) -> Option<Self> {
        let found = RefCell::new(Self::default());
        let named = |term: Term| {
            let Self { names, relations: known, .. } = &mut *found.borrow_mut();
            if let Some((name, _)) = names.iter().find(|(_, other)| *other == term) {
                return (*name).into();
            }
            let name = Symbol::new(&format!("pieceValue{}", names.len() + 1));
            let Some(atoms) = relations(&term, &Poly::var(name)) else { return term };
            known.extend(atoms.iter().map(|atom| atom.sign.of(view.poly(&atom.poly))));
            names.push((name, term));
            name.into()
        };
        let equations = ode.equations.iter().filter(|(x, _)| variables.contains(x));
        let equations = equations.map(|(x, rate)| Some((*x, view.poly(&rate.rewrite(&named).to_poly().ok()?))));
        let field = VectorField { equations: equations.collect::<Option<_>>()? };
        Some(Self { field, ..found.into_inner() })
    }
}
