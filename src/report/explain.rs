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
    let counterexample = super::Counterexample::of(checked);
    // How a disproof shows that its run exists matters less than the run.
    let has_run = counterexample.as_ref().is_some_and(|found| found.time.decimal > 0.0);
    let invariants = if counterexample.is_some() { "Invariants" } else { "Invariants, to paste into the model" };
    let mut sections = vec![
        ("Claim", vec![format!("{:#}", checked.problem().formula)]),
        ("Counterexample", counterexample.map(|found| found.lines()).unwrap_or_default()),
        ("Reaching and stability", super::liveness::summary(checked.proof())),
        ("Open facts", checked.proof().open().map(ToString::to_string).collect()),
        (invariants, annotations(checked).iter().map(|annotation| annotation.text()).collect()),
    ];
    sections.truncate(if has_run { 2 } else { usize::MAX });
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
