//! Polynomials in one variable, the isolation of their real roots, and real algebraic numbers.

mod isolate;
mod root;
mod univariate;

#[cfg(test)]
mod tests;

pub use root::{Root, separate};
pub use univariate::Univariate;
