//! Every limit on the effort of the search, with its reason.
//!
//! Work is counted in the units of [`super::Work`], never timed. `MS` only says how long it roughly takes.

mod liveness;
mod loops;
mod tubes;

pub use liveness::*;
pub use loops::*;
pub use tubes::*;

use super::{Breadth, PerEffort};

pub const MICRO: u64 = 1000;
pub const MS: u64 = 1000 * MICRO;

// Exact algebra

/// The work for one question, such as a rank. Gröbner bases can take doubly exponential time.
pub const ALGEBRA: PerEffort<u64> = PerEffort([6 * MS, 300 * MS, 6000 * MS]);
/// Distinct monomials in one ideal, to bound the memory.
pub const IDEAL_MONOMIALS: usize = 600_000;
/// Stored terms and steps of one Gröbner basis, to bound the memory.
pub const IDEAL_TERMS: usize = 6_000_000;
/// Entries of one linear system, to bound the memory.
pub const MATRIX_ENTRIES: usize = 8_000_000;
/// Primes tried for one polynomial. Needing more means that its coefficients are too long to be of use.
pub const PRIMES: usize = 6;
/// Changes of coordinates in one factorisation. Nearly every one works.
pub const FACTOR_ATTEMPTS: i64 = 12;
/// The degree in time of a polynomial solution. Most Lie series never end.
pub const SOLUTION_DEGREE: u32 = 12;
/// Terms in one coefficient of such a solution. Series that never end also grow.
pub const SOLUTION_TERMS: usize = 200;
/// Steps until the ideals of a loop or an ODE are stable. They always get there, but with no known bound.
pub const IDEAL_CHAIN: PerEffort<usize> = PerEffort([10, 30, 90]);
/// Generators of a union of varieties, whose numbers multiply.
pub const GENERATORS: usize = 256;

// Real arithmetic

/// The work for one conjunction of atoms. A failure uses all of it, and most guesses fail.
pub const ARITHMETIC: PerEffort<u64> = PerEffort([40 * MS, 1000 * MS, 12_000 * MS]);
/// The work for a question that only improves an answer, such as a shorter witness.
pub const SIDE_QUESTION: u64 = 1500 * MICRO;
/// The symbols from which on a fact is crowded. With fewer, the methods can afford to look at all atoms.
pub const CROWD: usize = 10;
/// How many times the usual work a crowded fact gets. Most of it goes into simplifying each case.
pub const CROWDED_WORK: u64 = 2;
/// The atoms that the elimination of a position may add. Others soon remove most of them again.
pub const PAIRS_GROWTH: isize = 8;
/// Products of the few atoms of a crowded fact that conflict.
pub const FOCUSED_PRODUCTS: Breadth = Breadth { factors: 4, rounds: 3, extra: 0, columns: 600 };
/// A combination of the atoms alone, which is tried on every set.
pub const FARKAS: Breadth = Breadth { factors: 1, rounds: 1, extra: 0, columns: 80 };
/// Products of atoms in one linear program. Their number grows exponentially with the factors.
pub const PRODUCTS: PerEffort<Breadth> = PerEffort([
    Breadth { factors: 3, rounds: 3, extra: 0, columns: 200 },
    Breadth { factors: 4, rounds: 4, extra: 1, columns: 1000 },
    Breadth { factors: 6, rounds: 6, extra: 2, columns: 3000 },
]);
/// A few products of a higher degree than the atoms, which is all that a quick effort can afford.
pub const RAISED_PRODUCTS: Breadth = Breadth { factors: 2, rounds: 2, extra: 1, columns: 150 };
/// The work for the first products of atoms, which must leave some for the other methods.
pub const QUICK_PRODUCTS: u64 = 8 * MS;
/// The work for a method that succeeds at once or not at all, such as the S-procedure.
pub const SMALL_METHOD: u64 = 3 * MS;
/// The work of one product of polynomials in a witness. A larger one would not replay.
pub const PRODUCT: usize = 100 * MS as usize;
/// Starts of the numerical search for a counterexample, which is only local.
pub const DESCENT_STARTS: PerEffort<usize> = PerEffort([6, 60, 400]);
/// Newton steps from one start. Where they converge, they do so fast.
pub const DESCENT_STEPS: PerEffort<usize> = PerEffort([25, 60, 60]);
/// Starts without a solution after which some atoms seem to conflict.
pub const CONFLICT_STARTS: PerEffort<usize> = PerEffort([4, 16, 16]);
/// Cases that may stay undecided. After the first, only a counterexample can settle the fact.
pub const UNDECIDED_CASES: PerEffort<usize> = PerEffort([3, 64, 64]);
/// Nested halvings of a box. Each doubles the witness.
pub const BISECTIONS: PerEffort<usize> = PerEffort([0, 4, 8]);
/// The work for one more point of a set. Others can take its place.
pub const SAMPLE: u64 = 2 * MS;

// Sums of squares

/// The work for all the semidefinite programs of one witness.
pub const SDP: PerEffort<u64> = PerEffort([0, 500 * MS, 10_000 * MS]);
/// How far the degree of an identity may exceed that of its atoms. The programs grow steeply with it.
pub const SDP_LIFT: PerEffort<u32> = PerEffort([0, 2, 6]);
/// Squares in one witness. Provers take a while for each, so a long one waits until other proofs have been sought.
pub const SQUARES: PerEffort<usize> = PerEffort([0, 200, usize::MAX]);
/// Interior-point steps. A program that needs more is too ill-conditioned to round.
pub const SDP_ITERATIONS: usize = 50;
/// Equations of one program. The solver factors a dense matrix of this size at each step.
pub const SDP_ROWS: usize = 2000;
/// Coefficients of one program, to bound the memory.
pub const SDP_TERMS: usize = 200_000;
/// How often a program is solved again on a smaller face. Each time loses accuracy.
pub const FACE_REDUCTIONS: usize = 6;
/// Monomials in the cofactor of an equation; a square has a quarter of that. More would not fit the rows.
pub const SOS_MONOMIALS: usize = 600;
/// Pairs of hypotheses that get a multiplier: all those of twelve. Each is a block of the program.
pub const SOS_PAIRS: usize = 66;
/// Triples likewise: all those of six.
pub const SOS_TRIPLES: usize = 20;
/// Products of strict hypotheses, of which one identity needs just one.
pub const SOS_STRICT: usize = 40;
/// The degree of a hypothesis. Above it no program would fit.
pub const SOS_DEGREE: u32 = 40;
/// Its terms after a shift of every symbol, which scaling may need.
pub const SOS_SHIFTED_TERMS: f64 = 20_000.0;
/// The length of its coefficients, which must fit floating point.
pub const SOS_BITS: u64 = 1000;
/// Its terms if it is `p != 0`, since `p` is then squared.
pub const SOS_SQUARED_TERMS: usize = 100;

// Invariants

/// Unknown coefficients of a first integral, to bound the memory.
pub const TEMPLATE_MONOMIALS: usize = 30_000;
/// Its degree in the parameters, with which the linear system grows.
pub const INTEGRAL_PARAMETER_DEGREE: u32 = 12;
/// Monomials in the extactic polynomial. The work grows with the fifth power of their number.
pub const WRONSKIAN: usize = 300;
/// The degree of a Darboux polynomial that is fitted to points. Without a bound, a fit to chance points never ends.
pub const DARBOUX_DEGREE: u32 = 24;
/// Its degree in the parameters, likewise.
pub const DARBOUX_PARAMETER_DEGREE: u32 = 6;
/// Its monomials, which are the unknowns of a dense linear system.
pub const DARBOUX_MONOMIALS: usize = 1500;
/// The degree of a constant quotient. Each bound on it is a fact of that degree.
pub const QUOTIENT_DEGREE: u32 = 6;
/// Darboux polynomials, and quotients of them, whose bounds are sought. Each bound takes several proofs.
pub const BOUNDED: usize = 8;
/// Terms of a polynomial of the model whose factors are tried. Larger ones seldom have any.
pub const FACTORED_TERMS: usize = 40;
/// Points of the initial set on which candidates are tested before any proof.
pub const STARTING_POINTS: usize = 16;
/// Conjuncts from an entry's tactics that are tried on one ODE. Each may be tried again after another succeeds.
pub const TACTIC_FORMULAS: usize = 64;
/// Invariants from them that are tried on one loop, and cofactors on one inequality. A wrong one may fail only late in its proof.
pub const TACTIC_INVARIANTS: usize = 12;
/// Ways to put bounds for the variables into one rate. Their numbers multiply.
pub const RATE_BOUNDS: usize = 8;
/// The powers of two that may bound a rate which is no polynomial. Bisection takes six questions for each side.
pub const RATE_EXPONENTS: std::ops::Range<i32> = -16..16;
/// Instances of one universal fact that are taken before a flow. Each burdens all later arithmetic.
pub const FLOW_INSTANCES: usize = 3;
/// Tuples of values from which they are chosen.
pub const FLOW_TUPLES: usize = 20_000;
/// Those of them that may fail a proof. The counterexample of each rules out many others.
pub const FLOW_MISSES: usize = 48;
/// Borders between the cases of a domain that are tested for a gap. They grow with the square of its atoms.
pub const GAPS: usize = 24;
/// Degrees of barriers. A high odd one costs as much as the next even one.
pub const BARRIER_DEGREES: [u32; 9] = [1, 2, 3, 4, 5, 6, 8, 10, 12];
/// The work of a barrier's single program. A dearer one would take the time of all other attempts.
pub const BARRIER_PROGRAM: u64 = 6000 * MS;
/// The total work of a barrier's attempts at which each tier ends. Other methods get their turn in between.
pub const BARRIER_TIERS: [u64; 5] = [0, 150 * MS, 1500 * MS, 8000 * MS, 30_000 * MS];
/// An attempt with less work is not worth a simulation first.
pub const UNSIMULATED_BARRIER: u64 = 4 * MS;
/// Trajectories that show where a barrier has one sign. They only rule attempts out.
pub const BARRIER_TRAJECTORIES: usize = 24;
/// The states that are kept of them. Each is an inequality in the programs that tune a cofactor.
pub const BARRIER_STATES: usize = 40;
/// Pieces of the unsafe set. Each needs a barrier of its own.
pub const UNSAFE_PIECES: usize = 24;
/// Pieces of the initial set. Each is an identity in the same program.
pub const INITIAL_PIECES: usize = 16;
/// Improvements of a barrier's cofactor. Each takes two programs or more.
pub const TUNING_STEPS: usize = 25;

// Rules

/// With more choices or cases, copying the rest of the proof down each branch is too dear.
pub const FEW_CHOICES: usize = 3;
/// Values guessed for one quantifier over a program. Nested ones multiply.
pub const GUESSES: usize = 8;
/// Facts of congruence in one question of arithmetic. Their number is quadratic in the applications, and each is a case split.
pub const CONGRUENCES: usize = 120;
/// Rounds in which lemmas about elementary functions are added. Each solves the question anew, at a higher degree.
pub const REFINEMENTS: PerEffort<usize> = PerEffort([5, 14, 30]);
/// Applications in a question for which those lemmas are cheap. With more, it is first asked whether they can help.
pub const FEW_APPLICATIONS: usize = 4;
/// The degree of their Taylor bounds, which is enough for eight digits within a half turn.
pub const TAYLOR_DEGREE: u32 = 19;
/// The same for a function that the model defines, whose bounds are all proved before the first is used.
pub const IMPLICIT_DEGREE: u32 = 7;
/// Runs of a fact with a program that each give a first-order fact.
pub const CONSEQUENCES: usize = 8;
/// The degree of the polynomials that a disproof tries for undefined symbols.
pub const MEANING_DEGREE: PerEffort<u32> = PerEffort([1, 2, 4]);
/// Instances of quantifiers, and runs, on one branch of a proof. Where no term serves all states, numbers would go on for ever.
pub const INSTANCES: PerEffort<usize> = PerEffort([6, 12, 24]);
/// The same on all branches together.
pub const ALL_INSTANCES: PerEffort<usize> = PerEffort([24, 200, 2000]);
/// Steps that take apart the facts with programs, for one goal. The orders in which they can be taken multiply.
pub const UNFOLDINGS: PerEffort<usize> = PerEffort([60, 300, 2000]);
/// From so many facts on, eliminating one symbol after another costs more than a look at the ranges of all.
pub const MANY_FACTS: usize = 20;
/// The linear programs for one total of a network. This suffices for some hundred species in it.
pub const NETWORK: u64 = 3000 * MS;
/// The species among which a total is sought first. Most conservation laws are about one molecule and its complexes.
pub const NEAREST_SPECIES: usize = 16;
/// Variants for a loop in a diamond. Each costs the search for a run of its body.
pub const VARIANTS: PerEffort<usize> = PerEffort([2, 12, 60]);
/// A variant asks each round for this share of a constant. A smaller one would only make its numbers longer.
pub const STEP_SHARE: i64 = 1000;
/// Rounds of loops in a run that shows a diamond. The runs multiply with each.
pub const ROUNDS: PerEffort<usize> = PerEffort([2, 5, 12]);
/// Equations in one application of vdbx, which has the square of that many ghosts.
pub const VECTOR_DARBOUX: usize = 24;
/// Terms of a remainder in the search for a cofactor by division. More mean that it diverges.
pub const DIVISION_TERMS: usize = 400;
/// Derivatives of one polynomial in sAI. The degree of its premises grows with each.
pub const DERIVATIVES: PerEffort<usize> = PerEffort([6, 9, 9]);

// Disproofs

/// The work for runs that need no simulation. Every valid claim pays it.
pub const EXACT_DISPROOF: PerEffort<u64> = PerEffort([MS, 150 * MS, 2000 * MS]);
/// The work for simulations, likewise.
pub const SIMULATED_DISPROOF: PerEffort<u64> = PerEffort([0, 150 * MS, 4000 * MS]);
/// Paths that share that work.
pub const SIMULATED_PATHS: PerEffort<usize> = PerEffort([0, 24, 200]);
/// Exact states from which each of them starts.
pub const SIMULATED_STARTS: PerEffort<usize> = PerEffort([0, 12, 48]);
/// The degree of an algebraic number in a state. Every fact of the disproof is reduced by its polynomial.
pub const ALGEBRAIC_DEGREE: PerEffort<u32> = PerEffort([1, 8, 24]);
/// Points that may fail to give a disproof. Each costs a proof attempt.
pub const FAILED_POINTS: PerEffort<usize> = PerEffort([1, 4, 12]);
/// The work for a first look at a path, before arithmetic is asked whether it is empty.
pub const FIRST_LOOK: u64 = 400 * MICRO;
/// The work for a rational disproof once an irrational one is known. It only reads better.
pub const RATIONAL_DISPROOF: u64 = 15 * MS;
/// What a quick call of another search is charged, since that has a meter of its own.
pub const NESTED_CALL: usize = 1500 * MICRO as usize;
/// The cost of a path, to which each round of a loop adds 1. It bounds the size of a disproof.
pub const PATH_COST: usize = 1200;
/// Derivatives at each stage of the search for a state where the flow crosses a boundary. Few need many.
pub const CROSSING_DEPTHS: [usize; 4] = [1, 2, 5, 16];
/// Terms of such a derivative, which the disproof must write out.
pub const CROSSING_TERMS: usize = 400;
/// The length of a number in a symbolic state. A longer one would be of no use to a prover.
pub const VALUE_BITS: u64 = 8192;
/// The degree of a value, likewise.
pub const VALUE_DEGREE: u32 = 200;
/// With more unknowns a projection is hopeless, as its degree squares with each.
pub const PROJECTED_UNKNOWNS: usize = 4;
/// How often a simulated violation may fail its validation before it is put down to rounding.
pub const VALIDATIONS: usize = 3;
/// Orders and precisions of a validated integration. Intervals overestimate at an exponential rate,
/// which only a smaller error in each step offsets.
pub const TAYLOR_ORDERS: [(usize, usize); 5] = [(6, 48), (12, 80), (20, 128), (32, 224), (56, 380)];

/// How long past the deadline the reason for a failure may be worked out. Without it, the reason names the part of the
/// claim but seldom the conjunct.
pub const GRACE: std::time::Duration = std::time::Duration::from_millis(250);

/// The quick questions that may be asked of one proved claim, to find the tests and flows that never run.
pub const IDLE_QUESTIONS: usize = 48;
/// The atoms of a disjunction in such a question. Each case gets work of its own, which no easy proof should wait for.
pub const IDLE_ATOMS: usize = 6;
