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
    fn of(formula: &'b Formula) -> Option<Self> {
        match formula {
            Formula::Imply(hypothesis, rest) => Self::plain(rest).map(|b| Self { hypothesis: Some(hypothesis), ..b }),
            Formula::Or(alternative, rest) => Self::plain(rest).map(|b| Self { alternative: Some(alternative), ..b }),
            _ => Self::plain(formula),
        }
    }

    fn plain(formula: &Formula) -> Option<Self> {
        let Formula::Compare(comparison, a, b) = formula else { return None };
        let atom = Atom::new(*comparison, a, b).ok().filter(|atom| matches!(atom.sign, Sign::Ge | Sign::Gt))?;
        let constant = atom.poly.coefficient(&Monomial::one());
        let poly = &atom.poly - &Poly::constant(constant.clone());
        let slack = (constant / poly.content(), atom.sign == Sign::Ge);
        Some(Self { hypothesis: None, alternative: None, poly: poly.primitive(), slack })
    }

    fn implies(&self, other: &Self) -> bool {
        let is_plain = self.hypothesis.is_none() && self.alternative.is_none();
        let is_alike = (self.hypothesis, self.alternative) == (other.hypothesis, other.alternative);
        (is_plain || is_alike) && self.slack <= other.slack && self.poly == other.poly
    }
}

/// The candidates without those bounds that a tighter one implies. These wait until the tighter one fails.
pub fn strongest(candidates: &[Formula]) -> Vec<Formula> {
    let bounds: Vec<Option<Bound>> = candidates.iter().map(Bound::of).collect();
    let is_implied = |index: usize, bound: &Bound| {
        let others = bounds.iter().enumerate().filter_map(|(place, other)| Some((place, other.as_ref()?)));
        others.into_iter().any(|(place, other)| other.implies(bound) && (place < index || !bound.implies(other)))
    };
    let is_kept = |index: &usize| bounds[*index].as_ref().is_none_or(|bound| !is_implied(*index, bound));
    (0..candidates.len()).filter(is_kept).map(|index| candidates[index].clone()).collect()
}
