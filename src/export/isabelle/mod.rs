//! Isabelle sessions.

use super::{Export, Named, Unsupported};

pub fn session(certificates: &[Named]) -> Export {
    let outcomes = certificates.iter().map(|_| Err(Unsupported("this target is not written yet".into())));
    Export { files: Vec::new(), outcomes: outcomes.collect() }
}
