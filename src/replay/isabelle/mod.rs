//! Runs Isabelle on a batch of theories.
//!
//! A session fails as a whole, so the theories are not built as one. A script loads them one after
//! another into a single ML process and reports on each. That process starts from a heap with the
//! library, which Isabelle builds on first use and keeps with its other heaps.

#[cfg(all(test, unix))]
mod tests;

use std::ffi::OsStr;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use sha2::{Digest, Sha256};

use super::process::{self, Ending};
use super::{Installation, Outcome, Prover, ReplayError, ReplayOptions, Status, scratch};
use crate::export::{ExportOptions, ExportedFile, Target, export};

const SCRIPT: &str = include_str!("../../../templates/isabelle/replay.ML");
/// The script keeps the time itself. Its process is ended if it overruns by this much.
const OVERRUN: Duration = Duration::from_secs(20);
/// Later releases have the second name for the first tool.
const TOOLS: [&str; 2] = ["process", "ML_process"];

fn broken(reason: String) -> ReplayError {
    ReplayError::Broken(Prover::Isabelle, reason)
}

pub fn version(installation: &Installation, options: &ReplayOptions) -> Result<String, ReplayError> {
    let folder = scratch()?;
    let mut command = installation.command(folder.path());
    command.arg("version");
    let (ending, output) = process::output(command, options.startup, &options.interrupt)?;
    match output.lines().next_back() {
        Some(line) if succeeded(ending) && !line.is_empty() => Ok(line.to_owned()),
        _ => Err(broken(format!("it gives no version: {}", process::cause(&output)))),
    }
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
    paths.retain(|path| is_theory(path));
    paths.sort();
    if paths.is_empty() {
        return Err(refuse("it has no theory beside the library".into()));
    }
    let texts = paths.iter().map(|path| read(path)).collect::<Result<Vec<_>, _>>()?;
    let outcomes = scripts(installation, &texts.iter().map(String::as_str).collect::<Vec<_>>(), options)?;
    let names = paths.iter().zip(&texts).map(|(path, text)| entry(text).unwrap_or_else(|| path.display().to_string()));
    Ok(names.zip(outcomes).collect())
}

fn is_theory(path: &Path) -> bool {
    path.extension() == Some(OsStr::new("thy"))
}

fn library() -> Vec<ExportedFile> {
    let mut files = export(Target::Isabelle, &[], &ExportOptions::default()).files;
    files.retain(|file| is_theory(&file.path));
    files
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

fn succeeded(ending: Ending) -> bool {
    matches!(ending, Ending::Exited(status) if status.success())
}

/// A scratch folder with the library's session, the script and the theories, named by their index.
struct Batch<'a> {
    installation: &'a Installation,
    options: &'a ReplayOptions,
    folder: &'a Path,
    session: String,
    outcomes: Vec<Outcome>,
    count: usize,
    /// Held until the heap has been loaded, so that no other replay builds it meanwhile.
    lock: Option<File>,
}

pub fn scripts(
    installation: &Installation,
    theories: &[&str],
    options: &ReplayOptions,
) -> Result<Vec<Outcome>, ReplayError> {
    if theories.is_empty() {
        return Ok(Vec::new());
    }
    let (scratch, mut digest) = (scratch()?, Sha256::new());
    let folder = scratch.path();
    fs::create_dir(folder.join("library"))?;
    for ExportedFile { path, text } in library() {
        digest.update(&text);
        fs::write(folder.join(path), text)?;
    }
    // A heap of this name can only hold this library.
    let session = format!("Odecert_{:.16x}", digest.finalize());
    fs::write(folder.join("library/ROOT"), format!("session {session} = HOL +\n  theories Odecert\n"))?;
    fs::write(folder.join("replay.ML"), SCRIPT)?;
    for (index, text) in theories.iter().enumerate() {
        fs::write(folder.join(index.to_string()), text)?;
    }
    let lock = lock(&session, options)?;
    let mut batch = Batch { installation, options, folder, session, outcomes: Vec::new(), count: theories.len(), lock };
    let (mut tools, mut built) = (&TOOLS[..], false);
    while batch.outcomes.len() < batch.count {
        match batch.launch(tools[0])? {
            Ok(()) => {}
            Err(output) if output.contains("Unknown Isabelle tool") && tools.len() > 1 => tools = &tools[1..],
            Err(_) if !built => {
                batch.build()?;
                built = true;
            }
            Err(output) => return Err(broken(format!("it does not load the library: {output}"))),
        }
    }
    Ok(batch.outcomes)
}

/// Waits for other replays to have their heap. Where there are no locks, it does without.
fn lock(session: &str, options: &ReplayOptions) -> Result<Option<File>, ReplayError> {
    let path = std::env::temp_dir().join(format!("{session}.lock"));
    let Ok(file) = File::create_new(&path).or_else(|_| File::open(&path)) else {
        return Ok(None);
    };
    let start = Instant::now();
    while matches!(file.try_lock(), Err(TryLockError::WouldBlock)) && start.elapsed() < options.startup {
        if options.interrupt.load(Ordering::Relaxed) {
            return Err(ReplayError::Interrupted);
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(Some(file))
}

/// The end of a failed run's output, in one line.
fn last_words(ending: Ending, output: &str) -> String {
    let lines: Vec<_> = output.lines().filter(|line| !line.is_empty()).collect();
    match (ending, &lines[lines.len().saturating_sub(8)..]) {
        (Ending::TimedOut, _) => "it took too long to start".into(),
        (Ending::Exited(status), []) => format!("no output, {status}"),
        (Ending::Exited(_), last) => last.join(" "),
    }
}

impl Batch<'_> {
    fn build(&self) -> Result<(), ReplayError> {
        let mut command = self.installation.command(self.folder);
        command.args(["build", "-b", "-d", "library", &self.session]);
        let (ending, output) = process::output(command, self.options.startup, &self.options.interrupt)?;
        if succeeded(ending) {
            return Ok(());
        }
        Err(broken(format!("it does not build the library: {}", last_words(ending, &output))))
    }

    /// Runs the theories that have no outcome yet, and settles at least one of them. The inner error
    /// is what Isabelle said if it did not get that far.
    fn launch(&mut self, tool: &str) -> Result<Result<(), String>, ReplayError> {
        let (timeout, before) = (self.options.timeout, self.outcomes.len());
        let files: Vec<_> = (before..self.count).map(|index| index.to_string()).collect();
        let limit = timeout.as_millis().clamp(1, u32::MAX.into());
        fs::write(self.folder.join("batch"), format!("{}.Odecert\n{limit}\n{}\n", self.session, files.join("\n")))?;
        let mut command = self.installation.command(self.folder);
        command.args([tool, "-d", "library", "-l", &self.session, "-f", "replay.ML"]);
        command.args(["-o", "threads=1", "-o", "parallel_proofs=0", "-o", "timeout_scale=1"]);
        let (mut output, mut begun) = (String::new(), None);
        let ending = process::run(command, self.options.startup, &self.options.interrupt, &mut |line| {
            let current = self.outcomes.len().to_string();
            match line.splitn(6, ' ').collect::<Vec<_>>()[..] {
                ["odecert:", "ready"] => self.lock = None,
                ["odecert:", "begin", file] if file == current => begun = Some(Instant::now()),
                ["odecert:", "end", file, status, seconds, ref detail @ ..]
                    if file == current && begun.take().is_some() =>
                {
                    self.outcomes.push(outcome(status, seconds, &detail.concat()));
                    output.clear();
                }
                _ => {
                    output.extend([line, "\n"]);
                    return None;
                }
            }
            Some(timeout.saturating_add(OVERRUN))
        })?;
        // The theory that was running has taken the process with it.
        if let Some(start) = begun {
            let (status, detail) = match ending {
                Ending::TimedOut => (Status::Timeout, String::new()),
                Ending::Exited(_) => (Status::Rejected, format!("Isabelle ended: {}", last_words(ending, &output))),
            };
            self.outcomes.push(Outcome::new(status, start.elapsed().as_secs_f64(), detail));
        }
        Ok(if self.outcomes.len() > before { Ok(()) } else { Err(last_words(ending, &output)) })
    }
}

fn outcome(status: &str, seconds: &str, detail: &str) -> Outcome {
    let status = match status {
        "accepted" => Status::Accepted,
        "conditional" => Status::Conditional,
        "timeout" => Status::Timeout,
        _ => Status::Rejected,
    };
    Outcome::new(status, seconds.parse().unwrap_or(0.0), detail)
}
