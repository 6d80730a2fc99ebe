//! Times the search on generated claims of growing size. Given a file name, it also writes them there.

use std::time::Instant;

use odecert::{Finding, Options};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn joined(count: usize, separator: &str, part: impl FnMut(usize) -> String) -> String {
    (1..=count).map(part).collect::<Vec<_>>().join(separator)
}

fn entry(name: &str, count: usize, problem: &str) -> String {
    sized_entry(name, count, count, problem)
}

fn sized_entry(name: &str, count: usize, variables: usize, problem: &str) -> String {
    let variables = joined(variables, " ", |i| format!("Real x{i};"));
    format!(
        "ArchiveEntry \"{name} {count}\"\nProgramVariables Real w; {variables} End.\nProblem {problem} End.\nEnd.\n"
    )
}

fn invariance(name: &str, count: usize, set: &str, ode: &str) -> String {
    entry(name, count, &format!("({set}) -> [{{{ode}}}]({set})"))
}

/// Each variable is driven by the next, so that no atom but a lone one is an invariant by itself.
fn conjunction(count: usize) -> String {
    let ode = joined(count, ", ", |i| format!("x{i}'=1+x{}", i % count + 1));
    invariance("conjunction", count, &joined(count, " & ", |i| format!("x{i}>=0")), &ode)
}

fn union(count: usize) -> String {
    let ode = joined(count, ", ", |i| format!("x{i}'=w*x{i}+1")) + ", w'=1";
    invariance("union", count, &joined(count, " | ", |i| format!("x{i}>=0")), &ode)
}

/// A variable can become negative only while the next one is positive.
fn coupled_union(count: usize) -> String {
    let ode = joined(count, ", ", |i| format!("x{i}'=1-x{}", i % count + 1));
    invariance("coupled union", count, &joined(count, " | ", |i| format!("x{i}>=0")), &ode)
}

fn choices(count: usize) -> String {
    let body = joined(count, " ", |i| format!("{{w:=w+{i}; x{i}:=w; ++ ?w>={i}; w:=w-{i};}}"));
    entry("choices", count, &format!("w=0 -> [{{{body}}}*@invariant(w>=0)]w>-1"))
}

/// A hybrid automaton with the mode `w` and 24 levels. Each mode fills some of them and drains one, and
/// has two transitions with a guard and resets.
fn automaton(modes: usize) -> String {
    const LEVELS: usize = 24;
    let mode = |m: usize| {
        let x = |offset: usize| format!("x{}", (5 * m + offset) % LEVELS + 1);
        let jump = |k: usize| {
            let (from, to, other) = (x(k), x(k + 7), x(k + 13));
            format!("?{from}>={k}; {to}:={to}+{from}; {other}:={from}-{k}; {from}:=0; w:={};", (m + k) % modes + 1)
        };
        let flow = format!("{}'=-1, {} & {}>=0", x(0), joined(4, ", ", |i| format!("{}'={i}", x(i))), x(0));
        format!("?w={m}; {{{{{flow}}} ++ {} ++ {}}}", jump(1), jump(2))
    };
    let safe = joined(LEVELS, " & ", |i| format!("x{i}>=0"));
    let problem = format!("w=1 & {safe} -> [{{{}}}*@invariant({safe})]x1+x2>=0", joined(modes, " ++ ", mode));
    sized_entry("automaton", modes, LEVELS, &problem)
}

/// A cascade of enzymes. In each stage an enzyme binds a substrate and frees a product, which is the next substrate.
/// The last product feeds the first stage, and the claim bounds the first enzyme and the last.
fn network(species: usize) -> String {
    let stages = species / 4;
    let stage = |k: usize| {
        let ([s, e, c, p], before) =
            ([3, 2, 1, 0].map(|back| format!("x{}", 4 * k - back)), (4 * k + species - 5) % species + 1);
        format!("{s}'=x{before}-2*{s}*{e}+{c}, {e}'=4*{c}-2*{s}*{e}, {c}'=2*{s}*{e}-4*{c}, {p}'=3*{c}-{p}")
    };
    let start = joined(species, " & ", |i| format!("x{i}={}", [0, 5, 1, 0][i % 4]));
    let safe = joined(species, " & ", |i| format!("x{i}>=0"));
    let problem = format!("{start} -> [{{{}}}]({safe} & x2<=1 & x{}<=1)", joined(stages, ", ", stage), species - 2);
    entry("network", species, &problem)
}

/// The distances `x - c*w^2` from a curve obey a linear system of this rank, with random cofactors.
fn rank(count: usize, seed: u64) -> String {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let bends: Vec<i32> = (0..=count).map(|_| rng.random_range(-1..=1)).collect();
    let distance = |i: usize| format!("(x{i}-({})*w^2)", bends[i]);
    let ode = joined(count, ", ", |i| {
        let next = if i < count { distance(i + 1) } else { format!("w*{}", distance(1)) };
        let cofactor = format!("({})*w+({})", rng.random_range(-2..=2), rng.random_range(-3..=3));
        format!("x{i}'=({})*w*(1+w)+{next}+({cofactor})*{}", 2 * bends[i], distance(rng.random_range(1..=i)))
    });
    let start = joined(count, " & ", |i| format!("{}=0", distance(i)));
    entry(&format!("seed {seed}, rank"), count, &format!("{start} -> [{{{ode}, w'=1+w}}]{}=0", distance(1)))
}

fn main() {
    let families: [fn(usize) -> String; 4] = [conjunction, union, coupled_union, choices];
    let mut archive: String = families.iter().flat_map(|family| [1, 5, 10, 20].map(family)).collect();
    archive += &automaton(17);
    archive.extend([20, 200, 2000].map(network));
    archive.extend((1..=6).flat_map(|count| (1..=3).map(move |seed| rank(count, seed))));
    if let Some(path) = std::env::args().skip(1).find(|argument| argument != "--bench") {
        std::fs::write(path, &archive).expect("the file can be written");
    }
    for entry in odecert::read(archive.as_bytes()) {
        let timed = |_| {
            let start = Instant::now();
            let finding = odecert::prove(&entry, &Options::default());
            (start.elapsed(), finding)
        };
        let (time, finding) = (0..3).map(timed).min_by_key(|(time, _)| *time).expect("there are runs");
        let verdict = match finding {
            Finding::Certified { checked, .. } => format!("{:?}", checked.conclusion()),
            other => format!("{other:?}"),
        };
        println!("{:<20} {:>9.1} ms  {verdict}", entry.name(), time.as_secs_f64() * 1e3);
    }
}
