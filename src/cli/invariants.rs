//! `odecert invariants`

use serde::Serialize;

use super::args::{self, Batch};
use super::models::{self, Model};
use super::tally::rounded;
use super::{Failure, Grade, batch, console, files};
use crate::algebra::Poly;
use crate::invariants::integrals::{Completeness, Invariants};
use crate::logic::{NotPolynomial, Ode, Term};
use crate::search::{self, Attractor};

#[derive(Default, Serialize)]
struct Line {
    file: String,
    entry: Option<String>,
    degree: u32,
    status: &'static str,
    reason: Option<String>,
    seconds: f64,
    systems: Vec<Listing>,
    conditions: Vec<AlgebraicBox>,
}

#[derive(Default, Serialize)]
struct Listing {
    ode: String,
    /// Why the system has no lists.
    reason: Option<String>,
    first_integrals: Vec<String>,
    first_integrals_complete: Option<&'static str>,
    darboux: Vec<DarbouxPair>,
    darboux_complete: Option<&'static str>,
    rational_integrals: Vec<String>,
    attractors: Vec<Attraction>,
}

#[derive(Serialize)]
struct Attraction {
    equilibrium: String,
    lyapunov_function: String,
    /// Every solution tends to the equilibrium if the function starts at most this high. `None` means from anywhere.
    level: Option<String>,
}

impl Attraction {
    fn new(Attractor { equilibrium, function, level }: &Attractor) -> Self {
        let equilibrium = Vec::from_iter(equilibrium.iter().map(|(x, value)| format!("{x} = {value}"))).join(", ");
        Self { equilibrium, lyapunov_function: function.to_string(), level: level.as_ref().map(ToString::to_string) }
    }
}

#[derive(Serialize)]
struct DarbouxPair {
    polynomial: String,
    cofactor: String,
}

/// A box that holds exactly where all the generators vanish.
#[derive(Serialize)]
struct AlgebraicBox {
    formula: String,
    generators: Vec<String>,
}

fn word(completeness: Completeness) -> &'static str {
    match completeness {
        Completeness::Proved => "complete",
        Completeness::Probable => "almost surely complete",
        Completeness::Unknown => "may be incomplete",
    }
}

fn product(factors: &[(Poly, u32)]) -> Option<Term> {
    let power = |(base, exponent): &(Poly, u32)| match exponent {
        1 => Term::from(base),
        _ => Term::from(base).pow(exponent.cast_signed()),
    };
    factors.iter().map(power).reduce(|left, right| left * right)
}

impl Listing {
    fn new(ode: &Ode, found: &Result<Invariants, NotPolynomial>) -> Self {
        let found = match found {
            Ok(found) => found,
            Err(reason) => return Self { ode: ode.to_string(), reason: Some(reason.to_string()), ..Self::default() },
        };
        let darboux = found.darboux.items.iter();
        let quotients = found.rational.iter().map(|integral| {
            let above = product(&integral.numerator).unwrap_or_else(|| Term::int(1));
            product(&integral.denominator).into_iter().fold(above, |above, below| above / below).to_string()
        });
        Self {
            ode: ode.to_string(),
            reason: None,
            first_integrals: found
                .linear
                .items
                .iter()
                .chain(&found.first_integrals.items)
                .map(Poly::to_string)
                .collect(),
            first_integrals_complete: Some(word(found.first_integrals.completeness)),
            darboux: darboux
                .map(|item| DarbouxPair { polynomial: item.poly.to_string(), cofactor: item.cofactor.to_string() })
                .collect(),
            darboux_complete: Some(word(found.darboux.completeness)),
            rational_integrals: quotients.collect(),
            attractors: Vec::new(),
        }
    }

    fn print(&self, degree: u32) {
        console::line(format_args!("  {}", self.ode));
        let (Some(integrals), Some(darboux)) = (self.first_integrals_complete, self.darboux_complete) else {
            return console::line(format_args!("    not searched: {}", self.reason.as_deref().unwrap_or_default()));
        };
        list(&format!("first integrals up to degree {degree} ({integrals})"), &self.first_integrals);
        let pairs = self.darboux.iter().map(|item| format!("{}, with the cofactor {}", item.polynomial, item.cofactor));
        list(&format!("Darboux polynomials up to degree {degree} ({darboux})"), &pairs.collect::<Vec<_>>());
        if !self.rational_integrals.is_empty() {
            list("rational first integrals", &self.rational_integrals);
        }
        for Attraction { equilibrium, lyapunov_function, level } in &self.attractors {
            let region = level.as_ref().map_or("every state".into(), |level| format!("the states with V <= {level}"));
            list(
                &format!("stable equilibrium {equilibrium}"),
                &[format!("Lyapunov function V = {lyapunov_function}"), format!("it attracts {region}")],
            );
        }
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
    if let Some(problem) = model.problem() {
        let inventory = search::list_invariants(problem, arguments.degree, arguments.timeout);
        line.seconds = rounded(start.elapsed().as_secs_f64());
        line.systems = inventory.systems.iter().map(|(ode, found)| Listing::new(ode, found)).collect();
        for (system, attractors) in line.systems.iter_mut().zip(&inventory.attractors) {
            system.attractors = attractors.iter().map(Attraction::new).collect();
        }
        for (formula, generators) in inventory.conditions {
            let generators = generators.iter().map(Poly::to_string).collect();
            line.conditions.push(AlgebraicBox { formula: formula.to_string(), generators });
        }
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
    line.systems.iter().for_each(|system| system.print(line.degree));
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
