//! One self-contained page about a batch of certificates.

use std::path::Path;

use serde_json::{Value, json};

use super::explain::{findings, verdict};
use super::{graph, outline, portrait};
use crate::check::Checked;

const PARTS: [(&str, &str); 4] = [
    ("page", include_str!("../../templates/report/page.html.hbs")),
    ("steps", include_str!("../../templates/report/steps.html.hbs")),
    ("graph", include_str!("../../templates/report/graph.svg.hbs")),
    ("portrait", include_str!("../../templates/report/portrait.svg.hbs")),
];

/// The page for some files, each with its accepted certificate or the reason why it has none.
pub fn html(files: &[(&Path, Result<&Checked, String>)]) -> String {
    let mut engine = handlebars::Handlebars::new();
    engine.set_strict_mode(true);
    engine.set_prevent_indent(true);
    for (name, template) in PARTS {
        engine.register_template_string(name, template.replace('\r', "")).expect("the templates are well formed");
    }
    crate::stack::deep(|| {
        let entries: Vec<Value> = files.iter().map(|(path, file)| entry(path, file)).collect();
        let count = |word: &str| json!({ "verdict": word, "count": entries.iter().filter(|entry| entry["verdict"] == word).count() });
        let counts = ["proved", "disproved", "conditional", "rejected"].map(count);
        engine.render("page", &json!({ "counts": counts, "entries": entries })).expect("the templates fit their data")
    })
}

fn entry(path: &Path, file: &Result<&Checked, String>) -> Value {
    let file_name = path.display().to_string();
    let checked = match file {
        Ok(checked) => checked,
        Err(reason) => {
            let findings = [json!({ "title": "Reason", "lines": [reason] })];
            return json!({ "name": file_name, "file": file_name, "verdict": "rejected", "nodes": "", "findings": findings, "proof": null });
        }
    };
    let findings: Vec<_> =
        findings(checked).into_iter().map(|(title, lines)| json!({ "title": title, "lines": lines })).collect();
    let dag = checked.proof();
    json!({
        "name": checked.entry(), "file": file_name, "verdict": verdict(checked.conclusion()), "nodes": dag.0.node_count(), "findings": findings,
        "proof": { "steps": outline::outline(dag), "graph": graph::layout(dag), "portrait": portrait::portrait(checked) },
    })
}
