//! Runs of an ODE by validated integration.

use super::{Premises, RuleError};
use crate::certificate::Enclosure;
use crate::logic::Sequent;

pub(super) fn enclose(_sequent: &Sequent, _fact: usize, _enclosure: &Enclosure) -> Premises {
    Err(RuleError::Needs("an enclosure"))
}
