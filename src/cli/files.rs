//! Finding, reading and writing files.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::{Failure, console, interrupt};

/// Whether the path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The files below `folder` that have this extension, in the order of their paths. Hidden files,
/// links to folders and the folder `except` are left out.
pub fn within(folder: &Path, extension: &str, except: Option<&Path>) -> io::Result<Vec<PathBuf>> {
    let except = except.and_then(|path| path.canonicalize().ok());
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", folder.display()));
        for child in fs::read_dir(&folder).map_err(named)? {
            let (child, path) = child.map(|child| (child.file_type(), child.path()))?;
            if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
                continue;
            }
            if child?.is_dir() {
                pending.extend((except.is_none() || path.canonicalize().ok() != except).then_some(path));
            } else if has_extension(&path, extension) {
                found.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

/// A file that an argument names, or a folder that could not stand for any.
pub struct Input {
    pub path: PathBuf,
    fault: Option<String>,
}

impl Input {
    pub fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// The content, cut off just past `limit`: enough for the reader to refuse it.
    pub fn read(&self, limit: usize) -> Result<Vec<u8>, Failure> {
        let source: io::Result<Box<dyn Read>> = match &self.fault {
            Some(fault) => Err(io::Error::other(fault.clone())),
            None if is_standard(&self.path) => Ok(Box::new(io::stdin())),
            None => fs::File::open(&self.path).map(|file| Box::new(file) as _),
        };
        let mut bytes = Vec::new();
        match source.and_then(|source| source.take(limit as u64 + 1).read_to_end(&mut bytes)) {
            Ok(_) => Ok(bytes),
            Err(error) => Err(Failure::Read(self.name(), error)),
        }
    }
}

impl From<PathBuf> for Input {
    fn from(path: PathBuf) -> Self {
        Self { path, fault: None }
    }
}

/// The arguments, with each folder replaced by the files in it that have this extension.
pub fn inputs(paths: &[PathBuf], extension: &str, except: Option<&Path>) -> Result<Vec<Input>, Failure> {
    read_standard_input_once(paths)?;
    let expand = |path: &PathBuf| {
        if is_standard(path) || !path.is_dir() {
            return vec![path.clone().into()];
        }
        let fault = match within(path, extension, except) {
            Ok(files) if !files.is_empty() => return files.into_iter().map(Input::from).collect(),
            Ok(_) => format!("the folder has no .{extension} file"),
            Err(error) => error.to_string(),
        };
        vec![Input { path: path.clone(), fault: Some(fault) }]
    };
    Ok(paths.iter().flat_map(expand).collect())
}

pub fn read_standard_input_once<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    match paths.into_iter().filter(|path| is_standard(path)).count() {
        0 | 1 => Ok(()),
        _ => Err(Failure::Usage("standard input (-) can be read only once".into())),
    }
}

/// Fails before any work is done if `path` cannot be an output folder.
pub fn make_folder(path: &Path) -> Result<(), Failure> {
    fs::create_dir_all(path).map_err(|error| Failure::Write(format!("to the folder {}", path.display()), error))
}

/// Writes a whole file or nothing: the text goes to a hidden file that is then renamed.
pub fn write(path: &Path, text: &str) -> Result<(), Failure> {
    if is_standard(path) {
        console::raw(text);
        return Ok(());
    }
    // Renaming would replace a device or a pipe instead of writing to it.
    let special = path.metadata().is_ok_and(|data| !data.is_file());
    let written = if special { fs::write(path, text) } else { interrupt::shielded(|| replace(path, text)) };
    written.map_err(|error| Failure::Write(path.display().to_string(), error))
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let folder = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Unlike the default for temporary files, this gives the permissions of any other new file.
    let mut file = tempfile::Builder::new().prefix(".odecert").make_in(folder, |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(text.as_bytes())?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
