//! The tables and totals that the benchmark prints.

use serde_json::Value;

use crate::command::{counts, text};
use crate::run::{Row, Run, seconds};
use crate::table::strength;

fn spread(values: impl Iterator<Item = f64>) -> String {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let Some(most) = values.last() else { return "none".into() };
    format!("median {:.4}, most {most:.3}, in all {:.2}", values[values.len() / 2], values.iter().sum::<f64>())
}

/// A line for each entry, and the reasons of those that have one.
pub fn entries(rows: &[Row], peers: &[&str]) {
    let beside = if rows.iter().any(|row| row.beside.is_some()) { "      beside  seconds" } else { "" };
    let heads: String = peers.iter().map(|peer| format!(" {peer:>20}")).collect();
    println!("{:<11} {:>8} {:>8} {:>6} {:>8}{beside}{heads}  entry", "verdict", "seconds", "CPU", "MB", "kB");
    for row @ Row { run, .. } in rows {
        let cell = |word: &str, time: f64| format!(" {word:>11} {time:>8.3}");
        let answer = |peer: &&str| {
            row.answers.get(*peer).map_or(" ".repeat(21), |answer| cell(text(answer, "status"), seconds(answer)))
        };
        let others = row.beside.iter().map(|run| cell(run.verdict(), run.seconds())).chain(peers.iter().map(answer));
        let others: String = others.collect();
        let (verdict, time, Run { processor, megabytes, kilobytes, .. }) = (run.verdict(), run.seconds(), run);
        let entry = &row.task.key.entry;
        println!("{verdict:<11} {time:>8.3} {processor:>8.3} {megabytes:>6.0} {kilobytes:>8.1}{others}  {entry}");
    }
    for row in rows {
        let reasons = std::iter::once(&row.run.result).chain(row.answers.values()).map(|line| text(line, "reason"));
        reasons.filter(|reason| !reason.is_empty()).for_each(|reason| println!("- {}: {reason}", row.task.key.entry));
    }
}

pub fn totals(rows: &[Row], peers: &[&str]) {
    let runs = || rows.iter().map(|row| &row.run);
    let proved = || runs().filter(|run| run.verdict() == "proved");
    let sources = proved().flat_map(|run| run.result["sources"].as_array().into_iter().flatten());
    println!("verdicts: {}", counts(runs().map(Run::verdict)));
    println!("seconds when proved: {}", spread(proved().map(Run::seconds)));
    println!("seconds: {}", spread(runs().map(Run::seconds)));
    println!("CPU seconds: {}", spread(runs().map(|run| run.processor)));
    println!("peak MB: {}", spread(runs().map(|run| run.megabytes)));
    println!("certificate kB when proved: {}", spread(proved().map(|run| run.kilobytes)));
    println!("sources: {}", counts(sources.filter_map(Value::as_str)));
    for peer in peers {
        let statuses = counts(rows.iter().filter_map(|row| row.status(peer)));
        let times = spread(rows.iter().filter_map(|row| row.accepted(peer)));
        println!("{peer}: {statuses}; seconds when accepted: {times}");
    }
    if peers.contains(&"auto") {
        let proved = rows.iter().filter(|row| row.run.verdict() == "proved");
        let both: Vec<_> = proved.filter_map(|row| Some([row.run.seconds(), row.accepted("auto")?])).collect();
        let [own, auto] = [0, 1].map(|side| spread(both.iter().map(|times| times[side])));
        println!("{} proved by both; odecert: {own}; auto: {auto}", both.len());
    }
    let pairs: Vec<_> = rows.iter().filter_map(|row| Some([&row.run, row.beside.as_ref()?])).collect();
    if !pairs.is_empty() {
        let both = || pairs.iter().filter(|runs| runs.iter().all(|run| strength(run.verdict()) == 2));
        println!("verdicts beside: {}", counts(pairs.iter().map(|runs| runs[1].verdict())));
        println!("{} settled by both", both().count());
        for (side, name) in ["this", "beside"].iter().enumerate() {
            println!("  {name:>6}, seconds: {}", spread(both().map(|runs| runs[side].seconds())));
            println!("  {name:>6}, CPU seconds: {}", spread(both().map(|runs| runs[side].processor)));
        }
    }
}

pub fn overrun(rows: &[Row], timeout: f64) {
    let longest = rows.iter().max_by(|a, b| a.run.elapsed.total_cmp(&b.run.elapsed));
    match longest.filter(|row| row.run.elapsed > timeout) {
        Some(row) => println!("worst overrun of the deadline: {:.3} s, by {}", row.run.elapsed - timeout, row.title()),
        None => println!("no entry reached the deadline"),
    }
}
