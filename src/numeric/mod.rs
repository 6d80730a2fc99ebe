//! Floating point: evaluation, simulation, sampling and optimisation. It only ever suggests.
//!
//! A state is a slice with one number for each of a list of symbols, which the caller chooses.

mod applications;
pub mod dense;
pub mod descent;
mod evaluate;
mod flow;
mod integrate;
mod sample;
pub mod sdp;
mod series;
#[cfg(test)]
mod tests;

pub use {applications::*, evaluate::*, flow::*, integrate::*, sample::*, series::*};
