//! The `vssdd` command: compiles a formula, measures and queries the diagram, and saves it.

mod arguments;
mod compile;
mod countdown;
mod diagram;
mod failure;
mod json;
mod numbers;
mod output;
mod progress;
mod queries;
mod read;
mod refine;
mod save;
mod session;
mod signals;
mod text;
mod watchdog;

use std::ffi::OsString;

use arguments::Arguments;
use failure::{BAD_USAGE_STATUS, Outcome};
use session::Session;

/// Runs the command on a command line that starts with the program's name, and returns the exit status.
///
/// This is meant as the whole of a `main`. It uses the standard streams, installs signal handlers for good, leaves
/// its diagram for the system to free, and ends the process if a run that has to stop is blocked.
pub fn run(command_line: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let arguments = match Arguments::from_command_line(command_line.into_iter().map(Into::into).collect()) {
        Ok(arguments) => arguments,
        Err(message) => {
            // A failure here has nowhere to be reported.
            let _ = message.print();
            return if message.use_stderr() { BAD_USAGE_STATUS } else { 0 };
        }
    };
    let mut session = Session::start(arguments);
    let status = take_steps(&mut session).map_or_else(|failure| session.fail(failure), |()| 0);
    session.watchdog.dismiss();
    status
}

fn take_steps(session: &mut Session) -> Outcome {
    let arguments = session.arguments.clone();
    session.output.say("");
    let mut diagram = match arguments.formula() {
        Some(path) => compile::file(path, session)?,
        None => read::diagram(session)?,
    };
    text::print_figures(&mut diagram, session)?;
    text::print_statistics(&mut diagram, session)?;
    refine::requested_steps(&mut diagram, session)?;
    save::requested_files(&mut diagram, session)?;

    session.enter("counting")?;
    let answers = queries::answer(&mut diagram, session)?;
    if arguments.json {
        json::print(&mut diagram, answers, session)?;
    } else {
        text::print_answers(&mut diagram, answers, session)?;
    }
    // The system frees a large diagram much faster than its destructors would.
    std::mem::forget(diagram);
    session.output.flush()
}
