//! Comparisons as people write them.

use num_traits::Signed;

use super::{Comparison, Formula, Term};
use crate::algebra::Poly;

/// Writes each comparison of a polynomial with 0 without a minus, and a number on its right side: `x^2 + y^2 <= 1`.
pub fn readable(formula: &Formula) -> Formula {
    formula.rebuild(&Term::clone, &|part| {
        let Formula::Compare(comparison, left, right) = &part else { return part };
        let Some(poly) = left.to_poly().ok().filter(|poly| *right == Term::int(0) && Term::from(poly) == *left) else {
            return part;
        };
        let plus: Poly =
            poly.terms().filter(|(_, c)| c.is_positive()).map(|(monomial, c)| (monomial.clone(), c.clone())).collect();
        let minus = &plus - &poly;
        match comparison {
            Comparison::Ge if plus.degree() == 0 => Comparison::Le.of(&minus, &plus),
            Comparison::Gt if plus.degree() == 0 => Comparison::Lt.of(&minus, &plus),
            Comparison::Eq | Comparison::Ne if plus.degree() == 0 => comparison.of(&minus, &plus),
            _ => comparison.of(&plus, &minus),
        }
    })
}
