//! Decides a question with Z3, by the axiom of semialgebraic invariance with domains:
//! `P` is invariant within `Q` just if `P & Q & ▷Q -> ▷P` and `!P & Q & ◁Q -> !◁P` are valid.

use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use crate::poly::{NAMES, Poly};
use crate::question::{Question, Set};

/// Higher ranks are beyond Z3.
const MAX_RANK: usize = 6;
/// Z3's own measure of work, which does not depend on the machine.
const RESOURCES: u32 = 1_000_000;
/// Z3 does not count its arithmetic on long numbers, so it needs a limit in seconds too.
const SECONDS: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Invariant,
    NotInvariant,
    /// The set is empty or everything within the domain, nothing in it moves, one of its atoms
    /// makes no difference, or its polynomials are all conserved.
    Trivial,
    /// A rank is too high, or Z3 gave up.
    Undecided,
}

#[derive(Clone, Copy)]
enum When {
    Now,
    After,
    Before,
}

pub fn decide(question: &Question, z3: &Path) -> io::Result<Answer> {
    let Question { field, set, domain } = question;
    if set.polys().iter().all(|poly| poly.lie(field).is_zero()) {
        return Ok(Answer::Trivial);
    }
    let each = |set: &Set| [When::Now, When::After, When::Before].map(|when| holds(set, field, when));
    let within = domain.as_ref().map_or([(); 3].map(|()| Some("true".to_string())), each);
    let ([Some(p), Some(p_after), Some(p_before)], [Some(q), Some(q_after), Some(q_before)]) = (each(set), within)
    else {
        return Ok(Answer::Undecided);
    };
    let moves: String = field.iter().map(|rate| format!(" (distinct {} 0)", rate.smt())).collect();
    let needed = set.reductions().into_iter().filter_map(|less| holds(&less, field, When::Now));
    let mut queries: Vec<_> = needed.map(|less| format!("(xor {p} {less})")).collect();
    queries.extend([format!("(and {p} {q} {q_after} (or{moves}))"), format!("(and (not {p}) {q})")]);
    let plain = queries.len();
    queries.push(format!("(and {p} {q} {q_after} (not {p_after}))"));
    queries.push(format!("(and (not {p}) {q} {q_before} {p_before})"));
    let mut answers = ask(z3, &queries)?;
    answers.resize(queries.len(), None);
    let (interesting, failures) = answers.split_at(plain);
    Ok(match failures {
        _ if interesting.contains(&Some(false)) => Answer::Trivial,
        _ if interesting.contains(&None) => Answer::Undecided,
        [Some(false), Some(false)] => Answer::Invariant,
        _ if failures.contains(&Some(true)) => Answer::NotInvariant,
        _ => Answer::Undecided,
    })
}

/// The formula that the set holds now, or for a moment after or before now.
fn holds(set: &Set, field: &[Poly], when: When) -> Option<String> {
    let (poly, relation) = match set {
        Set::And(a, b) => return Some(format!("(and {} {})", holds(a, field, when)?, holds(b, field, when)?)),
        Set::Or(a, b) => return Some(format!("(or {} {})", holds(a, field, when)?, holds(b, field, when)?)),
        Set::Atom(poly, relation) => (poly, *relation),
    };
    let chain = match when {
        When::Now => vec![poly.clone()],
        When::After => poly.chain(field, MAX_RANK)?,
        When::Before => poly.chain(&field.iter().map(|rate| rate.scaled(-1)).collect::<Vec<_>>(), MAX_RANK)?,
    };
    // The first derivative that does not vanish has this sign.
    let first = |sign: &str| {
        let step = |rest, p: String| format!("(or ({sign} {p} 0) (and (= {p} 0) {rest}))");
        chain.iter().rev().map(Poly::smt).fold("false".to_string(), step)
    };
    Some(match relation {
        ">" | "<" => first(relation),
        ">=" => format!("(not {})", first("<")),
        "<=" => format!("(not {})", first(">")),
        "!=" => first("distinct"),
        _ => format!("(not {})", first("distinct")),
    })
}

/// Whether each formula is satisfiable, as far as Z3 gets.
fn ask(z3: &Path, queries: &[String]) -> io::Result<Vec<Option<bool>>> {
    let mut script = tempfile::NamedTempFile::new()?;
    writeln!(script, "(set-logic QF_NRA)(set-option :rlimit {RESOURCES})")?;
    NAMES.iter().try_for_each(|x| writeln!(script, "(declare-const {x} Real)"))?;
    for query in queries {
        writeln!(script, "(push)(assert {query})(check-sat-using qfnra-nlsat)(pop)")?;
    }
    let output = Command::new(z3).args(["-smt2", &format!("-T:{SECONDS}")]).arg(script.path()).output()?;
    let mut answers = Vec::new();
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        match line {
            "sat" | "unsat" => answers.push(Some(line == "sat")),
            _ if ["unknown", "timeout", "resource limit", "canceled"].iter().any(|word| line.contains(word)) => break,
            _ => return Err(io::Error::other(format!("Z3 said: {line}"))),
        }
    }
    Ok(answers)
}
