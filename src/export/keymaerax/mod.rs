//! KeYmaera X archives.

use super::{ExportOptions, Unsupported};
use crate::check::Checked;

pub fn archive(_checked: &Checked, _options: &ExportOptions) -> Result<String, Unsupported> {
    Err(Unsupported("this target is not written yet".into()))
}
