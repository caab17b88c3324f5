//! The `cellbench` command.

fn main() -> std::process::ExitCode {
    cellbench::main([])
}
