//! The command line: arguments, batches, progress and exit codes.

mod args;
mod batch;
mod certificates;
mod check;
mod console;
mod doctor;
mod export;
mod files;
mod gate;
mod grade;
mod interrupt;
mod invariants;
mod junit;
mod manual;
mod models;
mod progress;
mod prove;
mod replay;
mod row;
mod tally;
mod views;

use std::process::ExitCode;

use args::{Arguments, Command};
use clap::Parser;
use grade::{Failure, Grade};

/// Runs the `odecert` command on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    if let Err(error) = interrupt::install() {
        console::warn(format_args!("Ctrl-C will not end provers: {error}"));
    }
    let outcome = crate::stack::deep(|| match command {
        Command::Prove(arguments) => prove::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Explain(arguments) => views::explain(&arguments),
        Command::Annotate(arguments) => views::annotate(&arguments),
        Command::Invariants(arguments) => invariants::run(&arguments),
        Command::Report(arguments) => views::report(&arguments),
        Command::Doctor => doctor::run(),
        Command::Completions { shell } => Ok(manual::completions(shell)),
        Command::Man { out } => manual::pages(out.as_deref()),
    });
    interrupt::obey();
    outcome.unwrap_or_else(|failure| console::failure(&failure)).exit_code().into()
}
