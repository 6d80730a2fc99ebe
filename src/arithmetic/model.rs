//! The point of a decision, at which many atoms are evaluated.

use std::collections::BTreeSet;

use super::Decision;
use super::solver::Solver;
use crate::algebra::{Point, Poly, Rational, Symbol};
use crate::logic::{Atom, Sign};
use crate::numeric::{FLOOR, FastPoly};
use crate::symbolic::{approximate, rounded};

pub struct Model {
    point: Point,
    symbols: Vec<Symbol>,
    state: Vec<f64>,
    exact: bool,
}

impl Solver<'_> {
    /// The point of the decision, with a value for each of the symbols.
    pub fn model(&mut self, decision: Decision, symbols: &BTreeSet<Symbol>) -> Option<Model> {
        let exact = matches!(decision, Decision::Satisfied(_));
        let (Decision::Satisfied(mut point) | Decision::Near(mut point)) = decision else { return None };
        self.complete(&mut point, symbols.iter().copied());
        let (symbols, state) = point.iter().map(|(symbol, value)| (*symbol, approximate(value))).unzip();
        Some(Model { point, symbols, state, exact })
    }
}

impl Model {
    pub fn decision(&self) -> Decision {
        if self.exact { Decision::Satisfied(self.point.clone()) } else { Decision::Near(self.point.clone()) }
    }

    /// The value of a polynomial, and the sum of the sizes of its terms.
    pub fn estimate(&self, poly: &Poly) -> (f64, f64) {
        let poly = FastPoly::new(poly, &self.symbols);
        (poly.eval(&self.state), poly.size(&self.state, FLOOR))
    }

    /// Whether the atom holds; unknown on or near the boundary.
    pub fn clearly_satisfies(&self, atom: &Atom) -> Option<bool> {
        let (value, size) = self.estimate(&atom.poly);
        (value.abs() > 1e-7 * size).then(|| atom.sign == Sign::Ne || atom.sign != Sign::Eq && value > 0.0)
    }

    /// Whether the atom holds; unknown if the point is too inexact to tell.
    pub fn satisfies(&self, atom: &Atom) -> Option<bool> {
        self.clearly_satisfies(atom).or_else(|| self.exact.then(|| atom.holds(&self.point)).flatten())
    }
}

/// A fraction that keeps the precision of a number.
pub fn precise(value: f64) -> Rational {
    rounded(value, 1e-15 * value.abs().max(FLOOR))
}
