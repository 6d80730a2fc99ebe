//! Exact sparse polynomials, matrices and Lie derivatives.

mod field;
mod matrix;
mod monomial;
pub mod number;
mod poly;
mod product;
mod symbol;

pub use field::VectorField;
pub use matrix::Matrix;
pub use monomial::Monomial;
pub use number::{Integer, Rational};
pub use poly::Poly;
pub use product::{Allowance, TooLarge, monomial_count};
pub use symbol::Symbol;

/// An exact value for each of some symbols.
pub type Point = std::collections::BTreeMap<Symbol, Rational>;
