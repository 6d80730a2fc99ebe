//! `odecert export`

use std::path::{Path, PathBuf};

use super::args::Export;
use super::certificates::{self, Stored};
use super::{Failure, Grade, console, files};
use crate::export::{self, ExportOptions, Target};

pub fn run(arguments: &Export) -> Result<Grade, Failure> {
    let (stored, grade) = certificates::accepted(&arguments.certificates.paths, arguments.certificates.batch)?;
    let (written, exported) = write(&stored, arguments.to, &arguments.form.options(), &arguments.out)?;
    for path in written {
        console::line(console::one_line(&path.display().to_string()));
    }
    Ok(grade.max(exported))
}

/// Writes the exports into `folder`, and gives the file of each certificate that has one.
pub fn write(
    stored: &[Stored],
    target: Target,
    options: &ExportOptions,
    folder: &Path,
) -> Result<(Vec<PathBuf>, Grade), Failure> {
    let (mut written, mut grade) = (Vec::new(), Grade::Success);
    if stored.is_empty() {
        return Ok((written, grade));
    }
    let named: Vec<_> = stored.iter().map(Stored::named).collect();
    let export = export::export(target, &named, options);
    files::make_folder(folder)?;
    for file in &export.files {
        files::write(&folder.join(&file.path), &file.text)?;
    }
    for (stored, outcome) in stored.iter().zip(export.outcomes) {
        match outcome {
            Ok(path) => written.push(folder.join(path)),
            Err(unsupported) => {
                console::warn(format_args!("{} is not exported: {unsupported}", stored.checked.entry()));
                grade = Grade::Undecided;
            }
        }
    }
    Ok((written, grade))
}
