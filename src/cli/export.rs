//! `odecert export`

use std::path::{Path, PathBuf};

use super::args::Export;
use super::{Failure, Grade, certificates, console, files};
use crate::export::{self, ExportOptions, Named, Target};

pub fn run(arguments: &Export) -> Result<Grade, Failure> {
    let inputs = arguments.certificates.inputs()?;
    let (results, grade) = certificates::load_all(&inputs, arguments.certificates.batch.jobs());
    let stems = inputs.iter().map(|input| input.path.file_stem().filter(|_| !files::is_standard(&input.path)));
    let named = stems.zip(&results).filter_map(|(stem, result)| {
        let checked = result.as_ref().ok()?;
        Some(Named { name: stem.and_then(|stem| stem.to_str()).unwrap_or(checked.entry()), checked })
    });
    let (written, exported) = write(&Vec::from_iter(named), arguments.to, &arguments.form.options(), &arguments.out)?;
    written.iter().for_each(|path| console::line(console::one_line(&path.display().to_string())));
    Ok(grade.max(exported))
}

/// Writes the exports into `folder`, and gives the file of each certificate that has one.
pub fn write(
    named: &[Named],
    to: Target,
    options: &ExportOptions,
    folder: &Path,
) -> Result<(Vec<PathBuf>, Grade), Failure> {
    let (mut written, mut grade) = (Vec::new(), Grade::Success);
    if named.is_empty() {
        return Ok((written, grade));
    }
    let export = export::export(to, named, options);
    files::make_folder(folder)?;
    export.files.iter().try_for_each(|file| files::write(&folder.join(&file.path), &file.text))?;
    for (Named { checked, .. }, outcome) in named.iter().zip(export.outcomes) {
        match outcome {
            Ok(path) => written.push(folder.join(path)),
            Err(unsupported) => {
                console::warn(format_args!("{} is not exported: {unsupported}", checked.entry()));
                grade = Grade::Undecided;
            }
        }
    }
    Ok((written, grade))
}
