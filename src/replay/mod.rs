//! Starts a prover, bounds it in time, and reads its answer.
