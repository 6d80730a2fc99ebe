//! Sum-of-squares programs: polynomial identities that are linear in their unknowns.

use faer::Mat;

use crate::algebra::{Poly, Rational};
use crate::budget::limits;
use crate::certificate::Square;

/// A margin below this, against Gram entries near 1, may be the solver's noise.
pub const NOISE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A plain sum of squares, which is first to absorb the errors of rounding.
    Slack,
    Multiplier,
    /// A number. At least one block of this role must be positive.
    Strict,
}

/// The summand `factor` times an unknown sum of squares of combinations of `basis`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    pub identity: usize,
    pub factor: Poly,
    pub basis: Vec<Poly>,
    pub role: Role,
}

/// An unknown number of any sign, with the polynomial that it multiplies in each identity.
pub type Free = Vec<(usize, Poly)>;

/// The summands of each identity add up to zero. Any positive multiple of a solution is one too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    pub blocks: Vec<Block>,
    pub frees: Vec<Free>,
}

/// An approximate solution. Each Gram matrix lacks `margin` on the diagonal places that have one.
pub struct Estimate {
    pub margin: f64,
    pub grams: Vec<Mat<f64>>,
    pub frees: Vec<f64>,
}

/// An exact solution.
pub struct Solution {
    pub squares: Vec<Vec<Square>>,
    pub frees: Vec<Rational>,
}

pub enum Outcome {
    Solved(Solution),
    /// There is no solution, or the program is too large.
    Failed,
    /// The numbers decide nothing; other coordinates might.
    Unclear,
}

impl Program {
    /// What one solution is charged, rounding included. It also ranks programs by the size of their witnesses, so
    /// blocks too large to replay cost more than anyone has.
    pub fn cost(&self) -> u64 {
        const DENSE_ENTRIES: f64 = 4e6;
        let entries = || self.blocks.iter().map(|block| (block.basis.len() * (block.basis.len() + 1) / 2) as f64);
        let dense = entries().map(|count| count * count).sum::<f64>() + (self.frees.len() as f64).powi(2);
        let cubes = entries().map(|count| count.powi(3)).sum::<f64>() + (self.frees.len() as f64).powi(3);
        let cost = 300.0 + 40.0 * entries().sum::<f64>() + 0.3 * dense + 4e-4 * cubes;
        (if dense > DENSE_ENTRIES { cost * 100.0 } else { cost }) as u64 * limits::MICRO
    }
}
