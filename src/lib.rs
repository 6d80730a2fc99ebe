//! Proofs and disproofs for polynomial ODEs and hybrid programs.
#![allow(dead_code, unused_imports)]

mod algebra;
mod certificate;
mod check;
mod cli;
mod export;
mod kyx;
mod logic;
mod replay;
mod report;
mod search;
mod stack;
