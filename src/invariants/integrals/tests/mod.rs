#[cfg(test)]
mod listings;
pub mod planted;
