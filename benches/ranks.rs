//! Ranks and cofactors of chains of Lie derivatives, beside Singular's `lift`.
//!
//! `cargo bench --features workloads --bench ranks [-- --small] [--alone] [CHAIN...]`
//!
//! odecert is timed for the derivatives, the rank and the confirmed cofactors. Singular is given the
//! finished chain, and is timed for `lift` alone.

mod common;

use std::io::{self, Write};
use std::process::{Command, ExitCode, Stdio};

use odecert::workloads::Chain;

/// Variables, degree of the system, degree of the polynomial, most terms in a polynomial, seed.
type Shape = [u32; 5];

/// The chains are chosen by Singular's time alone. These take it from a tenth of a second to a few.
const SMALL: &[Shape] = &[
    [2, 2, 4, 99, 1],
    [2, 3, 3, 99, 1],
    [2, 4, 4, 4, 1],
    [2, 5, 5, 3, 1],
    [3, 2, 2, 3, 1],
    [3, 2, 2, 3, 2],
    [3, 3, 1, 4, 1],
    [4, 1, 2, 99, 1],
    [4, 2, 2, 2, 3],
    [6, 1, 2, 2, 1],
];
/// These take it longer. Past the limit the limit counts, which is in its favour.
const LARGE: &[Shape] = &[[2, 3, 4, 99, 1], [3, 2, 2, 3, 3], [5, 1, 2, 3, 2]];

/// Singular's limit on processor time, in seconds.
const LIMIT: f64 = 60.0;

/// The seconds of processor time that `lift` takes; `None` past the limit.
fn singular(chain: &Chain, rank: usize) -> io::Result<Option<f64>> {
    let derivatives = chain.derivatives(rank);
    let script = format!(
        "system(\"--ticks-per-sec\", 1000); ring r = 0, ({}), dp; ideal chain = {}; ideal next = {};
         int start = timer; matrix cofactors = lift(chain, next); timer - start; quit;\n",
        chain.variables().join(", "),
        derivatives[..rank].join(", "),
        derivatives[rank],
    );
    let mut command = Command::new("sh");
    command.args(["-c", &format!("ulimit -t {LIMIT} && exec Singular -q --no-rc")]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    child.stdin.take().expect("a pipe").write_all(script.as_bytes())?;
    let output = child.wait_with_output()?;
    let text = String::from_utf8_lossy(&output.stdout);
    match text.trim().parse::<f64>() {
        Ok(milliseconds) => Ok(Some(milliseconds.max(1.0) / 1000.0)),
        Err(_) if output.status.code().is_none() && text.trim().is_empty() => Ok(None),
        Err(_) => Err(io::Error::other(format!("Singular answered: {text}"))),
    }
}

fn shape(text: &str) -> Option<Shape> {
    let numbers: Vec<u32> = text.split(',').map(|number| number.parse().ok()).collect::<Option<_>>()?;
    numbers.try_into().ok().filter(|shape: &Shape| shape[0] > 0)
}

fn main() -> io::Result<ExitCode> {
    let (mut shapes, mut small, mut alone) = (Vec::new(), false, false);
    for argument in std::env::args().skip(1) {
        match (argument.as_str(), shape(&argument)) {
            (_, Some(shape)) => shapes.push(shape),
            ("--small", _) => small = true,
            ("--alone", _) => alone = true,
            ("--bench", _) => {}
            _ => {
                eprintln!("usage: ranks [--small] [--alone] [VARIABLES,SYSTEM_DEGREE,DEGREE,TERMS,SEED]...");
                return Ok(ExitCode::from(2));
            }
        }
    }
    if shapes.is_empty() {
        shapes = [SMALL, if small { &[] } else { LARGE }].concat();
    }
    if !alone && Command::new("Singular").arg("--dump-versiontuple").output().is_err() {
        eprintln!("skipping the comparison: Singular is not on PATH (Debian package `singular`)");
        alone = true;
    }

    println!("variables  system  degree  terms  seed  rank  odecert (s)  Singular (s)    ratio");
    let (mut logarithms, mut status) = (Vec::new(), ExitCode::SUCCESS);
    for [dimension, field_degree, degree, terms, seed] in shapes {
        let chain = Chain::new(dimension as usize, field_degree, degree, terms as usize, seed.into());
        let (rank, seconds) = common::timed(|| chain.rank());
        print!("{dimension:>9}  {field_degree:>6}  {degree:>6}  {terms:>5}  {seed:>4}");
        let Some(rank) = rank else {
            println!("  gave up after {seconds:.3} s");
            status = ExitCode::FAILURE;
            continue;
        };
        print!("  {rank:>4}  {seconds:>11.3}");
        if !alone {
            let theirs = singular(&chain, rank)?;
            let ratio = seconds / theirs.unwrap_or(LIMIT);
            print!("  {:>12}  {ratio:>7.4}", theirs.map_or(format!("over {LIMIT}"), |time| format!("{time:.3}")));
            logarithms.push(ratio.ln());
        }
        println!();
    }
    if !logarithms.is_empty() {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        println!("geometric mean of odecert / Singular over {} chains: {mean:.4}", logarithms.len());
    }
    Ok(status)
}
