//! `--model` and `--require-proofs`: certificates held against the entries of a model.

use std::collections::BTreeMap;

use serde_json::json;

use super::args::{Against, Certificates};
use super::certificates::{self, Refusal};
use super::models::{self, Model};
use super::row::Row;
use super::tally::Tally;
use super::{Failure, Grade, console, files};
use crate::certificate::Conclusion;
use crate::check::Checked;
use crate::{kyx, report};

/// The entries of the model; none if there is no `--model`, and then every certificate passes.
#[derive(Default)]
pub struct Gate {
    models: Vec<Model>,
    by_name: BTreeMap<String, Vec<usize>>,
    /// What the certificates so far show about an entry, by its place.
    shown: BTreeMap<usize, Conclusion>,
    require_proofs: bool,
}

impl Gate {
    pub fn new(against: &Against, certificates: &Certificates) -> Result<Self, Failure> {
        files::read_standard_input_once(certificates.paths.iter().chain(&against.model))?;
        let models = models::load(&files::inputs(against.model.as_slice(), "kyx", None)?, &[])?;
        let mut gate = Self { models, require_proofs: against.require_proofs, ..Self::default() };
        for (place, model) in gate.models.iter().enumerate() {
            let entry = model.entry.as_ref().map_err(|reason| Failure::Usage(reason.clone()))?;
            gate.by_name.entry(entry.name().to_owned()).or_default().push(place);
        }
        Ok(gate)
    }

    /// Refuses a certificate whose claim the model does not make under that name. Layout, comments,
    /// hints and the names of definitions have no bearing on a claim.
    pub fn admit(&mut self, checked: Checked) -> Result<Checked, Refusal> {
        let named = |name: &str| self.by_name.get(name).into_iter().flatten().map(|at| (*at, &self.models[*at]));
        let mut admitted = self.models.is_empty();
        for (place, model) in named(checked.entry()) {
            if model.problem().is_some_and(|problem| problem.formula == checked.problem().formula) {
                let shown = self.shown.entry(place).or_insert(Conclusion::Conditional);
                if *shown == Conclusion::Conditional {
                    *shown = checked.conclusion();
                }
                admitted = true;
            }
        }
        if admitted {
            return Ok(checked);
        }
        let exists = self.by_name.contains_key(checked.entry());
        let mut suspects = named(if exists { checked.entry() } else { kyx::UNNAMED });
        let (grade, reason) = match suspects.find_map(|(_, model)| model.unread()) {
            Some((_, grade, reason)) => (grade.max(Grade::Refuted), format!("the model cannot be read: {reason}")),
            None if exists => (Grade::Refuted, "the model's entry of this name makes another claim".to_owned()),
            None => (Grade::Refuted, "the model has no entry of this name".to_owned()),
        };
        Err(Refusal { grade, entry: Some(checked.entry().to_owned()), reason })
    }

    /// Ends the run, after it has listed the entries that lack a required proof.
    pub fn finish(mut self, certificates: &Certificates, mut tally: Tally<'_>) -> Result<Grade, Failure> {
        if !self.require_proofs {
            return tally.finish();
        }
        // Each shard answers for the whole model, so the certificates of the other shards count too.
        if certificates.batch.shard.is_some() {
            let inputs = files::inputs(&certificates.paths, "ron", None)?;
            certificates::load_each(&inputs, certificates.batch.jobs(), |_, result, _| {
                drop(result.and_then(|checked| self.admit(checked)));
            });
        }
        for (place, model) in self.models.iter().enumerate() {
            let shown = self.shown.get(&place).copied();
            let (grade, reason) = match (shown, model.unread()) {
                (Some(Conclusion::Proved), _) => (Grade::Success, None),
                (Some(Conclusion::Disproved), _) => (Grade::Refuted, Some("the claim is disproved".into())),
                (Some(Conclusion::Conditional), _) => (Grade::Undecided, Some("its proof has open facts".into())),
                (None, Some((_, grade, reason))) => (grade, Some(format!("the entry cannot be read: {reason}"))),
                (None, None) => (Grade::Undecided, Some("no accepted certificate has this claim".into())),
            };
            let word = if reason.is_some() { "unproved" } else { "proved" }.to_owned();
            let (file, entry) = (model.file.clone(), model.title());
            let row = Row { stage: "model".into(), file, entry, word, grade, seconds: 0.0, reason };
            match &row.reason {
                Some(reason) if tally.is_json() => console::json(&json!({
                    "certificate": null, "file": row.file, "entry": row.entry, "accepted": false,
                    "status": row.word, "verdict": shown.map(report::verdict), "reason": reason,
                })),
                Some(_) => row.print(&row.file),
                None => {}
            }
            tally.add(row);
        }
        tally.summarise("model");
        tally.finish()
    }
}
