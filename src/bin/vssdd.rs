//! The `vssdd` command.

fn main() -> std::process::ExitCode {
    vssdd::command::run(std::env::args_os()).into()
}
