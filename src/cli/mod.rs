//! The command line: arguments, batches, progress and exit codes.

mod args;
mod batch;
mod certificates;
mod check;
mod console;
mod doctor;
mod export;
mod files;
mod interrupt;
mod invariants;
mod junit;
mod manual;
mod models;
mod prove;
mod replay;
mod tally;
mod views;

use std::process::ExitCode;

use args::{Arguments, Command};
use clap::Parser;
use tally::Grade;

/// Why a command cannot go on.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error("cannot read {0}: {1}")]
    Read(String, std::io::Error),
    #[error("cannot write {0}: {1}")]
    Write(String, std::io::Error),
    #[error(transparent)]
    Replay(#[from] crate::replay::ReplayError),
}

/// Runs the `odecert` command on the arguments of this process.
pub fn run_command_line() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    interrupt::install();
    let outcome = crate::stack::deep(|| match command {
        Command::Prove(arguments) => prove::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Explain(arguments) => views::explain(&arguments),
        Command::Invariants(arguments) => invariants::run(&arguments),
        Command::Report(arguments) => views::report(&arguments),
        Command::Doctor => doctor::run(),
        Command::Completions { shell } => Ok(manual::completions(shell)),
        Command::Man { out } => manual::pages(out.as_deref()),
    });
    interrupt::obey();
    outcome.unwrap_or_else(|failure| console::failure(&failure)).exit_code().into()
}
