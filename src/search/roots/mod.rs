//! Polynomials in one variable, the isolation of their real roots, and real algebraic numbers.

mod isolate;
mod root;
mod univariate;

pub use root::{Root, separate, simplest_between};
pub use univariate::Univariate;

#[cfg(test)]
mod tests;
