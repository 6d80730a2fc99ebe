//! Results as JUnit XML: a suite for each stage, and a case for each entry.

use super::grade::Grade;
use super::row::Row;

/// The element that says why a case did not pass.
fn mark(row: &Row) -> Option<&'static str> {
    match row.grade {
        Grade::Success => None,
        Grade::Undecided if row.word == "unsupported" => Some("skipped"),
        Grade::Undecided | Grade::Refuted => Some("failure"),
        Grade::BadInput => Some("error"),
    }
}

fn totals(rows: &[Row]) -> String {
    let count = |element| rows.iter().filter(|row| mark(row) == Some(element)).count();
    let [failures, errors, skipped] = ["failure", "error", "skipped"].map(count);
    let time = rows.iter().fold(0.0, |time, row| time + row.seconds);
    format!(r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{time:.3}""#, rows.len())
}

fn case(row: &Row) -> String {
    let (name, file) = (escaped(&row.entry), escaped(&row.file));
    let head = format!(r#"    <testcase name="{name}" classname="{}: {file}" time="{:.3}""#, row.stage, row.seconds);
    let Some(element) = mark(row) else { return head + "/>" };
    let message =
        escaped(&row.reason.as_ref().map_or_else(|| row.word.clone(), |reason| format!("{}: {reason}", row.word)));
    format!("{head}>\n      <{element} message=\"{message}\"/>\n    </testcase>")
}

pub fn document(rows: &[Row]) -> String {
    let mut lines = vec![r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned()];
    lines.push(format!(r#"<testsuites name="odecert" {}>"#, totals(rows)));
    for suite in rows.chunk_by(|a, b| a.stage == b.stage) {
        lines.push(format!(r#"  <testsuite name="{}" {}>"#, suite[0].stage, totals(suite)));
        lines.extend(suite.iter().map(case));
        lines.push("  </testsuite>".to_owned());
    }
    lines.join("\n") + "\n</testsuites>\n"
}

fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".to_owned(),
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '"' => "&quot;".to_owned(),
        '\n' | '\t' => format!("&#{};", u32::from(c)),
        // XML has no way to write these.
        '\0'..'\x20' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}'.to_string(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}
