//! The limits on the search for variants and Lyapunov functions.

use super::MS;

/// Values that are tried for a rate, a radius or a bound. Each differs from the last by [`LADDER_RATIO`].
pub const LADDER_STEPS: i32 = 7;
/// A constant that is too cautious by this factor only lengthens a time that nobody waits for.
pub const LADDER_RATIO: i64 = 8;
/// The highest derivative of a variant that is asked to have a sign. The time is then a root of this degree.
pub const VARIANT_ORDER: usize = 3;
/// The highest power of the squared norm that a Lyapunov function or its decrease is compared with.
pub const LYAPUNOV_ORDER: u32 = 3;
/// The work for one semidefinite program that seeks a Lyapunov function.
pub const LYAPUNOV_SDP: u64 = 1000 * MS;
/// The variables and the flows of a system for which one is sought. The programs grow with their fourth power.
pub const LYAPUNOV_VARIABLES: usize = 8;
pub const LYAPUNOV_MODES: usize = 8;
/// Starting states from which a run is sought that refutes a box.
pub const REFUTING_STARTS: usize = 6;

/// The monomials in one sum of squares of such a program.
pub const LYAPUNOV_BASIS: usize = 40;

/// The variables of a system near whose centre terms above the quadratic ones may have to show that a function falls.
pub const FLAT_VARIABLES: usize = 2;

/// The degree of the polynomial that stands for an exponential of the time spent in a mode.
pub const WEIGHT_DEGREE: u32 = 16;

/// The equilibria that are sampled for a listing, and the levels that are tried for the region of attraction of each.
pub const EQUILIBRIA: usize = 12;
pub const LEVEL_TRIALS: usize = 8;

/// The degree of a variant from a semidefinite program, and the monomials in one of its sums of squares.
pub const VARIANT_DEGREE: u32 = 4;
pub const VARIANT_BASIS: usize = 15;
