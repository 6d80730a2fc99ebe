//! Sums up where the time of a search went.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Diagnosis;
use crate::kyx::Cursor;
use crate::logic::Program;
use crate::search::Spent;
use crate::search::prover::clock::Activity;

/// At most so many parts are listed, and none with less than a fiftieth of the time.
const LISTED: usize = 4;

impl Diagnosis<'_, '_> {
    /// The time for each ODE and loop of the model and for each other kind of work, the largest share first.
    pub fn time(&self, activities: &[(Activity, Duration)]) -> Vec<Spent> {
        let mut parts = BTreeMap::<_, BTreeMap<&str, f64>>::new();
        for ((program, source), time) in activities {
            let part = program.as_deref().map(|program| {
                // A proof may have added equations and cuts.
                let extends = |written: &Program| {
                    matches!((program, written), (Program::Ode(ode), Program::Ode(own)) if ode.equations.starts_with(&own.equations))
                };
                let same = self.layout.next_program(Cursor::Start, |written| written == program);
                let kind = if matches!(program, Program::Ode(_)) { "ODE" } else { "loop" };
                (kind, same.or_else(|| self.layout.next_program(Cursor::Start, extends)))
            });
            *parts.entry(part.ok_or(source.0)).or_default().entry(source.0).or_default() += time.as_secs_f64();
        }
        let mut spent = Vec::from_iter(parts.into_iter().map(|(part, sources)| {
            let seconds: f64 = sources.values().sum();
            let main = sources.iter().find(|(_, own)| **own > seconds / 2.0);
            let main = main.map(|(source, _)| format!(", mostly from the source `{source}`")).unwrap_or_default();
            let on = part.map_or_else(str::to_owned, |(kind, spot)| {
                format!("invariants for the {kind}{}{main}", self.line(spot))
            });
            let place = part.ok().and_then(|(_, spot)| Some(self.layout.locate(spot?)));
            Spent { on, place, seconds: (seconds * 1e3).round() / 1e3 }
        }));
        spent.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
        let all: f64 = spent.iter().map(|part| part.seconds).sum();
        spent.into_iter().take(LISTED).filter(|part| part.seconds >= all / 50.0).collect()
    }
}
