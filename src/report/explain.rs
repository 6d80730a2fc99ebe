//! A certificate in plain text.

use super::annotations::annotations;
use super::outline::{Step, outline};
use crate::certificate::Conclusion;
use crate::check::Checked;

pub fn verdict(conclusion: Conclusion) -> &'static str {
    match conclusion {
        Conclusion::Proved => "proved",
        Conclusion::Disproved => "disproved",
        Conclusion::Conditional => "conditional",
    }
}

/// What to know before reading the proof, as titles with their lines.
pub fn findings(checked: &Checked) -> Vec<(&'static str, Vec<String>)> {
    let mut sections = vec![
        ("Claim", vec![format!("{:#}", checked.problem().formula)]),
        ("Counterexample", super::Counterexample::of(checked).map(|found| found.lines()).unwrap_or_default()),
        ("Reaching and stability", super::liveness::summary(checked.proof())),
        ("Open facts", checked.proof().open().map(ToString::to_string).collect()),
        (
            "Invariants, to paste into the model",
            annotations(checked).iter().map(|annotation| annotation.text()).collect(),
        ),
    ];
    sections.retain(|(_, lines)| !lines.is_empty());
    sections
}

pub fn explain(checked: &Checked) -> String {
    crate::stack::deep(|| {
        let mut text =
            format!("{}: {}\n", checked.entry().replace(char::is_control, " "), verdict(checked.conclusion()));
        for (title, lines) in findings(checked) {
            text += &format!("\n{title}\n  {}\n", lines.join("\n  "));
        }
        text += "\nProof, with the numbers of the certificate's nodes\n";
        write_steps(&outline(checked.proof()), 1, &mut text);
        text
    })
}

fn write_steps(steps: &[Step], depth: usize, text: &mut String) {
    const DEEPEST: usize = 40;
    let indent = "  ".repeat(depth.min(DEEPEST));
    for Step { node, rule, subject, details, parts } in steps {
        *text += &format!("{indent}{node}. {rule}: {subject}\n");
        details.iter().for_each(|line| *text += &format!("{indent}  | {line}\n"));
        parts.iter().for_each(|part| write_steps(part, depth + 1, text));
    }
}
