//! Exact algorithms. The checker trusts none of them: what they find, it verifies.

mod conditions;
mod divisor;
mod factor;
mod field;
mod fraction;
pub mod ideal;
pub mod ldl;
mod linear;
pub mod modular;
mod polys;
mod products;
mod project;
mod quantified;
mod roots;
mod round;
mod signs;
mod simplex;
mod solution;
#[cfg(any(test, feature = "workloads"))]
pub mod tests;
mod zassenhaus;

pub use {
    conditions::*, divisor::*, factor::*, field::*, fraction::*, linear::*, polys::*, products::*, project::*,
    quantified::*, roots::*, round::*, signs::*, simplex::*, solution::*,
};
