//! The `odecert` command.

fn main() -> std::process::ExitCode {
    odecert::run_command_line()
}
