//! Shapes of a set of atoms that allow it to be simplified without loss.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use super::rewrite::nonzero;
use crate::algebra::{Poly, Symbol};
use crate::logic::{Atom, Sign};
use crate::symbolic::{Signs, known_signs, lead, symbols_of};

/// Each equation with each symbol in which it is linear, and that symbol's coefficient.
pub fn linear_equations(atoms: &[Atom]) -> impl Iterator<Item = (&Atom, Symbol, Poly)> {
    atoms.iter().filter(|atom| atom.sign == Sign::Eq).flat_map(|atom| {
        let linear = atom.poly.symbols().into_iter().filter(|x| atom.poly.degree_in(*x) == 1);
        linear.map(move |x| (atom, x, lead(&atom.poly, x)))
    })
}

/// The sum of the exponents of a symbol.
fn weight(atoms: &[Atom], symbol: Symbol) -> u32 {
    atoms.iter().flat_map(|atom| atom.poly.terms()).map(|(monomial, _)| monomial.exponent(symbol)).sum()
}

/// The equation that is cheapest to substitute, unless each would raise the degree too much.
pub fn definition(atoms: &[Atom]) -> Option<(&Atom, Symbol)> {
    let highest = atoms.iter().map(|atom| atom.poly.degree()).max()?;
    let affordable = |equation: &Atom, x: Symbol| {
        let raise = equation.poly.degree() - 1;
        let mut monomials = atoms.iter().flat_map(|atom| atom.poly.terms());
        monomials.all(|(m, _)| m.degree() + raise * m.exponent(x) <= highest.max(6)) || symbols_of(atoms).len() <= 2
    };
    let solved = linear_equations(atoms).filter(|(equation, x, lead)| lead.degree() == 0 && affordable(equation, *x));
    let best = solved.min_by_key(|(equation, x, _)| (equation.poly.degree(), equation.poly.size(), weight(atoms, *x)));
    best.map(|(equation, x, _)| (equation, x))
}

/// An equation `b*z = c` with a number `c` other than zero, and its `z` and `b`.
pub fn quotient(atoms: &[Atom]) -> Option<(&Atom, Symbol, Poly)> {
    let reciprocal =
        |equation: &Atom, x| equation.poly.coefficients_in(x)[0].as_constant().is_some_and(|c| !c.is_zero());
    let found = linear_equations(atoms).filter(|(equation, x, lead)| lead.degree() > 0 && reciprocal(equation, *x));
    found.min_by_key(|(_, x, lead)| (nonzero(lead, atoms).is_none(), weight(atoms, *x)))
}

/// A symbol that satisfies all its atoms once it is large enough, or small enough.
pub fn unbounded(atoms: &[Atom]) -> Option<Symbol> {
    let mut directions: BTreeMap<Symbol, [bool; 2]> = BTreeMap::new();
    for atom in atoms {
        // For each symbol its degree, and the sign of its coefficient if that is a number.
        let mut leads: BTreeMap<Symbol, (u32, Option<bool>)> = BTreeMap::new();
        for (monomial, c) in atom.poly.terms() {
            for &(symbol, exponent) in monomial.powers() {
                let lead = leads.entry(symbol).or_default();
                if exponent >= lead.0 {
                    *lead = (exponent, (monomial.degree() == exponent).then(|| c.is_positive()));
                }
            }
        }
        for (symbol, (degree, positive)) in leads {
            let [up, down] = directions.entry(symbol).or_insert([true; 2]);
            let holds =
                |flips: bool| atom.sign != Sign::Eq && positive.is_some_and(|p| atom.sign == Sign::Ne || p != flips);
            (*up, *down) = (*up && holds(false), *down && holds(degree % 2 == 1));
        }
    }
    directions.into_iter().find(|(_, [up, down])| *up || *down).map(|(symbol, _)| symbol)
}

/// A symbol that has only bounds whose direction is known, and fewer pairs of them than bounds.
pub fn wedged(atoms: &[Atom]) -> Option<Symbol> {
    let pairs = |symbol: Symbol| {
        let (mut lower, mut upper) = (0, 0);
        for atom in atoms.iter().filter(|atom| atom.poly.degree_in(symbol) > 0) {
            let linear = matches!(atom.sign, Sign::Ge | Sign::Gt) && atom.poly.degree_in(symbol) == 1;
            match linear.then(|| known_signs(&lead(&atom.poly, symbol), atoms))? {
                Signs::POSITIVE => lower += 1,
                Signs::NEGATIVE => upper += 1,
                _ => return None,
            }
        }
        (lower * upper < lower + upper).then_some((lower * upper, symbol))
    };
    symbols_of(atoms).into_iter().filter_map(pairs).min().map(|(_, symbol)| symbol)
}

/// An equation that some symbol of no other atom can always satisfy.
pub fn private(atoms: &[Atom]) -> Option<(&Atom, Symbol)> {
    let mut counts: BTreeMap<Symbol, usize> = BTreeMap::new();
    atoms.iter().flat_map(|atom| atom.poly.symbols()).for_each(|x| *counts.entry(x).or_default() += 1);
    let solves = |atom: &Atom, x: Symbol| {
        counts[&x] == 1
            && matches!(&atom.poly.coefficients_in(x)[..], [_, lead] if lead.degree() == 0 || nonzero(lead, atoms).is_some())
    };
    let mut equations = atoms.iter().filter(|atom| atom.sign == Sign::Eq);
    equations.find_map(|atom| Some((atom, atom.poly.symbols().into_iter().find(|x| solves(atom, *x))?)))
}
