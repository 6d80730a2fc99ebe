//! Compares odecert with an independent oracle on random invariance questions.
//!
//! `cargo bench --bench oracle -- --help` lists the options. It needs the Z3 executable.

mod decide;
mod poly;
mod question;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use clap::Parser;
use decide::{Answer, decide};
use question::Generator;

/// The share of the questions, in percent, that odecert must decide.
const FLOOR: usize = 97;

/// Compares odecert with Z3 on random invariance questions, half of them true
#[derive(Parser)]
struct Options {
    /// How many questions
    #[arg(long, default_value_t = 300)]
    count: usize,
    /// How many variables each has
    #[arg(long, default_value_t = 2, value_parser = clap::value_parser!(u8).range(2..=3))]
    variables: u8,
    /// The seed of the generator
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// odecert's time for each question, in seconds
    #[arg(long, default_value_t = 10)]
    timeout: u32,
    /// The Z3 executable
    #[arg(long, default_value = "z3")]
    z3: PathBuf,
    /// Keep the questions, named by their answers, and the certificates in this folder
    #[arg(long)]
    keep: Option<PathBuf>,
    /// Only write the questions
    #[arg(long, requires = "keep")]
    no_compare: bool,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    // `cargo test --all-targets` starts benchmarks too, but without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&Options::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run(options: &Options) -> Result<bool, Box<dyn Error>> {
    let scratch = tempfile::tempdir()?;
    let folder = options.keep.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(folder)?;
    let archive = folder.join("questions.kyx");
    std::fs::write(&archive, generate(options)?)?;
    if options.no_compare { Ok(true) } else { compare(&archive, &folder.join("certificates"), options) }
}

/// An archive in which each entry's name starts with the oracle's answer.
fn generate(options: &Options) -> Result<String, Box<dyn Error>> {
    let mut generator = Generator::new(options.seed, options.variables.into());
    let (mut archive, mut near, mut counts) = (String::new(), None, [0; 4]);
    let (mut valid, mut invalid) = (0, 0);
    while valid + invalid < options.count {
        let question = near.take().unwrap_or_else(|| generator.question());
        let answer =
            decide(&question, &options.z3).map_err(|error| format!("cannot ask {}: {error}", options.z3.display()))?;
        counts[answer as usize] += 1;
        // False questions abound. Each true one makes room for one, and often is its source.
        if answer == Answer::Invariant && 2 * valid < options.count {
            valid += 1;
            archive += &question.entry(&format!("valid/{valid}"));
            near = (valid % 2 == 0).then(|| generator.disturbed(&question));
        } else if answer == Answer::NotInvariant && invalid < valid {
            invalid += 1;
            archive += &question.entry(&format!("false/{invalid}"));
        }
    }
    let [invariant, not_invariant, trivial, undecided] = counts;
    println!(
        "oracle: {invariant} true, {not_invariant} false, {trivial} trivial, {undecided} undecided; kept {valid} true and {invalid} false"
    );
    Ok(archive)
}

fn compare(archive: &Path, certificates: &Path, options: &Options) -> Result<bool, Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_odecert"));
    command.arg("prove").arg(archive).arg("--out").arg(certificates).args([
        "--json",
        "--timeout",
        &options.timeout.to_string(),
    ]);
    let output = command.stderr(Stdio::inherit()).output()?;
    let (mut right, mut wrong, mut seconds) = (0, 0, Vec::new());
    for line in String::from_utf8(output.stdout)?.lines() {
        let result: serde_json::Value = serde_json::from_str(line)?;
        let (entry, verdict) = (result["entry"].as_str().unwrap_or(""), result["verdict"].as_str().unwrap_or(""));
        seconds.extend(result["seconds"].as_f64());
        match (entry.starts_with("valid/"), verdict) {
            (true, "proved") | (false, "disproved") => right += 1,
            (false, "proved") | (true, "disproved") => {
                wrong += 1;
                println!("WRONG {entry}: {verdict}");
            }
            _ => println!("undecided {entry}: {verdict}"),
        }
    }
    seconds.sort_by(f64::total_cmp);
    let (median, slowest) = (seconds.get(seconds.len() / 2).unwrap_or(&0.0), seconds.last().unwrap_or(&0.0));
    println!(
        "odecert: {right} of {} decided rightly, {wrong} wrongly; median {median:.3} s, slowest {slowest:.3} s",
        options.count
    );
    Ok(wrong == 0 && 100 * right >= FLOOR * options.count)
}
