//! Random claims over the whole syntax, whose answers are known from how they were built.

#[path = "../common/batch.rs"]
mod batch;
mod generate;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
struct Arguments {
    /// How many claims
    #[arg(long, default_value = "1200")]
    count: usize,
    #[command(flatten)]
    batch: batch::Batch,
}

fn main() -> ExitCode {
    let Arguments { count, batch } = Arguments::parse();
    let claims: Vec<_> = (0..count).map(|number| generate::archive(batch.seed, number)).collect();
    batch::settle(batch, &claims)
}
