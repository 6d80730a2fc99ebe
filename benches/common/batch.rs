//! Settles generated claims, and has the provers replay the certificates.

#[path = "command.rs"]
mod command;

use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};

use command::{counts, text};

#[derive(clap::Args)]
pub struct Batch {
    /// The same seed gives the same claims
    #[arg(long, default_value = "1")]
    pub seed: u64,
    /// Seconds for the search of each claim
    #[arg(long, default_value = "5")]
    timeout: String,
    /// Replay the certificates in these provers
    #[arg(long, value_name = "PROVERS", value_delimiter = ',')]
    replay: Vec<String>,
    /// The odecert to run
    #[arg(long, value_name = "FILE", default_value = command::ODECERT)]
    binary: PathBuf,
    /// Keep the claims and the certificates here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// Each claim is an archive with one entry, whose name starts with `valid/`, `false/` or `open/`. It fails if a claim
/// cannot be read, if a verdict is contrary to the name, or if a prover rejects a certificate.
pub fn settle(batch: Batch, claims: &[String]) -> ExitCode {
    let Batch { seed, timeout, replay, binary, out, .. } = batch;
    let scratch = tempfile::tempdir().expect("a scratch folder can be made");
    let out = out.as_deref().unwrap_or(scratch.path());
    std::fs::create_dir_all(out.join("claims")).expect("the folder can be made");
    let mut prove = Command::new(std::path::absolute(&binary).expect("the path is not empty"));
    prove.current_dir(out).args(["prove", "--json", "--fresh", "--out", "certificates", "--timeout", &timeout]);
    // Shared definitions reach to the end of a file, so each claim has its own.
    for (number, claim) in claims.iter().enumerate() {
        let file = format!("claims/{seed}.{number}.kyx");
        std::fs::write(out.join(&file), claim).expect("the folder can be written");
        prove.arg(file);
    }
    let results = command::lines(&prove.stderr(Stdio::null()).output().expect("odecert starts").stdout);
    assert_eq!(results.len(), claims.len(), "each claim must get a verdict");

    let mut faults = 0;
    let mut note = |is_fault: bool, word: &str, line: &serde_json::Value| {
        faults += usize::from(is_fault);
        let mark = if is_fault { "FAULT " } else { "" };
        println!("{mark}{word}: {}: {}", text(line, "entry"), text(line, "reason"));
    };
    for result in &results {
        match (text(result, "entry").split('/').next(), text(result, "verdict")) {
            (Some("valid" | "open"), "proved") | (Some("false" | "open"), "disproved") => {}
            (Some("false"), "conditional") => note(true, "conditional", result),
            (_, word @ ("unknown" | "timeout" | "conditional")) => {
                note(text(result, "reason").contains("a bug in odecert"), word, result)
            }
            (_, word) => note(true, word, result),
        }
    }
    let mut totals = vec![format!("verdicts: {}", counts(results.iter().map(|result| text(result, "verdict"))))];
    let certificates = results.iter().filter_map(|result| Some(out.join(result["certificate"].as_str()?)));
    let paths: Vec<_> = certificates.map(|path| path.display().to_string()).collect();
    let stored: String = paths.iter().map(|path| std::fs::read_to_string(path).expect("it was written")).collect();
    let rules = stored.lines().filter_map(|line| line.trim().strip_prefix("rule: ")?.split(['(', ',']).next());
    totals.push(format!("rules: {}", counts(rules)));
    for prover in &replay {
        let paths: Vec<_> = paths.iter().map(String::as_str).collect();
        let answers = command::replay(&binary, &paths, paths.len(), prover, "120");
        for answer in answers.iter().filter(|answer| answer["status"] != "accepted") {
            note(answer["status"] == "rejected", &format!("{} in {prover}", text(answer, "status")), answer);
        }
        totals.push(format!("{prover}: {}", counts(answers.iter().map(|answer| text(answer, "status")))));
    }
    println!("{}\n{faults} faults", totals.join("\n"));
    if faults == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
