//! Disproofs: a state, and a proof that the claim is false in it.

use super::proof::Proof;
use super::{Budget, Effort, Stop};
use crate::certificate::State;
use crate::logic::Problem;

pub struct Disproof {
    pub state: State,
    /// It proves [`crate::check::root_sequent`] for the state, with no open fact.
    pub proof: Proof,
}

pub fn disprove(_problem: &Problem, _effort: Effort, _budget: &Budget) -> Result<Option<Disproof>, Stop> {
    Ok(None)
}
