//! The limits on the search for loop invariants.

use super::{MS, PerEffort};

/// Candidates that one source may add. Each burdens the arithmetic of all later proofs.
pub const LOOP_CANDIDATES: usize = 128;
/// Candidates that may fail their proofs before a set of them is given up. A failure is the dearest outcome.
pub const LOOP_FAILURES: PerEffort<usize> = PerEffort([40, 24, 12]);
/// Paths through the body of a loop. They multiply with each choice.
pub const LOOP_PATHS: usize = 256;
/// The work for finding them.
pub const LOOP_MODEL: u64 = 100 * MS;
/// The work with which one source finds its candidates.
pub const LOOP_SOURCE: PerEffort<u64> = PerEffort([60 * MS, 1000 * MS, 1000 * MS]);
/// Exact states at the start of a loop. Each takes a question of arithmetic.
pub const LOOP_STARTS: usize = 12;
/// The work for the runs from them, which only rule candidates out and suggest bounds.
pub const LOOP_SAMPLES: u64 = 30 * MS;
/// The number of those runs. Every candidate is evaluated at all their states.
pub const LOOP_RUNS: usize = 36;
/// Rounds in one of them, likewise.
pub const LOOP_ROUNDS: usize = 100;
/// Random attempts at a round, after which a run counts as stuck.
pub const LOOP_RETRIES: usize = 16;
/// Polynomials of guards at whose roots a run may stop. Each is solved at every choice.
pub const LOOP_EVENTS: usize = 12;
/// Modes that get invariants of their own. Each adds cases to every proof.
pub const MODES: usize = 12;
/// Cases of a conclusion to which each candidate is offered as the alternative.
pub const ALTERNATIVES: usize = 3;
/// Subterms of an assigned value that is put into a guard. Assignments can double the size.
pub const GUARD_SIZE: usize = 200;
/// Atoms in the normal form of a guard that is offered. Every question of arithmetic splits on them.
pub const GUARD_ATOMS: usize = 24;
/// Combinations of the ends of ranges on one path. They double with each chosen value.
pub const EXTREMES: usize = 16;
/// Rounds by which a conclusion is pulled back. Its degree may grow with each.
pub const STRENGTHENINGS: usize = 3;
/// Polynomials that are kept in each such round. They multiply with the paths.
pub const STRENGTHENED: usize = 8;
/// The degree of an equation that is fitted to runs.
pub const EQUATION_DEGREE: u32 = 7;
/// Its monomials. The work is cubic in their number.
pub const EQUATION_MONOMIALS: PerEffort<usize> = PerEffort([70, 260, 260]);
/// The length of a number at which such a run ends. Products of them are solved for exactly.
pub const EQUATION_BITS: u64 = 400;
/// Variables whose sums and differences get bounds. Those are quadratic in number.
pub const OCTAGON_VARIABLES: usize = 4;
/// Monomials of a quantity that every path conserves. Each is put through every path.
pub const CONSERVED_MONOMIALS: usize = 66;
/// Flows of one loop whose first integrals are sought.
pub const CONSERVING_FIELDS: usize = 8;
/// The work for a polynomial invariant by sums of squares, over the cube of its degree.
pub const FORMS: u64 = 100 * MS;
/// Its symbols. The programs grow steeply with them.
pub const FORM_SYMBOLS: usize = 8;
/// Its degree in the time, during a flow. Each step raises that of the identities.
pub const FORM_TIME_DEGREE: u32 = 2;
/// Its conditions. Each is an identity in the same program.
pub const FORM_DEMANDS: usize = 64;

/// The work for choosing among candidates by counterexamples, in which a question of arithmetic has a flat price.
pub const SELECTION: u64 = 2000 * MS;

/// The work for long random runs that may break a claim about a loop. Every valid claim pays it, if it gets so far.
pub const LONG_RUNS: PerEffort<u64> = PerEffort([0, 200 * MS, 3000 * MS]);
/// The directions in which those runs are pushed. Each state is measured in all of them.
pub const DIRECTIONS: usize = 24;
/// Rounds of such a run. The disproof has steps for each.
pub const VIOLATION_ROUNDS: usize = 600;
