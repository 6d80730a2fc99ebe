//! Seeded mutation fuzzers. Each runs a quick slice, or for `ODECERT_FUZZ_SECONDS` if that is set.
//! A round depends on its number alone, and `ODECERT_FUZZ_START` gives the first number.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use odecert::{Certificate, Checked, Conclusion, ExportOptions, Finding, Named, Options, Target};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::place::Place;

const EXAMPLES: [&str; 4] = [
    include_str!("../../examples/circle.kyx"),
    include_str!("../../examples/invariants.kyx"),
    include_str!("../../examples/programs.kyx"),
    include_str!("../../examples/false.kyx"),
];

/// The syntax that the examples lack.
const SYNTAX: &str = r#"SharedDefinitions import kyx.math.{min,max}; Real a, b(); Real f(Real v) = min(v, b); End.
Theorem t: "old \"style\"". Description "text". Definitions. R R = (2). B B(R x, R y) <-> (x <- y). End.
Problem. true End. End t.
Lemma "all" Definitions R R = (2). Bool p(Real v) <-> \forall y (v > y^R <- a > 0); HP step ::= {x := f(x); ++ y := *;};
implicit Real g(Real t) = {{g:=1;}; {g'=g}}; End. ProgramVariables Real x, y; End.
Problem /* "note" é */ p(x) ∧ x≥−1.5 → [{step; if (x<-1) {?abs(y)>0;} else {{x'=a/-b*g(y) & x≠0}@invariant(x'=0 -> x=old(x))}}*]∃x,y x≤y End.
Tactic "t" cut({`x>0`}); <(auto, QE) End. End.
Problem [{u'=k()}]max(u, 0)>=0 End."#;

const PIECES: &str = "0 1 -1 2 7 1/2 0.5 99 4294967296 18446744073709551615 x y x_1 R ( ) { } [ ] + - * / ^ ^99 ' \" \\ , ; . : \
    = != < <= > >= ! & | -> <-> := ++ ? /* */ ^@ << >> @variant( @invariant( \\forall \\exists true false abs( old( End. Real Tactic \
    ArchiveEntry __________ − ≤ ← \u{a0} \u{feff} \0 \r \n None Some( Goal Fact(0) Open Assumption Proved Disproved Conditional";

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().expect("the setting is a whole number"))
}

/// Runs `round` on mutants of the samples, and gives the number of rounds in which it said yes.
fn fuzz(samples: &[String], quick: u64, round: impl Fn(&[u8]) -> bool + Sync) -> u64 {
    let (first, start) = (setting("ODECERT_FUZZ_START").unwrap_or(0), Instant::now());
    let time = setting("ODECERT_FUZZ_SECONDS").map(Duration::from_secs);
    let samples: Vec<_> = samples.iter().map(|sample| split(sample)).collect();
    let (mut rounds, mut accepted, mut slowest) = (0, 0, (Duration::ZERO, 0));
    while time.map_or(rounds < quick, |time| start.elapsed() < time) {
        let number = first + rounds;
        let (mutant, begun) = (mutant(&samples, &mut ChaCha8Rng::seed_from_u64(number)), Instant::now());
        let outcome = catch_unwind(AssertUnwindSafe(|| round(&mutant)));
        accepted +=
            u64::from(outcome.unwrap_or_else(|_| panic!("round {number}:\n{}", String::from_utf8_lossy(&mutant))));
        slowest = slowest.max((begun.elapsed(), number));
        rounds += 1;
    }
    println!("{rounds} rounds, {accepted} accepted; the slowest time and round: {slowest:?}");
    accepted
}

/// Words, numbers and single signs, each with the blanks after it.
fn split(text: &str) -> Vec<&[u8]> {
    let together = |a: &u8, b: &u8| b.is_ascii_whitespace() || a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric();
    text.as_bytes().chunk_by(together).collect()
}

fn mutant(samples: &[Vec<&[u8]>], random: &mut ChaCha8Rng) -> Vec<u8> {
    let pieces: Vec<_> = PIECES.split(' ').map(str::as_bytes).collect();
    let mut parts = samples.choose(random).unwrap().clone();
    for _ in 0..*[1, 1, 1, 2, 4].choose(random).unwrap() {
        let at = random.random_range(0..parts.len());
        let (old, end) = (parts[at], parts.len().min(at + random.random_range(1..12)));
        // A number for a number or a word for a word mostly keeps the text well formed.
        let class =
            |part: &[u8]| (part[0].is_ascii_digit(), part[0].is_ascii_lowercase(), part[0].is_ascii_uppercase());
        let mut tries = (0..50).map(|turn| *if turn % 2 == 0 { &pieces } else { &parts }.choose(random).unwrap());
        let alike = tries.find(|part| class(part) == class(old)).unwrap_or(old);
        match random.random_range(0..9) {
            0 if end - at < parts.len() => drop(parts.drain(at..end)),
            1 => parts.insert(at, pieces.choose(random).unwrap()),
            2 => drop(parts.splice(at..at, parts[at..end].repeat(*[1, 2, 50].choose(random).unwrap()))),
            3 => {
                let other = samples.choose(random).unwrap();
                let from = random.random_range(0..other.len());
                parts.splice(at..end, other[from..].iter().take(end - at).copied());
            }
            // The same change throughout keeps a proof consistent with its claim.
            4 | 5 => {
                parts.iter_mut().filter(|part| part.trim_ascii() == old.trim_ascii()).for_each(|part| *part = alike)
            }
            _ => parts[at] = alike,
        }
    }
    let mut bytes = parts.concat();
    match (random.random_range(0..20), random.random_range(0..bytes.len())) {
        (0, at) => bytes.truncate(at),
        (1, at) => bytes[at] = random.random(),
        _ => {}
    }
    bytes
}

/// Nothing panics, and the source that an entry keeps reads as that same entry.
#[test]
fn archive_reader() {
    let samples: Vec<_> = EXAMPLES
        .into_iter()
        .chain([SYNTAX; 4])
        .chain([include_str!("../cases/tactics.kyx")])
        .map(str::to_owned)
        .collect();
    let accepted = fuzz(&samples, 2_000, |bytes| {
        let entries = odecert::read(bytes);
        assert!(!entries.is_empty());
        for entry in &entries {
            if let Some(diagnostic) = entry.diagnostic() {
                assert!(diagnostic.render("m.kyx", false).contains("m.kyx"));
            } else {
                let again = odecert::read(entry.source().as_bytes());
                assert_eq!((again.len(), again[0].diagnostic()), (1, None));
                assert_eq!(
                    (again[0].name(), again[0].source(), again[0].claim()),
                    (entry.name(), entry.source(), entry.claim())
                );
            }
        }
        entries.iter().any(|entry| entry.diagnostic().is_none())
    });
    assert!(accepted > 0);
}

fn search(entry: &odecert::Entry) -> Option<Checked> {
    let mut options = Options::default();
    options.timeout = Duration::from_secs(2);
    match odecert::prove(entry, &options) {
        Finding::Certified { checked, .. } => Some(*checked),
        _ => None,
    }
}

/// Nothing panics, and whatever stands in a tactic, a false claim stays unproved.
#[test]
fn tactic_reader() {
    let (archive, claim) = (include_str!("../cases/tactics.kyx"), "x=0 & y=0 -> [{x:=x+1; {y'=x}}*] y<=5");
    let tactics = archive.split("Tactic").skip(1).map(|rest| rest.split("End.").next().unwrap().to_owned());
    let head = format!(
        "ArchiveEntry \"e\" Definitions Bool curve(Real u, Real v) <-> u<v; End. ProgramVariables Real x, y; End. Problem {claim} End. Tactic"
    );
    let accepted = fuzz(&Vec::from_iter(tactics), 150, |bytes| {
        let entry = odecert::read(&[head.as_bytes(), bytes, b" End. End."].concat()).remove(0);
        assert!(search(&entry).is_none_or(|checked| checked.conclusion() == Conclusion::Disproved));
        entry.diagnostic().is_none()
    });
    assert!(accepted > 0);
}

/// Nothing panics, an accepted certificate can be written and exported, and no claim ends up both
/// proved and disproved.
#[test]
fn certificate_reader_and_checker() {
    let place = Place::with_copies(&["certs"]);
    let samples: Vec<_> = place.list("certs").iter().map(|name| place.read(&format!("certs/{name}"))).collect();
    let checked = |text: &String| odecert::check(Certificate::from_ron(text).unwrap()).unwrap();
    let originals: Vec<_> = samples.iter().map(checked).collect();
    let accepted = fuzz(&samples, 1_000, |bytes| {
        let Ok(Ok(checked)) = Certificate::from_ron(&String::from_utf8_lossy(bytes)).map(odecert::check) else {
            return false;
        };
        let text = checked.certificate().to_ron();
        assert_eq!(Certificate::from_ron(&text).unwrap().to_ron(), text);
        for target in [Target::Keymaerax, Target::Isabelle, Target::Smtlib, Target::Dot] {
            odecert::export(target, &[Named { name: checked.entry(), checked: &checked }], &ExportOptions::default());
        }
        let entry = odecert::read(checked.certificate().source().as_bytes()).remove(0);
        let known = originals.iter().find(|original| original.certificate().source() == entry.source());
        let other = known.map(Checked::conclusion).or_else(|| search(&entry).as_ref().map(Checked::conclusion));
        let both = [Some(checked.conclusion()), other];
        assert!(!(both.contains(&Some(Conclusion::Proved)) && both.contains(&Some(Conclusion::Disproved))));
        true
    });
    assert!(accepted > 0);
}
