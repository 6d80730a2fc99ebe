//! Starts a prover, bounds it in time, and reads its answer.
//!
//! ```
//! use odecert::replay::{Prover, ReplayError, ReplayOptions, Status};
//!
//! let entries = odecert::read(b"Problem x > 0 -> [{x' = -x}] x > 0 End.");
//! let finding = odecert::prove(&entries[0], &odecert::Options::default());
//! let checked = finding.checked().unwrap();
//!
//! match Prover::Keymaerax.find() {
//!     Ok(installation) => {
//!         let outcomes = installation.replay(&[checked], &ReplayOptions::default())?;
//!         assert_eq!(outcomes[0].status, Status::Accepted);
//!     }
//!     Err(missing @ ReplayError::Missing(_)) => eprintln!("SKIPPED: {missing}"),
//!     Err(other) => return Err(other),
//! }
//! # Ok::<(), ReplayError>(())
//! ```

mod isabelle;
mod keymaerax;
mod process;
#[cfg(all(test, unix))]
mod samples;

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use std::{env, fmt, io};

use serde::Serialize;

use crate::check::Checked;
use crate::export::{ExportOptions, Named, Target, Unsupported, export};

/// A prover that replays certificates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Prover {
    /// KeYmaera X, with Z3.
    Keymaerax,
    /// Isabelle/HOL.
    Isabelle,
}

/// What a prover made of one entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// It proved the exported statement.
    Accepted,
    /// It proved the statement from open facts of arithmetic.
    Conditional,
    /// It could not read the export, or the proof failed.
    Rejected,
    /// It ran out of time.
    Timeout,
    /// The certificate has no export for this prover.
    Unsupported,
}

/// The result of replaying one entry.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// What the prover made of it.
    pub status: Status,
    /// The prover's time for this entry, without start-up.
    pub seconds: f64,
    /// Why the entry was not accepted; otherwise usually empty.
    pub detail: String,
}

/// Limits and choices for a replay.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReplayOptions {
    /// The time for each entry.
    pub timeout: Duration,
    /// The time that a prover may take beyond that, to start and to read its input.
    pub startup: Duration,
    /// The form in which certificates are exported.
    pub export: ExportOptions,
    /// Setting this flag ends the prover with its children, and the replay with
    /// [`ReplayError::Interrupted`].
    pub interrupt: Arc<AtomicBool>,
}

/// Why there is no result for any entry.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The prover is not installed, or not where it was sought.
    #[error("{} was not found: put `{command}` on PATH, or set {} to {}", .0.title(), .0.variable(), .0.launcher(), command = .0)]
    Missing(Prover),
    /// The prover's environment variable names no program.
    #[error("{} is `{}`, which is not {}", .0.variable(), .1.display(), .0.launcher())]
    Misplaced(Prover, PathBuf),
    /// The prover fails whatever its input.
    #[error("{} does not work: {}", .0.title(), .1)]
    Broken(Prover, String),
    /// A file or folder is not an export for the prover.
    #[error("{}: {}", .0.display(), .1)]
    Input(PathBuf, String),
    /// The interrupt flag was set.
    #[error("interrupted")]
    Interrupted,
    /// A scratch file or a process could not be made.
    #[error("cannot run the prover: {0}")]
    Io(#[from] io::Error),
}

/// A prover that was found on this machine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Installation {
    prover: Prover,
    path: PathBuf,
}

impl Prover {
    /// The name that its authors give it. [`fmt::Display`] gives the name of its command.
    pub fn title(self) -> &'static str {
        match self {
            Prover::Keymaerax => "KeYmaera X",
            Prover::Isabelle => "Isabelle",
        }
    }

    /// The environment variable that points to it.
    fn variable(self) -> String {
        format!("ODECERT_{self}").to_uppercase()
    }

    fn launcher(self) -> &'static str {
        match self {
            Prover::Keymaerax => "a KeYmaera X launcher or `.jar` file",
            Prover::Isabelle => "the `bin/isabelle` of an Isabelle installation",
        }
    }

    /// The export that it reads.
    pub fn target(self) -> Target {
        match self {
            Prover::Keymaerax => Target::Keymaerax,
            Prover::Isabelle => Target::Isabelle,
        }
    }

    /// Finds it through its environment variable, or else on `PATH`.
    pub fn find(self) -> Result<Installation, ReplayError> {
        match env::var_os(self.variable()).filter(|value| !value.is_empty()) {
            Some(value) => self.at(Path::new(&value)),
            None => self.at(&on_path(OsStr::new(&self.to_string())).ok_or(ReplayError::Missing(self))?),
        }
    }

    /// The installation with this launcher. A bare name may also be a command on `PATH`.
    pub fn at(self, launcher: &Path) -> Result<Installation, ReplayError> {
        let jar = self == Prover::Keymaerax && is_jar(launcher) && launcher.is_file();
        let found = if jar || is_program(launcher) { Some(launcher.into()) } else { on_path(launcher.as_os_str()) };
        let path = found.ok_or_else(|| ReplayError::Misplaced(self, launcher.into()))?;
        // The prover runs in a scratch folder.
        Ok(Installation { prover: self, path: std::path::absolute(path)? })
    }
}

fn is_jar(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("jar"))
}

fn is_program(path: &Path) -> bool {
    #[cfg(unix)]
    let allowed = |data: &std::fs::Metadata| std::os::unix::fs::MetadataExt::mode(data) & 0o111 != 0;
    #[cfg(not(unix))]
    let allowed = |_: &std::fs::Metadata| true;
    path.metadata().is_ok_and(|data| data.is_file() && allowed(&data))
}

fn on_path(name: &OsStr) -> Option<PathBuf> {
    let extensions: &[&str] = if cfg!(windows) { &[".exe", ".bat", ".cmd"] } else { &[""] };
    let names: Vec<_> = extensions.iter().map(|end| [name, OsStr::new(end)].join(OsStr::new(""))).collect();
    let folders = env::var_os("PATH")?;
    env::split_paths(&folders)
        .find_map(|folder| names.iter().map(|name| folder.join(name)).find(|path| is_program(path)))
}

impl Installation {
    /// Which prover it is.
    pub fn prover(&self) -> Prover {
        self.prover
    }

    /// Its launcher or `.jar` file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts the prover and asks for its version.
    pub fn version(&self, options: &ReplayOptions) -> Result<String, ReplayError> {
        match self.prover {
            Prover::Keymaerax => keymaerax::version(self, options),
            Prover::Isabelle => isabelle::version(self, options),
        }
    }

    /// Exports the certificates and replays them as one batch, with an outcome for each in order.
    pub fn replay(&self, certificates: &[&Checked], options: &ReplayOptions) -> Result<Vec<Outcome>, ReplayError> {
        let named: Vec<_> = certificates.iter().map(|checked| Named { name: checked.entry(), checked }).collect();
        let export = export(self.prover.target(), &named, &options.export);
        let files: BTreeMap<_, _> = export.files.iter().map(|file| (&file.path, file.text.as_str())).collect();
        let texts: Vec<_> = export.outcomes.iter().flatten().map(|path| files[path]).collect();
        let mut replayed = match self.prover {
            Prover::Keymaerax => keymaerax::scripts(self, &texts, options)?.into_iter(),
            Prover::Isabelle => isabelle::scripts(self, &texts, options)?.into_iter(),
        };
        let outcome = |exported: &Result<_, Unsupported>| match exported {
            Ok(_) => replayed.next().expect("each exported certificate has an outcome"),
            Err(reason) => Outcome::new(Status::Unsupported, 0.0, reason.to_string()),
        };
        Ok(export.outcomes.iter().map(outcome).collect())
    }

    /// Replays earlier exports as they are now: `.kyx` files for KeYmaera X, and folders with a
    /// `ROOT` for Isabelle. For each path it gives the name and the outcome of each entry.
    pub fn replay_exported(
        &self,
        paths: &[PathBuf],
        options: &ReplayOptions,
    ) -> Result<Vec<Vec<(String, Outcome)>>, ReplayError> {
        match self.prover {
            Prover::Keymaerax => keymaerax::exported(self, paths, options),
            Prover::Isabelle => paths.iter().map(|folder| isabelle::exported(self, folder, options)).collect(),
        }
    }

    /// The command that starts the prover in a scratch folder.
    fn command(&self, folder: &Path) -> Command {
        let mut command = Command::new(&self.path);
        if is_jar(&self.path) {
            command = Command::new("java");
            command.args(["-Xss64m", "-jar"]).arg(&self.path);
        }
        command.current_dir(folder);
        command
    }
}

/// A folder that is removed when the value is dropped.
fn scratch() -> io::Result<tempfile::TempDir> {
    tempfile::Builder::new().prefix("odecert").tempdir()
}

impl Outcome {
    fn new(status: Status, seconds: f64, detail: impl Into<String>) -> Self {
        Self { status, seconds, detail: detail.into() }
    }
}

impl Default for ReplayOptions {
    fn default() -> Self {
        Self {
            timeout: Duration::from_secs(120),
            startup: Duration::from_secs(600),
            export: ExportOptions::default(),
            interrupt: Arc::default(),
        }
    }
}

impl fmt::Display for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
