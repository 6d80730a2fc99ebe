//! `odecert invariants`

use serde::Serialize;

use super::args::{self, Batch};
use super::models::{self, Model};
use super::tally::rounded;
use super::{Failure, Grade, batch, console, files};
use crate::search::{self, AlgebraicBox, Attraction, Options, System};

#[derive(Default, Serialize)]
struct Line {
    file: String,
    entry: Option<String>,
    degree: u32,
    status: &'static str,
    reason: Option<String>,
    seconds: f64,
    systems: Vec<System>,
    conditions: Vec<AlgebraicBox>,
}

fn print_system(system: &System, degree: u32) {
    console::line(format_args!("  {}", system.ode));
    let (Some(integrals), Some(darboux)) = (system.first_integrals_complete, system.darboux_complete) else {
        return console::line(format_args!("    not searched: {}", system.reason.as_deref().unwrap_or_default()));
    };
    list(&format!("first integrals up to degree {degree} ({integrals})"), &system.first_integrals);
    let pairs = system.darboux.iter().map(|item| format!("{}, with the cofactor {}", item.polynomial, item.cofactor));
    list(&format!("Darboux polynomials up to degree {degree} ({darboux})"), &pairs.collect::<Vec<_>>());
    if !system.rational_integrals.is_empty() {
        list("rational first integrals", &system.rational_integrals);
    }
    for Attraction { equilibrium, lyapunov_function, level } in &system.attractors {
        let region = level.as_ref().map_or("every state".into(), |level| format!("the states with V <= {level}"));
        list(
            &format!("stable equilibrium {equilibrium}"),
            &[format!("Lyapunov function V = {lyapunov_function}"), format!("it attracts {region}")],
        );
    }
}

fn list(title: &str, items: &[String]) {
    console::line(format_args!("    {title}:{}", if items.is_empty() { " none" } else { "" }));
    for item in items {
        console::line(format_args!("      {item}"));
    }
}

fn inventory(model: &Model, arguments: &args::Invariants) -> (Line, Grade) {
    let (file, entry, start) = (model.file.clone(), model.name().map(str::to_owned), std::time::Instant::now());
    let mut line = Line { file, entry, degree: arguments.degree, status: "done", ..Line::default() };
    let mut grade = Grade::Success;
    if let Some((status, unread, reason)) = model.unread() {
        (line.status, grade, line.reason) = (status, unread, Some(reason));
    }
    if let (Ok(entry), Some(_)) = (&model.entry, model.problem()) {
        let inventory =
            search::inventory(entry, arguments.degree, &Options { timeout: arguments.timeout, ..Options::default() });
        line.seconds = rounded(start.elapsed().as_secs_f64());
        (line.systems, line.conditions) = (inventory.systems, inventory.conditions);
        if inventory.cut_short {
            let reason = format!("the search was not finished within {} s", arguments.timeout.as_secs_f64());
            (line.status, grade, line.reason) = ("timeout", Grade::Undecided, Some(reason));
        } else if line.systems.iter().any(|system| system.reason.is_some()) {
            (line.status, grade, line.reason) =
                ("unsupported", Grade::Undecided, Some("a system was not searched".into()));
        }
    }
    (line, grade)
}

fn print(model: &Model, line: &Line, grade: Grade) {
    console::line(console::one_line(&model.title()));
    line.systems.iter().for_each(|system| print_system(system, line.degree));
    for AlgebraicBox { formula, generators } in &line.conditions {
        console::line(format_args!("  {formula}"));
        match &generators[..] {
            [] => console::line("    holds in every state"),
            _ => list("holds exactly where", &generators.iter().map(|poly| format!("{poly} = 0")).collect::<Vec<_>>()),
        }
    }
    match (model.diagnostic(), &line.reason) {
        (Some(diagnostic), _) => console::line(diagnostic.render(&model.file, true)),
        (_, Some(reason)) => {
            console::line(format_args!("  {}: {}", grade.paint(line.status), console::printable(reason)))
        }
        _ if line.systems.is_empty() && line.conditions.is_empty() => console::line("  no ODE, and no algebraic box"),
        _ => {}
    }
}

pub fn run(arguments: &args::Invariants) -> Result<Grade, Failure> {
    let models = models::load(&files::inputs(std::slice::from_ref(&arguments.file), "kyx", None)?, &arguments.entry)?;
    let mut worst = Grade::Success;
    let work = |model: &Model| inventory(model, arguments);
    batch::run(("searching", Model::title), &models, Batch::default().jobs(), work, |model, (line, grade)| {
        worst = worst.max(grade);
        if arguments.json {
            model.show_error();
            console::json(&line);
        } else {
            print(model, &line, grade);
        }
    });
    Ok(worst)
}
