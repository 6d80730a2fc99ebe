//! Runs Isabelle on a session.

use std::path::Path;

use super::{Installation, Outcome, ReplayError, ReplayOptions};
use crate::check::Checked;

pub fn version(_isabelle: &Installation, _options: &ReplayOptions) -> Result<String, ReplayError> {
    todo!()
}

pub fn certificates(_: &Installation, _: &[&Checked], _: &ReplayOptions) -> Result<Vec<Outcome>, ReplayError> {
    todo!()
}

pub fn exported(_: &Installation, _folder: &Path, _: &ReplayOptions) -> Result<Vec<(String, Outcome)>, ReplayError> {
    todo!()
}
