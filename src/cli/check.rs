//! `odecert check`

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::args::Check;
use super::certificates::{self, Refusal};
use super::models::{self, Model};
use super::tally::{Row, Tally};
use super::{Failure, Grade, console, files};
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::kyx;

#[derive(Serialize)]
struct Line<'a> {
    certificate: &'a str,
    entry: Option<&'a str>,
    accepted: bool,
    verdict: Option<&'static str>,
    reason: Option<&'a str>,
}

/// The entries of `--model`, by name.
struct Claims(BTreeMap<String, Vec<Model>>);

impl Claims {
    fn load(path: &Path) -> Result<Self, Failure> {
        let models = models::load(&files::inputs(&[path.into()], "kyx", None)?, &[])?;
        let mut by_name: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for model in models {
            match (model.name(), model.unread()) {
                (None, Some((.., reason))) => return Err(Failure::Usage(reason)),
                (name, _) => by_name.entry(name.unwrap_or_default().to_owned()).or_default().push(model),
            }
        }
        Ok(Self(by_name))
    }

    /// Layout, comments, hints and the names of definitions have no bearing on a claim.
    fn cover(&self, checked: Checked) -> Result<Checked, Refusal> {
        let named = |name: &str| self.0.get(name).into_iter().flatten();
        let mut problems = named(checked.entry()).filter_map(Model::problem);
        if problems.any(|problem| problem.formula == checked.problem().formula) {
            return Ok(checked);
        }
        let exists = self.0.contains_key(checked.entry());
        let suspects = named(if exists { checked.entry() } else { kyx::UNNAMED });
        let (grade, reason) = match suspects.filter_map(Model::unread).next() {
            Some((_, grade, reason)) => (grade.max(Grade::Refuted), format!("the model cannot be read: {reason}")),
            None if exists => (Grade::Refuted, "the model's entry of this name makes another claim".to_owned()),
            None => (Grade::Refuted, "the model has no entry of this name".to_owned()),
        };
        Err(Refusal { grade, entry: Some(checked.entry().to_owned()), reason })
    }
}

pub fn run(arguments: &Check) -> Result<Grade, Failure> {
    let (paths, batch) = (&arguments.certificates.paths, arguments.certificates.batch);
    files::read_standard_input_once(paths.iter().chain(&arguments.model))?;
    let claims = arguments.model.as_deref().map(Claims::load).transpose()?;
    let inputs = batch.select(files::inputs(paths, "ron", None)?);
    let mut tally = Tally::new(&arguments.results);
    certificates::load_each(&inputs, batch.jobs(), |input, result, seconds| {
        let result = match &claims {
            Some(claims) => result.and_then(|checked| claims.cover(checked)),
            None => result,
        };
        let (entry, word, grade, verdict, reason) = match &result {
            Ok(checked) => {
                let (verdict, reason) = certificates::verdict(checked);
                let open = checked.conclusion() == Conclusion::Conditional;
                let (word, grade) = if open { (verdict, Grade::Undecided) } else { ("accepted", Grade::Success) };
                (Some(checked.entry()), word, grade, Some(verdict), reason)
            }
            Err(refusal) => {
                (refusal.entry.as_deref(), refusal.word(), refusal.grade, None, Some(refusal.reason.clone()))
            }
        };
        let file = input.name();
        let name = entry.unwrap_or(&file).to_owned();
        let row = Row { stage: "check".into(), file, entry: name, word: word.into(), grade, seconds, reason };
        if tally.is_json() {
            console::json(&Line {
                certificate: &row.file,
                entry,
                accepted: result.is_ok(),
                verdict,
                reason: row.reason.as_deref(),
            });
        } else {
            row.print(verdict.filter(|verdict| *verdict != word).or(entry.and(Some(&row.file))).unwrap_or_default());
        }
        tally.add(row);
    });
    tally.summarise("check");
    tally.finish()
}
