//! The polarguard command line, with the built-in parts.

fn main() -> std::process::ExitCode {
    runner::main(&study::Registry::default())
}
