//! The `notetap` program.

fn main() -> std::process::ExitCode {
    notetap::run_command_line()
}
