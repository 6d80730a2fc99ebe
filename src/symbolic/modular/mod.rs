//! Computation modulo primes of 60 bits, and the way back to the rationals.

pub mod dense;
pub mod lift;
pub mod prime;
pub mod span;
