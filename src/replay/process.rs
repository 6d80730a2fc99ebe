//! Runs a prover under a deadline, and leaves none of its processes behind.

use std::io::{self, BufRead, BufReader, Read};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::ReplayError;

const POLL: Duration = Duration::from_millis(20);
/// The time that a prover gets to tidy up, and that its last output gets to arrive.
const GRACE: Duration = Duration::from_secs(2);
/// Longer lines are cut short.
const LINE_BYTES: u64 = 1 << 14;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(ExitStatus),
    TimedOut,
}

/// Runs a command for at most `limit`, passing each line of its two outputs to `on_line`. If that
/// returns a duration, it is the new limit from now on.
pub fn run(
    mut command: Command,
    mut limit: Duration,
    interrupt: &AtomicBool,
    on_line: &mut dyn FnMut(&str) -> Option<Duration>,
) -> Result<Ending, ReplayError> {
    let (reader, writer) = io::pipe()?;
    command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let named = |error: io::Error, command: &Command| {
        io::Error::new(error.kind(), format!("{}: {error}", command.get_program().display()))
    };
    let mut family = Family(command.spawn().map_err(|error| named(error, &command))?);
    // The command holds the writing end of the pipe.
    drop(command);
    let (lines, mut since) = (read_lines(reader), Instant::now());
    let ending = loop {
        if interrupt.load(Ordering::Relaxed) {
            return Err(ReplayError::Interrupted);
        }
        match lines.recv_timeout(POLL) {
            Ok(line) => {
                if let Some(new) = on_line(&line) {
                    (limit, since) = (new, Instant::now());
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => thread::sleep(POLL),
        }
        if let Some(status) = family.0.try_wait()? {
            break Ending::Exited(status);
        }
        if since.elapsed() > limit {
            break Ending::TimedOut;
        }
    };
    drop(family);
    let ended = Instant::now();
    while let Some(line) = GRACE.checked_sub(ended.elapsed()).and_then(|left| lines.recv_timeout(left).ok()) {
        on_line(&line);
    }
    Ok(ending)
}

/// As [`run`] with a fixed limit, collecting the output.
pub fn output(command: Command, limit: Duration, interrupt: &AtomicBool) -> Result<(Ending, String), ReplayError> {
    let mut text = String::new();
    let ending = run(command, limit, interrupt, &mut |line| {
        text.extend([line, "\n"]);
        None
    })?;
    Ok((ending, text))
}

/// Whether a line of a prover's output says nothing about a failure: a blank line, a notice or a
/// warning from Java, or a frame of a stack trace.
pub fn is_noise(line: &str) -> bool {
    let (line, starts) = (line.trim(), ["Picked up ", "NOTE: Picked up ", "WARNING:", "SLF4J", "at ", "... "]);
    line.is_empty() || starts.iter().any(|start| line.starts_with(start)) || line.contains(" VM warning: ")
}

/// Why a prover failed, in one line: the first error in its output with the lines that follow, or
/// else its last lines. Java gives the root of a chain of exceptions last, so that is kept too.
pub fn cause(output: &str) -> String {
    const LINES: usize = 4;
    let lines: Vec<_> = output.lines().filter(|line| !is_noise(line)).map(str::trim).collect();
    let is_error = |line: &&str| ["error", "exception", "***"].iter().any(|sign| line.to_lowercase().contains(sign));
    let last = lines.len().saturating_sub(LINES);
    let rest = &lines[lines.iter().position(is_error).map_or(last, |first| first.min(last))..];
    let root = rest.iter().skip(LINES).rfind(|line| line.starts_with("Caused by"));
    let shown: Vec<_> = rest.iter().take(LINES).chain(root).copied().collect();
    if shown.is_empty() { "no output".into() } else { shown.join(" ") }
}

fn read_lines(pipe: io::PipeReader) -> Receiver<String> {
    let (sender, receiver) = mpsc::sync_channel(1024);
    thread::spawn(move || {
        let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
        while pipe.by_ref().take(LINE_BYTES).read_until(b'\n', &mut line).is_ok_and(|length| length > 0) {
            if !line.ends_with(b"\n") && pipe.skip_until(b'\n').is_err() {
                break;
            }
            if sender.send(String::from_utf8_lossy(&line).trim_end().to_owned()).is_err() {
                break;
            }
            line.clear();
        }
    });
    receiver
}

/// A child that leads a process group. Dropping it ends the group and the child's descendants.
struct Family(Child);

#[cfg(unix)]
impl Drop for Family {
    fn drop(&mut self) {
        use rustix::process::{Pid, Signal, kill_process, kill_process_group};
        let leader = Pid::from_child(&self.0);
        // Isabelle gives its children sessions of their own.
        let strays = if matches!(self.0.try_wait(), Ok(None)) { descendants(self.0.id()) } else { Vec::new() };
        // A signal fails only if its process has ended already.
        let send = |signal| {
            let _ = kill_process_group(leader, signal);
            for pid in strays.iter().filter_map(|id| Pid::from_raw(id.cast_signed())) {
                let _ = kill_process(pid, signal);
            }
        };
        send(Signal::TERM);
        let asked = Instant::now();
        while matches!(self.0.try_wait(), Ok(None)) && asked.elapsed() < GRACE {
            thread::sleep(POLL);
        }
        send(Signal::KILL);
        let _ = self.0.wait();
    }
}

#[cfg(not(unix))]
impl Drop for Family {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &self.0.id().to_string()]).output();
            let _ = self.0.kill();
            let _ = self.0.wait();
        }
    }
}

/// A process and its descendants, as far as the system lists them under `/proc`.
#[cfg(unix)]
fn descendants(root: u32) -> Vec<u32> {
    let link = |entry: std::fs::DirEntry| {
        let id: u32 = entry.file_name().to_str()?.parse().ok()?;
        let stat = std::fs::read_to_string(entry.path().join("stat")).ok()?;
        let parent: u32 = stat.rsplit_once(')')?.1.split_whitespace().nth(1)?.parse().ok()?;
        Some((id, parent))
    };
    let mut links: Vec<_> = std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(link).collect();
    let mut family = vec![root];
    while let Some(place) = links.iter().position(|(_, parent)| family.contains(parent)) {
        family.push(links.swap_remove(place).0);
    }
    family
}

#[test]
fn the_cause_of_a_failure_is_picked_from_the_noise() {
    let chain = "Exception in thread \"main\" A\n\tat x.y(Z)\nb\nc\nd\nCaused by: E\n\t... 3 more\nCaused by: F\nbye";
    for (output, expected) in [
        ("Picked up JAVA_TOOL_OPTIONS: -Dx=.\n\n", "no output"),
        (
            "Picked up _JAVA_OPTIONS: -Xmx1k\nError occurred\nToo small maximum heap",
            "Error occurred Too small maximum heap",
        ),
        ("1\n2\n3\n4\nWARNING: an old call\njava: not found", "2 3 4 java: not found"),
        (&format!("a banner\n{chain}"), "Exception in thread \"main\" A b c d Caused by: F"),
    ] {
        assert_eq!(cause(output), expected);
    }
}
