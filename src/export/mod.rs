//! Checked certificates as text for other tools.
