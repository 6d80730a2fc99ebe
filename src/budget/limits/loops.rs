//! The limits on the search for loop invariants.

/// Conjuncts from which a loop invariant is chosen. The work is quadratic in their number.
pub const LOOP_CANDIDATES: usize = 16;
