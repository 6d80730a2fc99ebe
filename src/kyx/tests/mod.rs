mod adaptation;
mod archives;
mod expressions;
mod faults;
mod properties;
mod tactics;

use super::*;

const DECLARATIONS: &str = "ProgramVariables Real x, y, z; End.";

fn archive(definitions: &str, problem: &str) -> String {
    format!("ArchiveEntry \"e\" Definitions {definitions} End. {DECLARATIONS} Problem {problem} End. End.")
}

/// The only entry of `text`. If it can be read, its source must mean the same.
#[track_caller]
fn entry(text: &str) -> Entry {
    let [entry] = <[Entry; 1]>::try_from(read(text.as_bytes())).unwrap();
    if let Ok(problem) = &entry.problem {
        assert_eq!(sole_entry(&entry.source), Ok((entry.name.clone(), problem.clone())));
        assert_eq!(read(entry.source.as_bytes())[0].source, entry.source);
    }
    entry
}

#[track_caller]
fn means(definitions: &str, problem: &str, expected: &str) {
    assert_eq!(entry(&archive(definitions, problem)).problem.unwrap().formula, formula(expected).unwrap());
}

#[test]
fn every_problem_of_the_corpus_loads() {
    let Some(folder) = std::env::var_os("ODECERT_CORPUS") else {
        return crate::skip::skip("ODECERT_CORPUS is not set");
    };
    let (mut pending, mut count) = (vec![std::path::PathBuf::from(folder)], 0);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|file| file.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "kyx") {
            for found in read(&std::fs::read(&path).unwrap()) {
                count += 1;
                match &found.problem {
                    Ok(problem) => {
                        assert_eq!(&entry(&found.source).problem.unwrap(), problem);
                        assert_eq!(formula(&problem.formula.to_string()).as_ref(), Ok(&problem.formula));
                    }
                    Err(fault) => assert_eq!(fault.kind(), DiagnosticKind::Unsupported, "{}: {fault}", found.name),
                }
            }
        }
    }
    assert!(count >= 687, "only {count} entries");
}
