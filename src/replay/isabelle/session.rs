//! Checks many theories with one `isabelle build`.
//!
//! A theory that fails does not stop the others of its session, and each one reports its start and its
//! verdict in a file. If one overruns its time, the build is ended, and another takes up the rest.

use std::collections::VecDeque;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use sha2::{Digest, Sha256};

use super::report;
use crate::export::{ExportOptions, ExportedFile, Target, export};
use crate::replay::process::{self, Ending};
use crate::replay::{Installation, Outcome, Prover, ReplayError, ReplayOptions, Status, scratch};

const JUDGE: &str = include_str!("../../../templates/isabelle/Odecert_Replay.thy");
const OPTIONS: &str = "document = false, pide_reports = false, process_output_tail = 0";
/// One theory at a time, so that the time between two lines of the report belongs to one entry.
const SERIAL: &str = "threads = 1, parallel_proofs = 0";
/// A theory that has a session to itself can check its lemmas on all cores.
const PARALLEL: &str = "threads = 0, parallel_proofs = 1";
/// From this length a theory gains more from all cores than a session of its own costs.
const LONG_BYTES: usize = 256 << 10;
/// A session holds all its theories in memory until it ends, so it takes no more text than this.
const SESSION_BYTES: usize = 4 << 20;
/// A theory may overrun by this much before the build is ended, which costs a new start.
const OVERRUN: Duration = Duration::from_secs(3);
const POLL: Duration = Duration::from_millis(100);

fn broken(reason: String) -> ReplayError {
    ReplayError::Broken(Prover::Isabelle, reason)
}

/// The last lines that a quick tool of Isabelle prints.
pub fn ask<const LINES: usize>(
    installation: &Installation,
    arguments: &[&str],
    options: &ReplayOptions,
) -> Result<[String; LINES], ReplayError> {
    let folder = scratch()?;
    let mut command = installation.command(folder.path());
    command.args(arguments);
    let (ending, output) = process::output(command, options.startup, &options.interrupt)?;
    let lines: Vec<_> = output.lines().filter(|line| !process::is_noise(line)).map(str::to_owned).collect();
    match (ending, lines.last_chunk()) {
        (Ending::Exited(status), Some(last)) if status.success() => Ok(last.clone()),
        _ => Err(broken(format!("`isabelle {}` fails: {}", arguments[0], process::cause(&output)))),
    }
}

/// The theories of the library, as they are exported.
pub fn library() -> Vec<ExportedFile> {
    let mut files = export(Target::Isabelle, &[], &ExportOptions::default()).files;
    files.retain(|file| file.path.starts_with("library"));
    files
}

/// An outcome for the text of each theory.
pub fn scripts(
    installation: &Installation,
    texts: &[&str],
    options: &ReplayOptions,
) -> Result<Vec<Outcome>, ReplayError> {
    let headless = Outcome::new(Status::Rejected, 0.0, "It has no header from `theory` to `begin`");
    let mut outcomes = vec![headless; texts.len()];
    let mut queue: VecDeque<_> =
        texts.iter().enumerate().filter_map(|(index, text)| Some((index, body(text)?))).collect();
    if queue.is_empty() {
        return Ok(outcomes);
    }
    let builder = Builder::new(installation, options)?;
    while !queue.is_empty() {
        let mut bytes = 0;
        let fits = |(_, body): &&(usize, String)| {
            bytes += body.len();
            bytes - body.len() < SESSION_BYTES
        };
        let short = queue.iter().take_while(|(_, body)| body.len() < LONG_BYTES).take_while(fits).count();
        let batch: Vec<_> = queue.drain(..short.max(1)).collect();
        let settled = builder.build(&batch.iter().map(|(_, body)| body.as_str()).collect::<Vec<_>>())?;
        // Those that failed before the build was ended have lost their reason. They go last, so as not
        // to be loaded again before each theory that overruns.
        let ended = settled.iter().rposition(Option::is_some).unwrap_or(0);
        let mut results: Vec<_> = batch.into_iter().zip(settled).collect();
        results.rotate_left(ended);
        for (item, outcome) in results {
            match outcome {
                Some(outcome) => outcomes[item.0] = outcome,
                None => queue.push_back(item),
            }
        }
    }
    Ok(outcomes)
}

/// A theory after its header, with the same line numbers. A bad header would fail the whole session.
fn body(theory: &str) -> Option<String> {
    let word = |from: usize, word: &str, before: fn(char) -> bool| {
        let alone = |at: &usize| {
            theory[..*at].chars().next_back().is_none_or(before)
                && theory[at + word.len()..].starts_with(char::is_whitespace)
        };
        theory[from..].match_indices(word).map(|(at, _)| from + at).find(alone)
    };
    let end = word(word(0, "theory", |c| c == '\n')?, "begin", char::is_whitespace)? + "begin".len();
    Some("\n".repeat(theory[..end].matches('\n').count()) + &theory[end..])
}

/// Builds sessions on top of the library's session.
struct Builder<'a> {
    installation: &'a Installation,
    options: &'a ReplayOptions,
    /// The name of the library's session, which no other library has.
    parent: String,
    /// Its folder. Isabelle would build it anew if it moved.
    home: PathBuf,
    heaps: PathBuf,
}

impl<'a> Builder<'a> {
    fn new(installation: &'a Installation, options: &'a ReplayOptions) -> Result<Self, ReplayError> {
        let [user, heaps] = ask(installation, &["getenv", "-b", "ISABELLE_HOME_USER", "ISABELLE_HEAPS"], options)?;
        if !Path::new(&user).is_absolute() {
            return Err(broken(format!("`{user}` is no user folder")));
        }
        let digest =
            library().iter().fold(Sha256::new_with_prefix(JUDGE), |digest, file| digest.chain_update(&file.text));
        let parent = format!("Odecert_{:.16x}", digest.finalize());
        Ok(Self {
            installation,
            options,
            home: Path::new(&user).join("odecert").join(&parent),
            parent,
            heaps: heaps.into(),
        })
    }

    /// Writes the library's session. While the result is held, no other replay starts to build it.
    fn prepare(&self) -> Result<File, ReplayError> {
        fs::create_dir_all(&self.home)?;
        let (lock, start) = (File::create(self.home.join("lock"))?, Instant::now());
        while matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) && start.elapsed() < self.options.startup {
            if self.options.interrupt.load(Ordering::Relaxed) {
                return Err(ReplayError::Interrupted);
            }
            thread::sleep(POLL);
        }
        let root = format!("session {} = HOL +\n  theories Odecert_Replay\n", self.parent);
        let own = [("ROOT", root), ("Odecert_Replay.thy", JUDGE.into())];
        for ExportedFile { path, text } in
            library().into_iter().chain(own.map(|(name, text)| ExportedFile { path: name.into(), text }))
        {
            let path = self.home.join(path.file_name().expect("it is a file"));
            if fs::read(&path).ok().is_none_or(|old| old != text.as_bytes()) {
                fs::write(path, text)?;
            }
        }
        Ok(lock)
    }

    /// Builds one session, and settles at least one of its theories.
    fn build(&self, bodies: &[&str]) -> Result<Vec<Option<Outcome>>, ReplayError> {
        let (scratch, parent) = (scratch()?, &self.parent);
        let folder = scratch.path();
        let session = format!("Replay_{:.16x}", Sha256::digest(folder.as_os_str().as_encoded_bytes()));
        let alone = matches!(bodies, [body] if body.len() >= LONG_BYTES);
        let threads = if alone { PARALLEL } else { SERIAL };
        let mut root = format!("session {session} = {parent} +\n  options [{OPTIONS}, {threads}]\n  theories\n");
        let entries = bodies.iter().enumerate().map(|(place, body)| (report::theory(place), "watch", *body));
        // The last theory stops the clock of an entry that fails just before it. In parallel it would not be last.
        let finish = (!alone).then(|| ("Finish".into(), "report \"finish\"", " end"));
        for (name, setup, body) in entries.chain(finish) {
            let header = format!("theory {name} imports {parent}.Odecert_Replay begin");
            let text = format!("{header} setup \\<open>Odecert_Replay.{setup}\\<close>{body}");
            fs::write(folder.join(format!("{name}.thy")), text)?;
            root += &format!("    {name}\n");
        }
        fs::write(folder.join("ROOT"), root)?;
        let run = self.run(folder, &session);
        self.forget(&session);
        let (ending, output) = run?;

        let lines = fs::read_to_string(folder.join("report")).unwrap_or_default();
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let (mut outcomes, mut errors) = (report::outcomes(&lines, now, self.options.timeout), report::errors(&output));
        let cause = || match ending {
            Ending::TimedOut => "it took too long".into(),
            Ending::Exited(_) => process::cause(&output),
        };
        let running = report::running(&lines);
        let settle = |place| match (outcomes.remove(&place), errors.remove(&place)) {
            (Some(outcome), _) if outcome.status == Status::Timeout => Some(outcome),
            (outcome, Some(error)) => {
                Some(Outcome::new(Status::Rejected, outcome.map_or(0.0, |own| own.seconds), error))
            }
            (Some(Outcome { status: Status::Rejected, seconds, .. }), None) => running
                .is_none_or(|last| last == place)
                .then(|| Outcome::new(Status::Rejected, seconds, format!("Isabelle ended: {}", cause()))),
            (outcome, None) => outcome,
        };
        let settled: Vec<_> = (0..bodies.len()).map(settle).collect();
        if settled.iter().any(Option::is_some) {
            return Ok(settled);
        }
        if !output.contains(&format!("occurred in session \"{session}\"")) {
            return Err(broken(format!("it does not build the library: {}", cause())));
        }
        // A theory loads a file that is not there. Isabelle then starts none, and does not say which it is.
        match bodies.split_at(bodies.len() / 2) {
            ([], _) => Ok(vec![Some(Outcome::new(Status::Rejected, 0.0, cause()))]),
            (first, second) => Ok([self.build(first)?, self.build(second)?].concat()),
        }
    }

    /// Runs `isabelle build` for as long as the report in the folder grows in time.
    fn run(&self, folder: &Path, session: &str) -> Result<(Ending, String), ReplayError> {
        let mut command = self.installation.command(folder);
        command.args(["build", "-o", "system_heaps=false", "-d"]).arg(&self.home).args(["-d", ".", session]);
        let (mut lock, stop, mut output) = (Some(self.prepare()?), AtomicBool::new(false), String::new());
        let ReplayOptions { timeout, startup, interrupt, .. } = self.options;
        let ending = thread::scope(|scope| {
            scope.spawn(|| {
                let (mut seen, mut since) = (String::new(), Instant::now());
                while !stop.load(Ordering::Relaxed) {
                    thread::sleep(POLL);
                    if let Some(lines) = fs::read_to_string(folder.join("report")).ok().filter(|lines| *lines != seen) {
                        drop(lock.take());
                        (seen, since) = (lines, Instant::now());
                    }
                    let limit = report::running(&seen).map_or(*startup, |_| timeout.saturating_add(OVERRUN));
                    stop.fetch_or(since.elapsed() > limit || interrupt.load(Ordering::Relaxed), Ordering::Relaxed);
                }
            });
            let ending = process::run(command, Duration::MAX, &stop, &mut |line| {
                output.extend([line, "\n"]);
                None
            });
            stop.store(true, Ordering::Relaxed);
            ending
        });
        match ending {
            Err(ReplayError::Interrupted) if !interrupt.load(Ordering::Relaxed) => Ok((Ending::TimedOut, output)),
            ending => Ok((ending?, output)),
        }
    }

    /// Removes the logs that Isabelle keeps of a session. One that stays does no harm.
    fn forget(&self, session: &str) {
        let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        for log in list(self.heaps.clone()).flat_map(|platform| list(platform.join("log"))) {
            if log.file_stem().is_some_and(|stem| stem == session) {
                let _ = fs::remove_file(log);
            }
        }
    }
}
