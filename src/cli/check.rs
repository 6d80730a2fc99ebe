//! `odecert check`

use serde::Serialize;

use super::args::Check;
use super::certificates::{self, Refusal};
use super::gate::Gate;
use super::row::Row;
use super::tally::Tally;
use super::{Failure, Grade, console};
use crate::certificate::Conclusion;

#[derive(Serialize)]
struct Line<'a> {
    certificate: &'a str,
    entry: Option<&'a str>,
    accepted: bool,
    verdict: Option<&'static str>,
    reason: Option<&'a str>,
}

pub fn run(arguments: &Check) -> Result<Grade, Failure> {
    let mut gate = Gate::new(&arguments.against, &arguments.certificates)?;
    let mut tally = Tally::new(&arguments.results);
    certificates::load_each(
        &arguments.certificates.inputs()?,
        arguments.certificates.batch.jobs(),
        |input, result, seconds| {
            let result = result.and_then(|checked| gate.admit(checked));
            let (entry, word, grade, verdict, reason) = match &result {
                Ok(checked) => {
                    let (verdict, reason) = certificates::verdict(checked);
                    let open = checked.conclusion() == Conclusion::Conditional;
                    let (word, grade) = if open { (verdict, Grade::Undecided) } else { ("accepted", Grade::Success) };
                    (Some(checked.entry()), word, grade, Some(verdict), reason)
                }
                Err(Refusal { grade, entry, reason }) => {
                    let word = if *grade == Grade::Refuted { "rejected" } else { "error" };
                    (entry.as_deref(), word, *grade, None, Some(reason.clone()))
                }
            };
            let file = input.name();
            let name = entry.unwrap_or(&file).to_owned();
            let row = Row { stage: "check".into(), file, entry: name, word: word.into(), grade, seconds, reason };
            if tally.is_json() {
                let (certificate, reason) = (&row.file, row.reason.as_deref());
                console::json(&Line { certificate, entry, accepted: result.is_ok(), verdict, reason });
            } else {
                row.print(
                    verdict.filter(|verdict| *verdict != word).or(entry.and(Some(&row.file))).unwrap_or_default(),
                );
            }
            tally.add(row);
        },
    );
    tally.summarise("check");
    gate.finish(&arguments.certificates, tally)
}
