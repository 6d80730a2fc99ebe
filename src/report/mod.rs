//! Explanations, JSON, HTML and SVG.
