//! One self-contained page about a batch of certificates.

use serde_json::{Value, json};

use super::explain::{findings, verdict};
use super::{graph, outline, pictures};
use crate::check::Checked;

const PARTS: [(&str, &str); 4] = [
    ("page", include_str!("../../templates/report/page.html.hbs")),
    ("steps", include_str!("../../templates/report/steps.html.hbs")),
    ("graph", include_str!("../../templates/report/graph.svg.hbs")),
    ("figure", include_str!("../../templates/report/figure.svg.hbs")),
];

/// One row of the page.
pub enum Item<'a> {
    Certified {
        file: String,
        checked: &'a Checked,
    },
    /// A certificate that the checker refuses, or an entry that has none.
    Other {
        name: String,
        file: String,
        verdict: &'static str,
        reason: String,
    },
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
        engine.render("page", &json!({ "counts": counts, "entries": entries })).expect("the templates fit their data")
    })
}

fn entry(item: &Item) -> Value {
    let (file_name, checked) = match item {
        Item::Certified { file, checked } => (file, checked),
        Item::Other { name, file, verdict, reason } => {
            let findings = [json!({ "title": "Reason", "lines": [reason] })];
            return json!({ "name": name, "file": file, "verdict": verdict, "nodes": "", "findings": findings, "figures": [], "proof": null });
        }
    };
    let findings: Vec<_> =
        findings(checked).into_iter().map(|(title, lines)| json!({ "title": title, "lines": lines })).collect();
    let dag = checked.proof();
    json!({
        "name": checked.entry(), "file": file_name, "verdict": verdict(checked.conclusion()), "nodes": dag.0.node_count(), "findings": findings,
        "proof": { "steps": outline::outline(dag), "graph": graph::layout(dag) },
        "figures": pictures::pictures(checked.problem(), Some(checked)),
    })
}
