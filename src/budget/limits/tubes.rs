//! The limits on the search for tubes.

use super::MS;

/// The work for one tube, without its witnesses.
pub const TUBE: u64 = 12_000 * MS;
/// The variables of a tube. Its witnesses grow with their square, and their check with the cube.
pub const TUBE_VARIABLES: usize = 20;
/// The segments of a tube. A prover takes seconds for each.
pub const TUBE_SEGMENTS: usize = 48;
/// The summands in the witnesses of all tubes for one flow. More would take a prover hours.
pub const TUBE_SUMMANDS: f64 = 200_000.0;
/// The pieces of a starting set, each of which gets a tube of its own.
pub const TUBE_PIECES: usize = 16;
/// How often a segment is fitted, each time to the errors that the last fit had, and the Newton steps of all these fits.
pub const TUBE_ROUNDS: usize = 5;
pub const TUBE_BENDS: usize = 40;
/// The steps of one simulation of a tube or of its centre.
pub const TUBE_STEPS: usize = 6000;
/// How often the weights of the errors are revised while the forecast of a tube is unsafe or tight.
pub const TUBE_SWEEPS: usize = 12;
/// How often a segment is halved to find, for each part, a condition that decides the claim there.
pub const TUBE_HALVINGS: u32 = 20;

/// The times for which a run is simulated, in turn, to see when it arrives.
pub const REACHING_TIMES: [f64; 3] = [1.0, 16.0, 256.0];
/// How much more than its linearisation a tube of a disproof may widen its start, in each attempt.
pub const TUBE_SLACKS: [f64; 2] = [1.5, 6.0];
/// How often one pass tries to build a disproof from tubes. Their work does not count towards that of the simulations.
pub const TUBE_DISPROOFS: usize = 4;
/// The highest derivative that may show a run to leave the border on which it starts.
pub const DEPARTURE_ORDER: usize = 3;

/// Newton steps towards a small target. Each halves the distance to a target such as `x^2 <= c`.
pub const AIMING_STEPS: usize = 40;
