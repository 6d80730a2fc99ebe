//! One self-contained page about a batch of certificates.

use serde_json::{Value, json};

use super::explain::{findings, verdict};
use super::{Counterexample, graph, outline, pictures};
use crate::check::Checked;
use crate::kyx::Location;
use crate::logic::Problem;
use crate::search::Reason;

const PARTS: [(&str, &str); 4] = [
    ("page", include_str!("../../templates/report/page.html.hbs")),
    ("steps", include_str!("../../templates/report/steps.html.hbs")),
    ("graph", include_str!("../../templates/report/graph.svg.hbs")),
    ("figure", include_str!("../../templates/report/figure.svg.hbs")),
];

/// One row of the page: a certificate, an entry that has none, or a file that the checker refuses.
#[derive(Default)]
pub struct Item<'a> {
    pub name: String,
    /// The file of the certificate.
    pub file: String,
    pub verdict: &'static str,
    pub problem: Option<&'a Problem>,
    pub checked: Option<&'a Checked>,
    /// Why there is no proof, in one sentence and with its place. The search may know more.
    pub reason: Option<(&'a str, Option<&'a Location>)>,
    pub obstacle: Option<&'a Reason>,
    pub warnings: &'a [String],
}

impl<'a> Item<'a> {
    pub fn certified(file: String, checked: &'a Checked) -> Self {
        let (name, verdict) = (checked.entry().into(), verdict(checked.conclusion()));
        Self { name, file, verdict, problem: Some(checked.problem()), checked: Some(checked), ..Self::default() }
    }
}

pub fn html(items: &[Item]) -> String {
    let mut engine = handlebars::Handlebars::new();
    engine.set_strict_mode(true);
    engine.set_prevent_indent(true);
    for (name, template) in PARTS {
        engine.register_template_string(name, template.replace('\r', "")).expect("the templates are well formed");
    }
    crate::stack::deep(|| {
        let entries: Vec<Value> = items.iter().map(entry).collect();
        let count = |word: &str| json!({ "verdict": word, "count": entries.iter().filter(|entry| entry["verdict"] == word).count() });
        let counts =
            ["proved", "disproved", "conditional", "unknown", "timeout", "unsupported", "error", "rejected"].map(count);
        let has_pictures = entries.iter().any(|entry| entry["figures"].as_array().is_some_and(|all| !all.is_empty()));
        let page = json!({ "counts": counts, "entries": entries, "has_pictures": has_pictures });
        engine.render("page", &page).expect("the templates fit their data")
    })
}

fn entry(item: &Item) -> Value {
    let claim = item.problem.map(|problem| ("Claim", vec![format!("{:#}", problem.formula)]));
    let mut sections = item.checked.map_or_else(|| Vec::from_iter(claim), findings);
    sections.extend((!item.warnings.is_empty()).then(|| ("Warnings", item.warnings.to_vec())));
    let titled = |(title, lines): (&str, Vec<String>)| json!({ "title": title, "text": lines.join("\n") });
    let open = item.checked.map_or(0, |checked| checked.proof().open().count());
    let facts =
        if open == 1 { "1 fact of arithmetic that is".into() } else { format!("{open} facts of arithmetic that are") };
    let rests = (open > 0).then(|| format!("the proof rests on {facts} neither proved nor refuted"));
    let reason = item.obstacle.map(|own| (&own.message[..], own.place.as_ref())).or(item.reason);
    let reason = reason.or(rests.as_deref().map(|message| (message, None)));
    let failure = || Some(Counterexample::of(item.checked?)?.summary());
    let summary = reason.map(|(message, _)| message.into()).or_else(failure).or_else(|| item.warnings.first().cloned());
    let reason = reason.map(|(message, place)| {
        let place = place.map(|place| json!({ "position": place.to_string(), "excerpt": place.excerpt() }));
        let notes = item.obstacle.map_or_else(|| advice(item), Reason::notes).into_iter();
        let notes = notes.map(
            |(title, lines)| json!({ "title": title, "lines": Vec::from_iter(lines.iter().map(|line| prose(line))) }),
        );
        json!({ "message": prose(message), "place": place, "notes": Vec::from_iter(notes) })
    });
    let proof = item.checked.map(Checked::proof);
    json!({
        "name": item.name, "file": item.file, "verdict": item.verdict, "summary": prose(&summary.unwrap_or_default()),
        "reason": reason, "findings": Vec::from_iter(sections.into_iter().map(titled)),
        "figures": item.problem.map(|problem| pictures::pictures(problem, item.checked)).unwrap_or_default(),
        "proof": proof.map(|dag| json!({ "nodes": dag.0.node_count(), "steps": outline::outline(dag), "graph": graph::layout(dag) })),
    })
}

/// The notes on a certificate that is not enough, when there is no search to give a reason.
fn advice(item: &Item) -> Vec<(&'static str, Vec<String>)> {
    let next = match item.verdict {
        "conditional" => {
            "replay it with KeYmaera X, whose solver may close what is open, or run `odecert prove` with more time"
        }
        "rejected" => "this file says nothing about the claim; run `odecert prove` on the model for a new certificate",
        _ => return Vec::new(),
    };
    let file = item.checked.is_none().then(|| ("file", vec![format!("`{}`", item.file)]));
    file.into_iter().chain([("next", vec![next.into()])]).collect()
}

/// A text in pieces, of which those between backticks are code.
fn prose(text: &str) -> Value {
    text.split('`').enumerate().map(|(index, text)| json!({ "text": text, "code": index % 2 == 1 })).collect()
}
