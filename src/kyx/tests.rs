use super::*;

#[test]
fn every_problem_of_the_corpus_loads() {
    let Some(folder) = std::env::var_os("ODECERT_CORPUS") else {
        return eprintln!("skipped: ODECERT_CORPUS is not set");
    };
    let (mut pending, mut count) = (vec![std::path::PathBuf::from(folder)], 0);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|file| file.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "kyx") {
            for entry in read(&std::fs::read(&path).unwrap()) {
                count += 1;
                match &entry.problem {
                    Ok(problem) => {
                        assert_eq!(sole_entry(&entry.source), Ok((entry.name.clone(), problem.clone())));
                        assert_eq!(formula(&problem.formula.to_string()).as_ref(), Ok(&problem.formula));
                    }
                    Err(fault) => assert_eq!(fault.kind(), DiagnosticKind::Unsupported, "{}: {fault}", entry.name),
                }
            }
        }
    }
    assert_eq!(count, 534);
}
