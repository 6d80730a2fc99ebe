//! Standard output and standard error. Colour follows the terminal and `NO_COLOR`, and a failure
//! to print is never a panic.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use super::{Failure, Grade, interrupt, progress};

/// The exit code that a shell reports for a program that wrote to a closed pipe.
const CLOSED_PIPE: i32 = 141;

fn emit(mut stream: impl Write, text: &str) {
    if let Err(error) = progress::beside(|| stream.write_all(text.as_bytes()).and_then(|()| stream.flush())) {
        if error.kind() == ErrorKind::BrokenPipe {
            interrupt::exit(CLOSED_PIPE);
        }
        interrupt::exit(failure(&Failure::Write("standard output".into(), error)).exit_code().into());
    }
}

/// A line of results, which may hold colours.
pub fn line(text: impl Display) {
    emit(anstream::stdout(), &format!("{text}\n"));
}

/// Text for another program, byte for byte.
pub fn raw(text: &str) {
    emit(std::io::stdout(), text);
}

pub fn json(value: &impl serde::Serialize) {
    raw(&(serde_json::to_string(value).expect("results are plain data") + "\n"));
}

/// A line on standard error. If that is closed, there is nobody to tell.
pub fn note(text: impl Display) {
    let _ = progress::beside(|| anstream::stderr().write_all(format!("{text}\n").as_bytes()));
}

pub fn warn(text: impl Display) {
    note(format_args!("{}: {}", Grade::Undecided.paint("warning"), printable(&text.to_string())));
}

pub fn error(text: impl Display) {
    note(format_args!("{}: {}", Grade::BadInput.paint("error"), printable(&text.to_string())));
}

pub fn failure(failure: &Failure) -> Grade {
    error(failure);
    Grade::BadInput
}

/// Text from a file, without the control characters by which it could steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c }).collect()
}

pub fn one_line(text: &str) -> String {
    printable(text).replace(['\n', '\t'], " ")
}
