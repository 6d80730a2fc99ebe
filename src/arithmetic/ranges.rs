//! Refutes one of many linear atoms by the ranges of its symbols, at a cost linear in their size.

use std::collections::BTreeMap;

use num_traits::Signed;

use super::witness::Sum;
use crate::algebra::{Poly, Rational, Symbol, number};
use crate::budget::limits;
use crate::certificate::Witness;
use crate::logic::{Atom, Condition, Sign};

/// `atom` is `slope*(x - value)` for its one symbol `x`.
struct Bound<'a> {
    atom: &'a Atom,
    slope: Rational,
    value: Rational,
}

/// The symbol and the coefficient of each term of a linear polynomial, and its constant.
fn linear(poly: &Poly) -> (Vec<(Symbol, &Rational)>, Rational) {
    let terms = poly.terms().filter_map(|(monomial, c)| Some((monomial.powers().first()?.0, c)));
    let constant = poly.terms().find(|(monomial, _)| monomial.is_one());
    (terms.collect(), constant.map(|(_, c)| c.clone()).unwrap_or_default())
}

pub fn by_ranges(known: &[Condition]) -> Option<Witness> {
    let atoms =
        known.iter().filter_map(|condition| if let Condition::Atom(atom) = condition { Some(atom) } else { None });
    let atoms = atoms.filter(|atom| atom.poly.degree() == 1 && atom.sign != Sign::Ne);
    if known.len() < limits::MANY_FACTS {
        return None;
    }
    let mut bounds = BTreeMap::<Symbol, Vec<Bound>>::new();
    for atom in atoms.clone() {
        if let (terms, constant) = linear(&atom.poly)
            && let [(x, slope)] = terms[..]
        {
            bounds.entry(x).or_default().push(Bound { atom, slope: slope.clone(), value: -constant / slope });
        }
    }
    atoms.filter(|atom| atom.sign != Sign::Eq && atom.poly.symbols().len() > 1).find_map(|atom| {
        let (mut sum, (terms, mut largest), mut is_strict) =
            (Sum::default(), linear(&atom.poly), atom.sign.is_strict());
        sum.product(number::int(1), &[atom]);
        for (x, c) in terms {
            let limiting = |bound: &&Bound| bound.atom.sign == Sign::Eq || bound.slope.is_positive() != c.is_positive();
            let best = bounds
                .get(&x)?
                .iter()
                .filter(limiting)
                .min_by_key(|bound| (c * &bound.value, !bound.atom.sign.is_strict()))?;
            match (best.atom.sign, -c / &best.slope) {
                (Sign::Eq, weight) => sum.multiple(&best.atom.poly, &Poly::constant(weight)),
                (_, weight) => sum.product(weight, &[best.atom]),
            }
            largest += c * &best.value;
            is_strict |= best.atom.sign.is_strict();
        }
        if largest.is_negative() {
            sum.product(-&largest, &[]);
        }
        (largest.is_negative() || is_strict && !largest.is_positive()).then(|| sum.finish())
    })
}
