//! Explanations, HTML and SVG.

mod annotations;
mod canvas;
mod counterexample;
mod explain;
mod graph;
mod html;
mod liveness;
mod outline;
mod portrait;

pub use annotations::annotations;
pub use counterexample::Counterexample;
pub use explain::{explain, verdict};
pub use html::{Item, html};
