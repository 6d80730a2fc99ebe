//! Runs of hybrid programs in floating point. They illustrate a certificate and prove nothing.

mod player;
mod space;
mod trace;

pub use player::Player;
pub use space::Space;
pub use trace::{Move, Sample, Trace};
