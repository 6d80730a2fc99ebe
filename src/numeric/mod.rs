//! Floating point: evaluation, simulation, sampling and optimisation. It only ever suggests.
//!
//! A state is a slice with one number for each of a list of symbols, which the caller chooses.

mod applications;
pub mod dense;
pub mod descent;
mod evaluate;
mod integrate;
mod sample;
pub mod sdp;
mod series;
#[cfg(test)]
mod tests;

pub use {applications::*, evaluate::*, integrate::*, sample::*, series::*};
