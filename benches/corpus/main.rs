//! Runs a corpus, prints what odecert and the provers make of it, and fails if a stored verdict is lost.

#[path = "../common/command.rs"]
mod command;
mod report;
mod run;
mod shuffle;
mod table;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Mutex;

use clap::Parser;
use command::text;
use run::{Row, Task};
use table::{Change, Key, Table, strength};

#[derive(Parser)]
struct Arguments {
    /// Archives, or folders of them [default: arch/nonlinear.kyx in ODECERT_CORPUS]
    files: Vec<PathBuf>,
    /// Take the cases and the whole corpus, and go without hints too where the table has a verdict for that
    #[arg(long, conflicts_with = "files")]
    all: bool,
    /// Take only the entries for which the table has a certificate's verdict
    #[arg(long)]
    settled: bool,
    /// Take only the entries whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "")]
    only: String,
    /// The stored verdicts
    #[arg(long, value_name = "FILE", default_value = "benches/corpus/verdicts.tsv")]
    table: PathBuf,
    /// Store new and better verdicts in the table
    #[arg(long, conflicts_with = "shuffle")]
    update: bool,
    /// The folder of the cases
    #[arg(long, value_name = "DIR", default_value = "tests/cases")]
    cases: PathBuf,
    /// The odecert to measure
    #[arg(long, value_name = "FILE", default_value = command::ODECERT)]
    binary: PathBuf,
    /// Another odecert, which gets each entry straight after the first
    #[arg(long, value_name = "FILE")]
    beside: Option<PathBuf>,
    /// Seconds for the search of each entry
    #[arg(long, default_value = "60")]
    timeout: f64,
    /// Ignore @invariant annotations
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
    jobs: std::num::NonZeroUsize,
    /// Keep the certificates here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// The file, or the archives below the folder.
fn archives(path: &Path) -> Vec<PathBuf> {
    let Ok(folder) = path.read_dir() else { return vec![path.into()] };
    let children: BTreeSet<_> = folder.map(|child| child.expect("the folder can be read").path()).collect();
    let wanted = |child: &&PathBuf| child.is_dir() || child.extension().is_some_and(|extension| extension == "kyx");
    children.iter().filter(wanted).flat_map(|child| archives(child)).collect()
}

/// The archive's name in the table, if it lies in one of the named folders.
fn label(archive: &Path, roots: &[(&str, &Path)]) -> Option<String> {
    roots.iter().find_map(|(name, root)| {
        let below = archive.canonicalize().ok()?.strip_prefix(root.canonicalize().ok()?).ok()?.to_owned();
        Some(format!("{name}/{}", below.to_string_lossy().replace('\\', "/")))
    })
}

impl Arguments {
    fn wants(&self, key: &Key, hints: bool, table: &Table) -> bool {
        let stored = table.get(key, hints);
        let mode = if hints { !self.no_hints } else { self.no_hints || self.all && stored.is_some() };
        mode && key.entry.contains(&self.only) && (!self.settled || stored.map_or(0, strength) > 0)
    }

    /// The entries of an archive that are to be run, first with hints and then without.
    fn tasks(&self, path: &Path, file: &str, table: &Table, scratch: &Path) -> Vec<Task> {
        let mut entries = odecert::read(&fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display())));
        let mut archive = path.to_owned();
        if let Some(seed) = self.shuffle {
            entries.retain(|entry| !entry.source().is_empty());
            archive = scratch.join(file.replace(['/', '\\', ':'], "_"));
            let shuffled: String = entries.iter().map(|entry| shuffle::entry(entry.source(), seed)).collect();
            fs::write(&archive, shuffled).expect("the folder can be written");
            entries = odecert::read(&fs::read(&archive).expect("the folder can be read"));
        }
        let mut tasks = Vec::new();
        for hints in [true, false] {
            for (place, entry) in entries.iter().enumerate() {
                let (name, source) = (entry.name().to_owned(), entry.source().to_owned());
                let key = Key::new(file, &name, entries[..=place].iter().filter(|other| other.name() == name).count());
                if self.wants(&key, hints, table) {
                    tasks.push(Task { key, hints, archive: archive.clone(), name, source });
                }
            }
        }
        tasks
    }

    fn search(&self, tasks: Vec<Task>, table: &Table, scratch: &Path) -> Vec<Row> {
        let (queue, done) = (Mutex::new(tasks.into_iter().enumerate()), Mutex::new(BTreeMap::new()));
        let next = || queue.lock().expect("no thread panics").next();
        let work = || {
            while let Some((place, task)) = next() {
                let run = task.run(&self.binary, self.out.as_deref().unwrap_or(scratch), self.timeout);
                let beside = self.beside.as_ref().map(|other| task.run(other, &scratch.join("beside"), self.timeout));
                let row = Row { task, run, beside, answers: BTreeMap::new() };
                if let Some((_, news)) = change(&row, table) {
                    eprintln!("{news}");
                }
                done.lock().expect("no thread panics").insert(place, row);
            }
        };
        std::thread::scope(|scope| (0..self.jobs.get()).for_each(|_| drop(scope.spawn(work))));
        done.into_inner().expect("no thread panics").into_values().collect()
    }

    fn replay(&self, rows: &mut [Row], scratch: &Path) {
        for prover in &self.replay {
            let certified: Vec<_> = rows.iter_mut().filter(|row| row.run.result["certificate"].is_string()).collect();
            let paths: Vec<_> = certified.iter().map(|row| text(&row.run.result, "certificate")).collect();
            let answers = command::replay(&self.binary, &paths, paths.len(), prover, "120");
            for (row, answer) in certified.into_iter().zip(answers) {
                row.answers.insert(prover.clone(), answer);
            }
        }
        if let Some(timeout) = &self.auto {
            let with_auto = |row: &Row| {
                let body = row.task.source.trim_end().strip_suffix("End.")?;
                Some(format!("{body}Tactic \"auto\" auto End.\nEnd.\n"))
            };
            let (archive, read): (String, Vec<_>) =
                rows.iter_mut().filter_map(|row| Some((with_auto(row)?, row))).unzip();
            let path = scratch.join("auto.kyx");
            fs::write(&path, archive).expect("the folder can be written");
            let answers = command::replay(&self.binary, &[&path.to_string_lossy()], read.len(), "keymaerax", timeout);
            read.into_iter().zip(answers).for_each(|(row, answer)| drop(row.answers.insert("auto".into(), answer)));
        }
    }
}

/// How the verdict differs from the table's, and a line that says so.
fn change(row: &Row, table: &Table) -> Option<(Change, String)> {
    let (Task { key, hints, .. }, verdict) = (&row.task, row.run.verdict());
    let (change, stored) = (table.compare(key, *hints, verdict)?, table.get(key, *hints));
    let news = format!("{change:?}: {} -> {verdict}: {}", stored.unwrap_or("new"), row.title());
    (change != Change::Gained || stored.is_some()).then_some((change, news))
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let corpus = std::env::var_os("ODECERT_CORPUS").map(PathBuf::from);
    let mut roots = vec![("cases", arguments.cases.as_path())];
    roots.extend(corpus.as_deref().map(|corpus| ("corpus", corpus)));
    let paths = match &corpus {
        _ if arguments.all => roots.iter().map(|(_, root)| root.to_path_buf()).collect(),
        Some(corpus) if arguments.files.is_empty() => vec![corpus.join("arch/nonlinear.kyx")],
        _ => arguments.files.clone(),
    };
    if corpus.is_none() && arguments.files.is_empty() {
        println!("SKIPPED: the corpus, because ODECERT_CORPUS is not set");
    }
    let stored = fs::read_to_string(&arguments.table).map_err(|error| error.to_string());
    let table = stored.and_then(|text| Table::parse(&text));
    let mut table = table.unwrap_or_else(|error| panic!("{}: {error}", arguments.table.display()));
    let scratch = tempfile::tempdir().expect("a scratch folder can be made");

    let (mut tasks, mut labels) = (Vec::new(), BTreeSet::new());
    for archive in paths.iter().flat_map(|path| archives(path)) {
        let file = label(&archive, &roots);
        labels.extend(file.clone());
        let file = file.unwrap_or_else(|| archive.display().to_string());
        tasks.extend(arguments.tasks(&archive, &file, &table, scratch.path()));
    }
    // A verdict is also lost if its entry, or under `--all` its whole archive, is no longer there.
    let covered =
        |file: &String| labels.contains(file) || arguments.all && roots.iter().any(|(name, _)| file.starts_with(name));
    let settled = |key: &Key| {
        let is_settled = |hints| table.get(key, hints).map_or(0, strength) > 0;
        [true, false].into_iter().any(|hints| arguments.wants(key, hints, &table) && is_settled(hints))
    };
    let gone = table.keys().filter(|key| covered(&key.file) && settled(key) && tasks.iter().all(|t| t.key != **key));
    let mut faults: Vec<_> = gone.map(|key| format!("Lost: {} has no entry {}", key.file, key.entry)).collect();

    let mut rows = arguments.search(tasks, &table, scratch.path());
    arguments.replay(&mut rows, scratch.path());
    let peers: Vec<&str> =
        arguments.replay.iter().map(String::as_str).chain(arguments.auto.as_ref().map(|_| "auto")).collect();
    let groups: Vec<_> =
        rows.chunk_by(|a, b| (&a.task.key.file, a.task.hints) == (&b.task.key.file, b.task.hints)).collect();
    for group in &groups {
        println!("\n{}, {}", group[0].task.key.file, group[0].task.mode());
        report::entries(group, &peers);
        report::totals(group, &peers);
    }
    if groups.len() > 1 {
        println!("\nin all");
        report::totals(&rows, &peers);
    }
    report::overrun(&rows, arguments.timeout);

    let (gains, losses): (Vec<_>, Vec<_>) =
        rows.iter().filter_map(|row| change(row, &table)).partition(|(change, _)| *change == Change::Gained);
    faults.extend(losses.into_iter().map(|(_, news)| news));
    for prover in &arguments.replay {
        let rejected = rows.iter().filter(|row| row.status(prover) == Some("rejected"));
        faults.extend(rejected.map(|row| format!("Rejected by {prover}: {}", row.title())));
    }
    gains.iter().map(|(_, news)| news).chain(&faults).for_each(|news| println!("{news}"));
    let new = rows.iter().filter(|row| table.get(&row.task.key, row.task.hints).is_none()).count();
    println!("{} runs, {new} not in the table: {} gained, {} faults", rows.len(), gains.len(), faults.len());
    if arguments.update {
        for row in rows.iter().filter(|row| labels.contains(&row.task.key.file)) {
            table.record(&row.task.key, row.task.hints, row.run.verdict());
        }
        fs::write(&arguments.table, table.text()).expect("the table can be written");
    }
    if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
