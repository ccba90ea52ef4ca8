//! The `cud` command.

fn main() -> std::process::ExitCode {
    cud::main()
}
