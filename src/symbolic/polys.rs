//! Small questions about polynomials and their symbols.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed};

use crate::algebra::{Monomial, Poly, Rational, Symbol, number};

/// The coefficient of the highest power of a symbol.
pub fn lead(poly: &Poly, symbol: Symbol) -> Poly {
    poly.coefficients_in(symbol).pop().unwrap_or_default()
}

/// The multiple with coprime whole coefficients and a positive lead, and the factor taken out.
pub fn canonical(poly: &Poly) -> (Poly, Rational) {
    let negative = poly.leading().is_some_and(|(_, lead)| lead.is_negative());
    let content = if negative { -poly.content() } else { poly.content() };
    (if content.is_one() { poly.clone() } else { poly.scale(&content.recip()) }, content)
}

/// The multiple of [`canonical`] alone.
pub fn normalised(poly: &Poly) -> Poly {
    canonical(poly).0
}

/// The number `r` with `a = r*b`, if both are not zero and there is one.
pub fn ratio(a: &Poly, b: &Poly) -> Option<Rational> {
    let pairs = || a.terms().rev().zip(b.terms().rev());
    if a.size() != b.size() || pairs().any(|((m, _), (n, _))| m != n) {
        return None;
    }
    let ratio = number::mul(a.leading()?.1, &b.leading()?.1.recip());
    pairs().skip(1).all(|((_, c), (_, d))| *c == number::mul(d, &ratio)).then_some(ratio)
}

/// The symbols, and those of each group that a chain of groups links to them.
pub fn linked(groups: &[BTreeSet<Symbol>], mut symbols: BTreeSet<Symbol>) -> BTreeSet<Symbol> {
    while let Some(more) = groups.iter().find(|group| !group.is_subset(&symbols) && !group.is_disjoint(&symbols)) {
        symbols.extend(more);
    }
    symbols
}

/// The symbols, and all on which their motion depends. `rate` gives the symbols of a variable's equation.
pub fn influences(symbols: &BTreeSet<Symbol>, rate: impl Fn(Symbol) -> Option<BTreeSet<Symbol>>) -> BTreeSet<Symbol> {
    let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(symbols.iter().copied()));
    while let Some(x) = pending.pop() {
        if reached.insert(x) {
            pending.extend(rate(x).into_iter().flatten());
        }
    }
    reached
}

/// The coefficient of each monomial in the variables.
pub fn by_monomials(poly: &Poly, variables: &BTreeSet<Symbol>) -> BTreeMap<Monomial, Poly> {
    let mut parts: BTreeMap<Monomial, Poly> = BTreeMap::new();
    for (monomial, coefficient) in poly.terms() {
        let (own, rest): (Vec<_>, Vec<_>) = monomial.powers().iter().partition(|(x, _)| variables.contains(x));
        parts.entry(Monomial::from_powers(own)).or_default().add_term(Monomial::from_powers(rest), coefficient.clone());
    }
    parts
}

pub fn squares(symbols: impl IntoIterator<Item = Symbol>) -> Poly {
    symbols.into_iter().map(|x| Poly::var(x).pow(2)).sum()
}
