//! Starting a program that was built for the tests' own target. `TEST_EMULATOR` names what runs it, if the system cannot.

use std::process::Command;

pub fn command(program: &str) -> Command {
    let emulator = std::env::var("TEST_EMULATOR").ok();
    let mut command = Command::new(emulator.as_deref().unwrap_or(program));
    command.args(emulator.and(Some(program)));
    command
}
