//! The order of the search: its passes over an entry, and within a pass the sources of invariants.

mod loops;

use crate::budget::Effort;
use crate::budget::Effort::{Normal, Quick, Thorough};
use crate::invariants::Source;
use crate::invariants::barrier::Barriers;
use crate::invariants::cones::Cones;
use crate::invariants::darboux::{DarbouxBounds, DarbouxSigns, Exponentials};
use crate::invariants::divisors::Divisors;
use crate::invariants::eigenlines::Eigenlines;
use crate::invariants::energies::Energies;
use crate::invariants::envelopes::Envelopes;
use crate::invariants::first_integrals::{IntegralValues, ReachableEquations, StartingValues};
use crate::invariants::gaps::Gaps;
use crate::invariants::given::{Hints, Postcondition};
use crate::invariants::networks::Networks;
use crate::invariants::problem::{Factors, Facts, PlainFacts};
use crate::invariants::rates::Rates;
use crate::invariants::rest::Rest;
use crate::invariants::solution::Solution;
use crate::invariants::tactic::Tactic;
use crate::invariants::tangents::Tangents;
use crate::invariants::tube::Tubes;

pub use loops::LOOPS;

/// How far down [`FLOWS`] a pass goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stage {
    Given,
    Problem,
    Algebra,
    /// Up to this tier of cost.
    Barriers(u8),
}

/// What one pass may use to find a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plan {
    pub effort: Effort,
    pub stage: Stage,
    /// Whether a fact with neither witness nor counterexample may stay open.
    pub open: bool,
}

impl Plan {
    pub const QUICK: Plan = Plan { effort: Quick, stage: Stage::Given, open: false };
}

pub enum Pass {
    Disprove(Effort),
    Prove(Plan),
}

const fn prove(effort: Effort, stage: Stage) -> Pass {
    Pass::Prove(Plan { effort, stage, open: false })
}

/// The claims for which a pass runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claims {
    All,
    /// Those with no loop, no choice and at most one ODE. A quick attempt at their proof stays quick.
    Simple,
    Branching,
}

/// Cheap passes first. Each is deterministic, and the first that decides gives the certificate.
pub const PASSES: &[(Claims, Pass)] = &[
    (Claims::Branching, Pass::Disprove(Quick)),
    (Claims::All, prove(Quick, Stage::Given)),
    (Claims::Simple, Pass::Disprove(Quick)),
    (Claims::All, prove(Normal, Stage::Given)),
    (Claims::All, prove(Quick, Stage::Problem)),
    (Claims::Simple, prove(Quick, Stage::Barriers(0))),
    (Claims::All, prove(Normal, Stage::Problem)),
    (Claims::All, Pass::Disprove(Normal)),
    (Claims::All, prove(Normal, Stage::Algebra)),
    (Claims::All, prove(Normal, Stage::Barriers(0))),
    (Claims::All, prove(Normal, Stage::Barriers(1))),
    (Claims::All, prove(Thorough, Stage::Problem)),
    (Claims::All, Pass::Prove(Plan { effort: Thorough, stage: Stage::Problem, open: true })),
    (Claims::All, prove(Thorough, Stage::Algebra)),
    (Claims::All, prove(Normal, Stage::Barriers(2))),
    (Claims::All, Pass::Disprove(Thorough)),
    (Claims::All, prove(Normal, Stage::Barriers(3))),
];

pub enum Method {
    /// Cuts the candidates of a source, with no more than this effort for each.
    Cut(&'static dyn Source, Effort),
    /// Cuts them with the least effort, and from the simple facts alone. Then only dW may end the proof.
    Sketch(&'static dyn Source),
    /// The same with sAI too, which is complete but dear.
    Complete(&'static dyn Source),
    /// Works on a copy of the goal, since the starting values that these bring in would burden later methods.
    Aside(&'static [Method]),
    /// Likewise, after an ODE with functions or quotients has been rewritten to a polynomial one.
    Polynomial(&'static [Method]),
    /// Starts again, with a margin in the domain for each divisor that the domain lets vanish.
    Margins,
    /// Starts again, along a tube: each of its segments would repeat the cuts so far. Its proofs are long.
    Tube,
    /// Starts again, if some variables are at rest, with their values in place of them.
    Resting(&'static Rest, &'static [Method]),
    /// Splits a precondition with many cases, which is more often a union of invariants than one only as a whole.
    ManyCases,
    /// Splits any disjunctive precondition.
    Cases,
}

/// The methods for an ODE, each from the stage at which a pass uses it.
pub const FLOWS: &[(Stage, Method)] = &[
    (Stage::Given, Method::Cut(&Hints, Thorough)),
    (Stage::Given, Method::Cut(&Networks(8), Normal)),
    (Stage::Given, Method::Cut(&Postcondition, Thorough)),
    (Stage::Given, Method::Aside(&[Method::Cut(&Solution, Quick)])),
    (Stage::Given, Method::Aside(&[Method::Cut(&Tactic, Thorough)])),
    (Stage::Problem, Method::Cut(&Divisors, Quick)),
    (Stage::Problem, Method::Margins),
    // The ghosts at rest would make every later method dear.
    (Stage::Problem, Method::Resting(&Rest::Functions, &[Method::Cut(&Tubes, Normal)])),
    (Stage::Problem, Method::Cut(&Facts, Quick)),
    (Stage::Problem, Method::Cut(&Networks(3), Normal)),
    (Stage::Problem, Method::Cut(&Gaps, Quick)),
    (Stage::Problem, SUMMARY),
    (Stage::Algebra, TANGENTS),
    (Stage::Problem, Method::ManyCases),
    (Stage::Problem, Method::Complete(&Hints)),
    (Stage::Problem, Method::Complete(&Postcondition)),
    (Stage::Problem, POLYNOMIAL),
    (Stage::Algebra, Method::Cut(&DarbouxSigns, Thorough)),
    (Stage::Algebra, Method::Cut(&IntegralValues, Thorough)),
    (Stage::Algebra, Method::Cut(&Factors, Thorough)),
    (Stage::Algebra, Method::Cut(&DarbouxBounds, Thorough)),
    (Stage::Algebra, Method::Cut(&ReachableEquations, Thorough)),
    (Stage::Algebra, Method::Aside(&[Method::Cut(&Solution, Quick), Method::Cut(&StartingValues, Thorough)])),
    (Stage::Algebra, Method::Aside(&[Method::Cut(&Energies, Thorough)])),
    (Stage::Algebra, Method::Aside(&[Method::Cut(&Eigenlines, Thorough)])),
    (Stage::Algebra, Method::Aside(&[Method::Complete(&Tactic)])),
    (Stage::Algebra, Method::Aside(&[Method::Cut(&Cones, Quick)])),
    (Stage::Problem, Method::Cases),
    (Stage::Barriers(0), Method::Aside(&[Method::Cut(&Envelopes(0), Thorough)])),
    (Stage::Barriers(0), Method::Cut(&Barriers(0), Thorough)),
    (Stage::Barriers(1), Method::Aside(&[Method::Cut(&Envelopes(1), Thorough)])),
    (Stage::Barriers(1), Method::Cut(&Barriers(1), Thorough)),
    (Stage::Barriers(1), Method::Aside(&[Method::Cut(&Exponentials, Thorough)])),
    (Stage::Barriers(1), Method::Tube),
    (Stage::Barriers(1), SUBSPACE),
    (Stage::Barriers(2), Method::Aside(&[Method::Cut(&Envelopes(2), Thorough)])),
    (Stage::Barriers(2), Method::Cut(&Barriers(2), Thorough)),
    (Stage::Barriers(3), Method::Cut(&Barriers(3), Thorough)),
];

/// The rules that need a polynomial ODE.
const POLYNOMIAL: Method = Method::Polynomial(&[
    Method::Cut(&Networks(2), Normal),
    Method::Complete(&Hints),
    Method::Complete(&Postcondition),
]);

/// The methods whose cost grows fastest with the number of variables, for those that are not at rest.
const SUBSPACE: Method = Method::Resting(
    &Rest::Variables,
    &[Method::Cut(&Barriers(0), Thorough), Method::Cut(&Barriers(1), Thorough), Method::Cut(&Tubes, Normal)],
);

/// A bound on all that the flow can do in one step of a controller, from which the rest follows by arithmetic.
const SUMMARY: Method =
    Method::Aside(&[Method::Sketch(&PlainFacts), Method::Sketch(&Solution), Method::Sketch(&Rates)]);

/// The same for a variable that approaches a set value.
const TANGENTS: Method = Method::Aside(&[Method::Sketch(&Solution), Method::Cut(&Tangents, Thorough)]);

/// The methods that come first for an ODE inside a loop. Its postcondition is seldom an invariant of the flow,
/// and a dear search for such a proof would be repeated on every branch.
pub const ROUND: &[Method] = &[
    Method::Cut(&Hints, Thorough),
    Method::Sketch(&Postcondition),
    Method::Aside(&[
        Method::Sketch(&PlainFacts),
        Method::Sketch(&Solution),
        Method::Sketch(&Rates),
        Method::Sketch(&StartingValues),
    ]),
    TANGENTS,
    Method::Aside(&[Method::Cut(&Tactic, Thorough), SUMMARY]),
];
