//! Standard output and standard error. Colour follows the terminal and `NO_COLOR`, and a failure
//! to print is never a panic.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use indicatif::{ProgressBar, ProgressStyle};

use super::{Failure, Grade, interrupt};

/// The exit code that a shell reports for a program that wrote to a closed pipe.
const CLOSED_PIPE: i32 = 141;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> Option<ProgressBar> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// A progress bar on standard error, if that is a terminal, until the value is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn counting(action: &str, count: usize) -> Self {
        Self::show(ProgressBar::new(count as u64), action, "{prefix} [{bar:24}] {pos}/{len} {elapsed} {wide_msg}")
    }

    pub fn waiting(action: &str) -> Self {
        Self::show(ProgressBar::new_spinner(), action, "{spinner} {prefix} {elapsed}")
    }

    fn show(bar: ProgressBar, action: &str, template: &str) -> Self {
        bar.set_style(ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> "));
        bar.set_prefix(action.to_owned());
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
            *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.clone());
        }
        Self(bar)
    }

    pub fn start(&self, name: &str) {
        self.0.set_message(one_line(name));
    }

    pub fn advance(&self) {
        self.0.inc(1);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        clear_progress();
    }
}

pub fn clear_progress() {
    if let Some(bar) = BAR.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

fn beside_progress<T>(print: impl FnOnce() -> T) -> T {
    match bar() {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

fn emit(mut stream: impl Write, text: &str) {
    if let Err(error) = beside_progress(|| stream.write_all(text.as_bytes()).and_then(|()| stream.flush())) {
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
    let _ = beside_progress(|| anstream::stderr().write_all(format!("{text}\n").as_bytes()));
}

pub fn warn(text: impl Display) {
    note(format_args!("{}: {}", painted(AnsiColor::Yellow, "warning"), printable(&text.to_string())));
}

pub fn error(text: impl Display) {
    note(format_args!("{}: {}", painted(AnsiColor::Red, "error"), printable(&text.to_string())));
}

pub fn failure(failure: &Failure) -> Grade {
    error(failure);
    Grade::BadInput
}

pub fn painted(colour: AnsiColor, text: impl Display) -> String {
    let style = Style::new().fg_color(Some(colour.into())).bold();
    format!("{style}{text}{style:#}")
}

/// Text from a file, without the control characters by which it could steer a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && !matches!(c, '\n' | '\t') { '\u{fffd}' } else { c }).collect()
}

pub fn one_line(text: &str) -> String {
    printable(text).replace(['\n', '\t'], " ")
}
