#[cfg(test)]
mod algebra;
pub mod samples;
