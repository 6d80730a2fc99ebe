//! Polynomial vector fields and their Lie derivatives.

use super::{Allowance, Poly, Symbol, TooLarge};

/// The right-hand sides of a polynomial ODE. A symbol with no equation is a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VectorField {
    pub equations: Vec<(Symbol, Poly)>,
}

impl VectorField {
    pub fn variables(&self) -> Vec<Symbol> {
        self.equations.iter().map(|(variable, _)| *variable).collect()
    }

    /// The derivative of `poly` along the solutions.
    pub fn lie(&self, poly: &Poly) -> Poly {
        self.equations.iter().map(|(x, rate)| &poly.derivative(*x) * rate).sum()
    }

    /// As [`Self::lie`], within limits.
    pub fn lie_within(&self, poly: &Poly, allowance: &mut Allowance) -> Result<Poly, TooLarge> {
        self.equations.iter().map(|(x, rate)| allowance.mul(&poly.derivative(*x), rate)).sum()
    }

    /// The same system with time running backwards.
    pub fn reversed(&self) -> Self {
        Self { equations: self.equations.iter().map(|(x, rate)| (*x, -rate)).collect() }
    }
}
