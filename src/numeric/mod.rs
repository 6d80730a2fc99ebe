//! Floating point: evaluation, simulation, sampling and optimisation. It only ever suggests.
//!
//! A state is a slice with one number for each of a list of symbols, which the caller chooses.

pub mod dense;
pub mod descent;
pub mod evaluate;
pub mod integrate;
pub mod sample;
pub mod sdp;
#[cfg(test)]
mod tests;
