//! The `costate` program.

fn main() -> std::process::ExitCode {
    costate::run(costate_problems::catalogue())
}
