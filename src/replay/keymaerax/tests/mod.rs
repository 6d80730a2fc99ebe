mod golden;
mod rules;
mod stand_in;

use crate::check::Checked;
use crate::export::{ExportOptions, GhostForm, Named, Target, export};

fn archives(proofs: &[Checked], ghosts: GhostForm) -> Vec<String> {
    let named: Vec<_> = proofs.iter().map(|checked| Named { name: "a", checked }).collect();
    let export = export(Target::Keymaerax, &named, &ExportOptions { ghosts });
    assert!(export.outcomes.iter().all(Result::is_ok), "{:?}", export.outcomes);
    export.files.into_iter().map(|file| file.text).collect()
}
