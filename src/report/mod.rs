//! Explanations, HTML and SVG.

mod annotations;
mod canvas;
mod explain;
mod graph;
mod html;
mod outline;
mod portrait;

pub use explain::{explain, verdict};
pub use html::html;

fn counterexample_lines(_: &crate::check::Checked) -> Vec<String> {
    Vec::new()
}
