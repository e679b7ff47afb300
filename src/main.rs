//! The `ciu` command.

fn main() -> std::process::ExitCode {
    ciu::main()
}
