#[cfg(test)]
mod claims;
#[cfg(feature = "workloads")]
pub mod workloads;
