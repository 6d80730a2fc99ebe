//! The `odecert` command.

fn main() {}
