//! Bounds that differ only in a constant, of which the tightest is tried first.

use crate::algebra::{Monomial, Poly, Rational};
use crate::logic::{Atom, Formula, Sign};

/// A bound `poly + constant >= 0` that is claimed under a hypothesis, or as an alternative to a formula.
struct Bound<'b> {
    hypothesis: Option<&'b Formula>,
    alternative: Option<&'b Formula>,
    poly: Poly,
    /// The constant, and whether equality is allowed.
    slack: (Rational, bool),
}

impl<'b> Bound<'b> {
    /// The bounds that a formula amounts to. An equation is two.
    fn of(formula: &'b Formula) -> Vec<Self> {
        let (hypothesis, alternative, claim) = match formula {
            Formula::Imply(hypothesis, claim) => (Some(&**hypothesis), None, &**claim),
            Formula::Or(alternative, claim) => (None, Some(&**alternative), &**claim),
            _ => (None, None, formula),
        };
        let Formula::Compare(comparison, a, b) = claim else { return Vec::new() };
        let Ok(Atom { poly, sign: sign @ (Sign::Eq | Sign::Ge | Sign::Gt) }) = Atom::new(*comparison, a, b) else {
            return Vec::new();
        };
        let bound = |whole: Poly| {
            let constant = whole.coefficient(&Monomial::one());
            let poly = &whole - &Poly::constant(constant.clone());
            Self {
                hypothesis,
                alternative,
                slack: (constant / poly.content(), sign != Sign::Gt),
                poly: poly.primitive(),
            }
        };
        (sign == Sign::Eq).then(|| -&poly).into_iter().chain([poly]).map(bound).collect()
    }

    fn implies(&self, other: &Self) -> bool {
        let is_plain = self.hypothesis.is_none() && self.alternative.is_none();
        let is_alike = (self.hypothesis, self.alternative) == (other.hypothesis, other.alternative);
        (is_plain || is_alike) && self.slack <= other.slack && self.poly == other.poly
    }
}

/// The candidates without those bounds that a tighter one implies. These wait until the tighter one fails.
pub fn strongest(candidates: &[Formula]) -> Vec<Formula> {
    let bounds: Vec<Vec<Bound>> = candidates.iter().map(Bound::of).collect();
    let implies = |a: usize, b: usize| {
        !bounds[b].is_empty() && bounds[b].iter().all(|weak| bounds[a].iter().any(|bound| bound.implies(weak)))
    };
    let is_kept = |&index: &usize| {
        !(0..bounds.len()).any(|other| implies(other, index) && (other < index || !implies(index, other)))
    };
    (0..candidates.len()).filter(is_kept).map(|index| candidates[index].clone()).collect()
}

/// Whether two candidates plainly say the same.
pub fn are_alike(a: &Formula, b: &Formula) -> bool {
    let imply = |a, b| strongest(&[Formula::clone(a), Formula::clone(b)]) == [Formula::clone(a)];
    a == b || a.symbols() == b.symbols() && imply(a, b) && imply(b, a)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn formulas(text: &str) -> Vec<Formula> {
        text.split(',').map(|part| crate::kyx::formula(part).unwrap()).collect()
    }

    #[test]
    fn only_the_tightest_of_like_bounds_is_kept() {
        for (all, kept) in [
            ("x<=3, 2*x<=5, x>=0", "2*x<=5, x>=0"),
            ("x<=3, x<3", "x<3"),
            ("x>=1, x=1, x<=1", "x=1"),
            ("x<=2, m=1 -> x<=3, m=1 -> x<=1, m=2 -> x<=1", "x<=2, m=1 -> x<=1, m=2 -> x<=1"),
            ("y>0 | x<=1, x<=2, x!=0", "y>0 | x<=1, x<=2, x!=0"),
        ] {
            assert_eq!(strongest(&formulas(all)), formulas(kept), "{all}");
        }
    }

    #[test]
    fn bounds_are_alike_only_if_each_implies_the_other() {
        for (pair, expected) in
            [("x<=0, -2*x>=0", true), ("x<=0, x<0", false), ("x=0, x>=0", false), ("x!=0, x!=1", false)]
        {
            let pair = formulas(pair);
            assert_eq!(are_alike(&pair[0], &pair[1]), expected, "{pair:?}");
        }
    }
}
