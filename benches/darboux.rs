//! How often, and how fast, `invariants` finds a planted Darboux polynomial.
//!
//! `cargo bench --features workloads --bench darboux [-- FIRST_SEED [COUNT]]`

mod common;

use std::process::ExitCode;

use odecert::workloads::Planting;

fn main() -> ExitCode {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let (first, count) = match arguments.map(|argument| argument.parse()).collect::<Result<Vec<usize>, _>>().as_deref()
    {
        Ok([]) => (0, 100),
        Ok(&[first]) => (first, 100),
        Ok(&[first, count]) if count > 0 => (first, count),
        _ => {
            eprintln!("usage: darboux [FIRST_SEED [COUNT]]");
            return ExitCode::from(2);
        }
    };
    let (mut times, mut hits) = (Vec::new(), 0);
    for seed in (first..).take(count) {
        let planting = Planting::new(seed);
        let (found, seconds) = common::timed(|| planting.is_found());
        println!("{seed:>5}  {:<44}{seconds:>8.3} s  {}", planting.description, if found { "found" } else { "MISSED" });
        hits += usize::from(found);
        times.push(seconds);
    }
    times.sort_by(f64::total_cmp);
    println!("found {hits} of {count}; median {:.3} s, longest {:.3} s", times[count / 2], times[count - 1]);
    ExitCode::SUCCESS
}
