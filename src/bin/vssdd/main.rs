//! The `vssdd` command: compiles a formula, measures and queries the diagram, and saves it.

#![forbid(unsafe_code)]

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
mod text;
mod watchdog;

use std::process::exit;

use arguments::Arguments;
use failure::Outcome;
use session::Session;

fn main() {
    let mut session = Session::start(Arguments::from_command_line());
    if let Err(failure) = run(&mut session) {
        exit(session.fail(failure));
    }
}

fn run(session: &mut Session) -> Outcome {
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
