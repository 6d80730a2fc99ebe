//! Runs a corpus, and prints for each entry and in total what odecert and the provers make of it.

mod shuffle;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Mutex;

use clap::Parser;
use serde_json::Value;
use wait4::Wait4;

const ODECERT: &str = env!("CARGO_BIN_EXE_odecert");

#[derive(Parser)]
struct Arguments {
    /// Archives [default: arch/nonlinear.kyx in ODECERT_CORPUS]
    files: Vec<PathBuf>,
    /// Seconds for the search of each entry
    #[arg(long, default_value = "60")]
    timeout: String,
    #[arg(long)]
    no_hints: bool,
    /// Rename the variables, and reorder equations and conjuncts
    #[arg(long, value_name = "SEED")]
    shuffle: Option<u64>,
    /// Replay the certificates in these provers
    #[arg(long, value_name = "PROVERS", value_delimiter = ',')]
    replay: Vec<String>,
    /// Run KeYmaera X's `auto` on each entry for this long
    #[arg(long, value_name = "SECONDS")]
    auto: Option<String>,
    /// How many entries run at once, each on one thread
    #[arg(long, default_value = "1")]
    jobs: usize,
    /// Keep the certificates here
    #[arg(long)]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Default)]
struct Row {
    result: Value,
    megabytes: f64,
    kilobytes: f64,
    /// The status and the seconds, for each prover and for `auto`.
    answers: BTreeMap<String, (String, f64)>,
}

impl Row {
    fn text(&self, field: &str) -> &str {
        self.result[field].as_str().unwrap_or_default()
    }

    fn seconds(&self) -> f64 {
        self.result["seconds"].as_f64().unwrap_or_default()
    }

    fn accepted(&self, by: &str) -> Option<f64> {
        self.answers.get(by).filter(|(status, _)| status == "accepted").map(|(_, seconds)| *seconds)
    }
}

fn lines(output: &[u8]) -> Vec<Value> {
    String::from_utf8_lossy(output).lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

/// Each entry gets a process of its own, so that its peak memory is known.
fn search(file: &Path, shard: &str, out: &Path, arguments: &Arguments) -> Row {
    let mut command = Command::new(ODECERT);
    command.arg("prove").arg(file).arg("--out").arg(out).args(arguments.no_hints.then_some("--no-hints"));
    command.args(["--json", "--fresh", "--jobs", "1", "--shard", shard, "--timeout", &arguments.timeout]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("odecert starts");
    let output =
        std::io::read_to_string(child.stdout.take().expect("the output is piped")).expect("the output is text");
    let usage = child.wait4().expect("odecert ends").rusage;
    let result =
        lines(output.as_bytes()).pop().unwrap_or_else(|| serde_json::json!({ "verdict": "crash", "entry": shard }));
    let size =
        result["certificate"].as_str().and_then(|path| std::fs::metadata(path).ok()).map_or(0, |file| file.len());
    Row { result, megabytes: usage.maxrss as f64 / 1e6, kilobytes: size as f64 / 1e3, ..Row::default() }
}

/// The status and the seconds of each entry that a prover is given.
fn replay(paths: &[&str], prover: &str, timeout: &str) -> Vec<(String, f64)> {
    let mut command = Command::new(ODECERT);
    command.arg("replay").args(paths).args(["--json", "--with", prover, "--timeout", timeout]);
    let output = command.stderr(Stdio::inherit()).output().expect("odecert starts");
    let answer = |line: &Value| {
        (line["status"].as_str().unwrap_or_default().into(), line["seconds"].as_f64().unwrap_or_default())
    };
    lines(&output.stdout).iter().map(answer).collect()
}

fn run(file: &Path, out: &Path, arguments: &Arguments) -> Vec<Row> {
    std::fs::create_dir_all(out).expect("the folder can be made");
    let entries = odecert::read(&std::fs::read(file).expect("the archive can be read"));
    let mut sources: Vec<String> = entries.iter().map(|entry| entry.source().to_owned()).collect();
    let mut file = file.to_owned();
    if let Some(seed) = arguments.shuffle {
        sources =
            sources.iter().filter(|source| !source.is_empty()).map(|source| shuffle::entry(source, seed)).collect();
        file = out.join("shuffled.kyx");
        std::fs::write(&file, sources.concat()).expect("the folder can be written");
    }
    let (queue, done) = (Mutex::new(1..=sources.len()), Mutex::new(BTreeMap::new()));
    let next = || queue.lock().expect("no thread panics").next();
    let work = || {
        while let Some(index) = next() {
            let row = search(&file, &format!("{index}/{}", sources.len()), out, arguments);
            done.lock().expect("no thread panics").insert(index, row);
        }
    };
    std::thread::scope(|scope| (0..arguments.jobs).for_each(|_| drop(scope.spawn(work))));
    let mut rows: Vec<Row> = done.into_inner().expect("no thread panics").into_values().collect();
    for prover in &arguments.replay {
        let certified: Vec<&mut Row> = rows.iter_mut().filter(|row| !row.text("certificate").is_empty()).collect();
        let answers = replay(&certified.iter().map(|row| row.text("certificate")).collect::<Vec<_>>(), prover, "120");
        certified.into_iter().zip(answers).for_each(|(row, answer)| drop(row.answers.insert(prover.clone(), answer)));
    }
    if let Some(timeout) = &arguments.auto {
        let with_auto = |source: &String| {
            source.trim_end().strip_suffix("End.").map(|body| format!("{body}Tactic \"auto\" auto End.\nEnd.\n"))
        };
        let (read, archive): (Vec<_>, String) =
            rows.iter_mut().zip(&sources).filter_map(|(row, source)| Some((row, with_auto(source)?))).unzip();
        let path = out.join("auto.kyx");
        std::fs::write(&path, archive).expect("the folder can be written");
        let answers = replay(&[&path.to_string_lossy()], "keymaerax", timeout);
        read.into_iter().zip(answers).for_each(|(row, answer)| drop(row.answers.insert("auto".into(), answer)));
    }
    rows
}

fn spread(values: impl Iterator<Item = f64>) -> String {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.last().map_or("none".into(), |most| format!("median {:.3}, most {most:.3}", values[values.len() / 2]))
}

fn counts<'a>(words: impl Iterator<Item = &'a str>) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    words.for_each(|word| *counts.entry(word).or_default() += 1);
    counts.iter().map(|(word, count)| format!("{count} {word}")).collect::<Vec<_>>().join(", ")
}

fn print(rows: &[Row], peers: &[&str]) {
    let heads: String = peers.iter().map(|peer| format!(" {peer:>20}")).collect();
    println!("{:<11} {:>8} {:>6} {:>8}{heads}  entry", "verdict", "seconds", "MB", "kB");
    for row in rows {
        let answer = |peer: &&str| {
            row.answers.get(*peer).map_or(" ".repeat(21), |(status, time)| format!(" {status:>12} {time:>7.2}"))
        };
        let answers: String = peers.iter().map(answer).collect();
        println!(
            "{:<11} {:>8.3} {:>6.0} {:>8.1}{answers}  {}",
            row.text("verdict"),
            row.seconds(),
            row.megabytes,
            row.kilobytes,
            row.text("entry")
        );
    }
    rows.iter()
        .filter(|row| !row.text("reason").is_empty())
        .for_each(|row| println!("- {}: {}", row.text("entry"), row.text("reason")));
    let proved = || rows.iter().filter(|row| row.text("verdict") == "proved");
    println!("verdicts: {}", counts(rows.iter().map(|row| row.text("verdict"))));
    println!("seconds when proved: {}", spread(proved().map(Row::seconds)));
    println!(
        "seconds: {}, in all {:.1}",
        spread(rows.iter().map(Row::seconds)),
        rows.iter().map(Row::seconds).sum::<f64>()
    );
    println!("peak MB: {}", spread(rows.iter().map(|row| row.megabytes)));
    println!("certificate kB when proved: {}", spread(proved().map(|row| row.kilobytes)));
    println!(
        "sources: {}",
        counts(
            proved().flat_map(|row| row.result["sources"].as_array().into_iter().flatten()).filter_map(Value::as_str)
        )
    );
    for peer in peers {
        let statuses = counts(rows.iter().filter_map(|row| row.answers.get(*peer)).map(|(status, _)| status.as_str()));
        println!(
            "{peer}: {statuses}; seconds when accepted: {}",
            spread(rows.iter().filter_map(|row| row.accepted(peer)))
        );
    }
    if peers.contains(&"auto") {
        let both = || proved().filter_map(|row| Some((row.seconds(), row.accepted("auto")?)));
        println!(
            "{} proved by both; odecert: {}; auto: {}",
            both().count(),
            spread(both().map(|t| t.0)),
            spread(both().map(|t| t.1))
        );
    }
}

fn main() {
    let mut arguments = Arguments::parse();
    if arguments.files.is_empty() {
        match std::env::var_os("ODECERT_CORPUS") {
            Some(corpus) => arguments.files.push(Path::new(&corpus).join("arch/nonlinear.kyx")),
            None => return println!("skipped: name some archives, or set ODECERT_CORPUS"),
        }
    }
    let scratch = tempfile::tempdir().expect("a scratch folder can be made");
    let peers: Vec<&str> =
        arguments.replay.iter().map(String::as_str).chain(arguments.auto.as_ref().map(|_| "auto")).collect();
    for file in &arguments.files {
        println!("\n{}", file.display());
        let out = arguments.out.as_deref().unwrap_or(scratch.path()).join(file.file_stem().unwrap_or_default());
        print(&run(file, &out, &arguments), &peers);
    }
}
