#[cfg(test)]
mod claims;
#[cfg(test)]
mod reasons;
#[cfg(test)]
mod warnings;
#[cfg(feature = "workloads")]
pub mod workloads;
