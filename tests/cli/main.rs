//! The `odecert` command from the outside, and fuzzers for its two readers. They share one binary
//! because linking is slow.

mod annotate;
mod archive;
mod certificates;
mod claims;
mod fuzz;
mod gate;
mod isabelle;
mod keymaerax;
mod liveness;
mod loops;
mod oracle;
mod place;
mod prove;
#[cfg(unix)]
mod signals;
#[path = "../../src/skip.rs"]
mod skip;
mod tactics;
mod tools;
mod tubes;
mod tutorial;
mod verdicts;
