//! Short and shallow terms for long polynomials. KeYmaera X reads a name slowly, and the time that it takes to go
//! through a term grows with the term's depth.

use std::collections::BTreeMap;
use std::ops::Mul;

use num_traits::{One, Signed, Zero};

use crate::algebra::{Monomial, Poly, Rational, Symbol, number};
use crate::logic::Term;

/// A group of summands ends once it has so many coefficients.
const GROUP: usize = 16;

pub fn nested(poly: &Poly) -> Term {
    Term::sum(groups(poly))
}

/// Terms without powers that add up to the polynomial. They follow Horner's scheme in the symbol of highest degree.
pub fn groups(poly: &Poly) -> Vec<Term> {
    let Some(x) = poly.symbols().into_iter().max_by_key(|x| poly.degree_in(*x)) else {
        return vec![poly.into()];
    };
    let mut parts = BTreeMap::<Monomial, Poly>::new();
    for (monomial, c) in poly.terms() {
        parts.entry(monomial.without(x)).or_default().add_term(Monomial::power(x, monomial.exponent(x)), c.clone());
    }
    let (mut groups, mut coefficients) = (Vec::<Vec<Term>>::new(), GROUP);
    for (monomial, part) in &parts {
        if coefficients >= GROUP {
            groups.push(Vec::new());
            coefficients = 0;
        }
        coefficients += part.size();
        let factors = monomial.powers().iter().flat_map(|&(y, power)| (0..power).map(move |_| Term::from(y)));
        groups.last_mut().expect("there is a group").push(factors.fold(scaled(part, x), Mul::mul));
    }
    groups.into_iter().map(Term::sum).collect()
}

/// A polynomial in `x` alone, with the common factor of its coefficients taken out if that is shorter.
fn scaled(poly: &Poly, x: Symbol) -> Term {
    let length = |poly: &Poly| poly.terms().map(|(_, c)| number::bits(c)).sum::<u64>();
    let (content, primitive) = (poly.content(), poly.primitive());
    if poly.size() > 1 && number::bits(&content) + length(&primitive) < length(poly) {
        return Term::rational(&content) * horner(&primitive, x);
    }
    horner(poly, x)
}

fn horner(poly: &Poly, x: Symbol) -> Term {
    let mut coefficients = (0..=poly.degree()).rev().map(|power| poly.coefficient(&Monomial::power(x, power)));
    let leading = Term::rational(&coefficients.next().expect("there is a coefficient"));
    coefficients.fold(leading, |higher, c: Rational| {
        let shifted = if higher == Term::rational(&Rational::one()) { x.into() } else { higher * x.into() };
        match c {
            _ if c.is_zero() => shifted,
            _ if c.is_negative() => shifted - Term::rational(&-c),
            _ => shifted + Term::rational(&c),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kyx::term;

    #[test]
    fn the_groups_add_up_to_the_polynomial() {
        for text in ["0", "-3/7", "-x", "x^5 - y", "(x - 2*y + 1/3*z^2 - 5)^4/1024", "-(s + 1)^9*(x - y)^2*600"] {
            let poly = term(text).unwrap().to_poly().unwrap();
            assert_eq!(nested(&poly).to_poly().unwrap(), poly, "{text}");
        }
        assert_eq!(groups(&term("(s + 1)^7*(x - y)^3").unwrap().to_poly().unwrap()).len(), 2);
    }
}
