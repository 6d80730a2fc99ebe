//! Exact algorithms. The checker trusts none of them: what they find, it verifies.

pub mod conditions;
pub mod divisor;
pub mod factor;
pub mod field;
pub mod fraction;
pub mod ideal;
pub mod ldl;
pub mod linear;
pub mod modular;
pub mod polys;
pub mod products;
pub mod roots;
pub mod round;
pub mod signs;
pub mod simplex;
pub mod solution;
#[cfg(any(test, feature = "workloads"))]
pub mod tests;
mod zassenhaus;
