//! Replays certificates and exported folders in Isabelle.

mod report;
mod session;
#[cfg(all(test, unix))]
mod tests;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Installation, Outcome, ReplayError, ReplayOptions};
use crate::export::ExportedFile;
pub use session::scripts;
use session::{ask, library};

pub fn version(installation: &Installation, options: &ReplayOptions) -> Result<String, ReplayError> {
    ask(installation, &["version"], options).map(|[version]| version)
}

pub fn exported(
    installation: &Installation,
    folder: &Path,
    options: &ReplayOptions,
) -> Result<Vec<(String, Outcome)>, ReplayError> {
    let refuse = |reason: String| ReplayError::Input(folder.to_owned(), reason);
    let read = |path: &Path| match fs::read(folder.join(path)) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).replace('\r', "")),
        Err(error) => Err(refuse(format!("{}: {error}", path.display()))),
    };
    // With another library, the theorems could mean anything.
    for ExportedFile { path, text } in library() {
        if read(&path)? != text {
            let path = path.display();
            return Err(refuse(format!(
                "{path} is not that of this odecert: export again, or use `isabelle build -D`"
            )));
        }
    }
    let listing = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.file_name().into())).collect());
    let mut paths: Vec<PathBuf> = listing.map_err(|error| refuse(error.to_string()))?;
    paths.retain(|path| path.extension() == Some(OsStr::new("thy")));
    paths.sort();
    if paths.is_empty() {
        return Err(refuse("it has no theory beside the library".into()));
    }
    let texts = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
    let outcomes = scripts(installation, &texts.iter().map(String::as_str).collect::<Vec<_>>(), options)?;
    let names = paths.iter().zip(&texts).map(|(path, text)| entry(text).unwrap_or_else(|| path.display().to_string()));
    Ok(names.zip(outcomes).collect())
}

/// The name in a theory's first line, where some bytes are written as in a URL.
fn entry(theory: &str) -> Option<String> {
    let mut pieces = theory.lines().next()?.strip_prefix("(* Entry: ")?.strip_suffix(" *)")?.split('%');
    let mut bytes = pieces.next()?.as_bytes().to_vec();
    for piece in pieces {
        let (code, rest) = piece.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(code, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}
