//! Explanations, HTML and SVG.

mod annotations;

mod counterexample;
mod explain;
mod graph;
mod html;
mod liveness;
mod motion;
mod outline;
mod pictures;

pub use annotations::annotations;
pub use counterexample::{Counterexample, Event, Moment};
pub use explain::{explain, verdict};
pub use html::{Item, html};
