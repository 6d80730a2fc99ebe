//! The arguments and their help texts.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use super::Failure;
use super::files::{self, Input};
use crate::export::{ExportOptions, GhostForm, Target};
use crate::replay::Prover;

/// Proofs and disproofs for KeYmaera X models, as certificates that KeYmaera X and Isabelle/HOL replay
#[derive(Parser)]
#[command(
    name = "odecert",
    version,
    after_help = "\
Examples:
  odecert prove model.kyx --out certs
  odecert check certs --model model.kyx
  odecert replay certs --with keymaerax,isabelle

Exit code:
  2 for bad usage or input; else 1 if something was disproved or rejected;
  else 3 if something is left undecided; else 0.

Environment:
  ODECERT_KEYMAERAX  a KeYmaera X launcher or .jar, if `keymaerax` is not on PATH
  ODECERT_ISABELLE   Isabelle's bin/isabelle, if `isabelle` is not on PATH
  NO_COLOR           turns colour off"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Search for a proof or a disproof of each entry, and write its certificate
    #[command(after_help = "\
Examples:
  odecert prove model.kyx
  odecert prove model.kyx --entry \"Damped oscillator\" --out certs --export keymaerax
  odecert prove models --timeout 300 --shard 2/4 --replay isabelle --junit results.xml")]
    Prove(Prove),
    /// Verify certificates with the embedded checker, without search and without a prover
    #[command(
        after_help = "Examples:\n  odecert check certs\n  odecert check certs --model model.kyx --require-proofs"
    )]
    Check(Check),
    /// Turn certificates into input for other tools
    #[command(after_help = "\
Examples:
  odecert export certs --to keymaerax --out proofs
  odecert export certs --to isabelle --out session && isabelle build -D session")]
    Export(Export),
    /// Have KeYmaera X or Isabelle verify certificates, or earlier exports
    #[command(after_help = "\
Examples:
  odecert replay certs --with keymaerax,isabelle
  odecert replay certs --with isabelle --model model.kyx --require-proofs
  odecert replay proofs/edited.kyx --with keymaerax")]
    Replay(Replay),
    /// Print the proof in a certificate, with its ranks, cofactors and ghosts
    #[command(after_help = "Example:\n  odecert explain certs/circle.ron")]
    Explain(Explain),
    /// Print a model with the invariants of its proofs as @invariant, and all else as written
    #[command(after_help = "Example:\n  odecert annotate model.kyx certs > annotated.kyx")]
    Annotate(Annotate),
    /// List the first integrals, Darboux polynomials and algebraic conditions of a model
    #[command(after_help = "Example:\n  odecert invariants model.kyx --degree 3")]
    Invariants(Invariants),
    /// Write one self-contained HTML page about certificates
    #[command(after_help = "Example:\n  odecert report certs --out report.html")]
    Report(Report),
    /// Say which provers are installed, and whether a small proof replays in each
    #[command(after_help = "Example:\n  ODECERT_KEYMAERAX=keymaerax.jar odecert doctor")]
    Doctor,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  odecert completions bash > ~/.local/share/bash-completion/completions/odecert")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write the pages of all commands
    #[command(after_help = "Examples:\n  odecert man | man -l -\n  odecert man --out ~/.local/share/man/man1")]
    Man {
        /// The folder for the pages
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct Prove {
    /// KeYmaera X archives, folders of them, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Take only the entries of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub entry: Vec<String>,
    /// The folder for certificates and exports
    #[arg(long, value_name = "DIR", default_value = "odecert-out")]
    pub out: PathBuf,
    /// The time for the search of each entry
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Ignore @invariant annotations and the formulas in tactics; implies --fresh
    #[arg(long)]
    pub no_hints: bool,
    /// Search again, even where the folder holds a certificate for the unchanged entry
    #[arg(long)]
    pub fresh: bool,
    /// Also write the exports for these provers
    #[arg(long, value_name = "PROVERS", value_delimiter = ',')]
    pub export: Vec<Prover>,
    /// Also write one HTML page about all entries, the undecided ones too
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Also replay the certificates in these provers
    #[arg(long, value_name = "PROVERS", value_delimiter = ',')]
    pub replay: Vec<Prover>,
    /// The time for the replay of each entry
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    pub replay_timeout: Duration,
    #[command(flatten)]
    pub form: Form,
    #[command(flatten)]
    pub batch: Batch,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub certificates: Certificates,
    #[command(flatten)]
    pub against: Against,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Args)]
pub struct Export {
    #[command(flatten)]
    pub certificates: Certificates,
    /// What to export for
    #[arg(long, value_name = "TARGET")]
    pub to: Target,
    /// The folder for the files
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    #[command(flatten)]
    pub form: Form,
}

#[derive(Args)]
pub struct Replay {
    #[command(flatten)]
    pub certificates: Certificates,
    /// The provers, separated by commas
    #[arg(long, required = true, value_name = "PROVERS", value_delimiter = ',')]
    pub with: Vec<Prover>,
    #[command(flatten)]
    pub against: Against,
    /// The time for each entry, not counting the start of the prover
    #[arg(long, value_name = "SECONDS", default_value = "120", value_parser = seconds)]
    pub timeout: Duration,
    #[command(flatten)]
    pub form: Form,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Args)]
pub struct Explain {
    /// A certificate, a folder of them, or - for standard input
    #[arg(value_name = "CERT")]
    pub certificate: PathBuf,
}

#[derive(Args)]
pub struct Annotate {
    /// A KeYmaera X archive, or - for standard input
    pub model: PathBuf,
    #[command(flatten)]
    pub certificates: Certificates,
}

#[derive(Args)]
pub struct Invariants {
    /// A KeYmaera X archive, or - for standard input
    pub file: PathBuf,
    /// Take only the entries of this name; may be repeated
    #[arg(long, value_name = "NAME")]
    pub entry: Vec<String>,
    /// The highest degree of the polynomials to look for
    #[arg(long, value_name = "N", default_value = "2", value_parser = clap::value_parser!(u32).range(1..=100))]
    pub degree: u32,
    /// The time for each entry
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Print one line of JSON for each entry
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Report {
    #[command(flatten)]
    pub certificates: Certificates,
    /// The file for the page, or - for standard output
    #[arg(long, value_name = "FILE.html")]
    pub out: PathBuf,
}

#[derive(Args)]
pub struct Certificates {
    /// Certificates, folders of them, or - for standard input
    #[arg(required = true, value_name = "CERT")]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub batch: Batch,
}

#[derive(Args)]
pub struct Against {
    /// Reject a certificate unless this archive, or folder of them, has an entry with its name and its claim
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Succeed only if every entry of the model has an unconditional proof, and list those that lack one
    #[arg(long, requires = "model")]
    pub require_proofs: bool,
}

#[derive(Args, Clone, Copy, Default)]
pub struct Batch {
    /// The number of threads [default: the number of cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Take only every N-th entry, starting with the I-th
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
}

#[derive(Args)]
pub struct Results {
    /// Print one line of JSON for each entry, in input order
    #[arg(long)]
    pub json: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE.xml")]
    pub junit: Option<PathBuf>,
}

#[derive(Args, Clone, Copy)]
pub struct Form {
    /// How a KeYmaera X script derives the Darboux rules
    #[arg(long, value_name = "FORM", default_value = "auto")]
    ghosts: GhostForm,
}

impl Form {
    pub fn options(self) -> ExportOptions {
        ExportOptions { ghosts: self.ghosts }
    }
}

impl Certificates {
    /// The files of this shard.
    pub fn inputs(&self) -> Result<Vec<Input>, Failure> {
        Ok(self.batch.select(files::inputs(&self.paths, "ron", None)?))
    }
}

impl Batch {
    pub fn jobs(self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }

    /// The items of this shard. Dealing them out in turn spreads runs of hard entries.
    pub fn select<T>(self, items: Vec<T>) -> Vec<T> {
        let (index, count) = self.shard.unwrap_or((1, 1));
        items.into_iter().skip(index - 1).step_by(count).collect()
    }
}

/// The provers in the order given, each once.
pub fn distinct(provers: &[Prover]) -> Vec<Prover> {
    let first = |(place, prover): (usize, &Prover)| (!provers[..place].contains(prover)).then_some(*prover);
    provers.iter().enumerate().filter_map(first).collect()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Thirty years are as good as for ever, and keep sums of deadlines from overflowing.
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0).map(|seconds| seconds.min(1e9));
    seconds.map(Duration::from_secs_f64).ok_or("expected a positive number of seconds")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    numbers.filter(|(index, count)| (1..=*count).contains(index)).ok_or("expected I/N with I from 1 to N, as in 2/4")
}
