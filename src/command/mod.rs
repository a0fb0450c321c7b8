//! The `vssdd` command: compiles a formula, measures and queries the diagram, and saves it.

mod answers;
mod arguments;
mod compile;
mod core;
mod count;
mod countdown;
mod diagram;
mod dialogue;
mod failure;
mod findings;
mod json;
mod load;
mod numbers;
mod output;
mod progress;
mod queries;
mod refine;
mod report;
mod save;
mod session;
mod signals;
mod subject;
mod text;
mod watchdog;

use std::ffi::OsString;

use crate::Comparison;
use answers::Answers;
use arguments::Arguments;
use diagram::{Diagram, Figures};
use dialogue::Dialogue;
use failure::{BAD_USAGE_STATUS, Outcome};
use session::Session;
use subject::Subject;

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
    save::check_paths(&session.arguments)?;
    let dialogue = Dialogue::prepare(session)?;
    let (input, subject, vtree) = load::input(session)?;
    save::check_formats(input.annotations(), &session.arguments)?;
    let old = load::old_version(session)?;
    [&input].into_iter().chain(&old).try_for_each(|input| save::check_imports(input, &session.arguments))?;
    if session.arguments.core {
        return core::print(&input, &subject, session);
    } else if subject.clauses.is_some() && session.arguments.wants_only_counts() {
        let counts = count::without_diagram(input, &subject, session)?;
        return print(&subject, Figures::default(), counts.into(), session);
    }
    let mut diagram = compile::diagram(input, subject, vtree, session)?;
    report::print_figures(&mut diagram, session)?;
    report::print_statistics(&diagram, session)?;
    refine::requested_steps(&mut diagram, session)?;
    save::requested_files(&diagram, session)?;
    if let Some(old) = old {
        let old = compile::old_version(old, &diagram.subject, session)?;
        diagram.comparison = Some(Comparison::new(&old, diagram.asked())?.into());
    }
    let outcome = answer(&mut diagram, dialogue, session);
    // The system frees a large diagram much faster than its destructors would.
    std::mem::forget(diagram);
    outcome.and(session.watchdog.check_whole())
}

fn answer(diagram: &mut Diagram, dialogue: Option<Dialogue>, session: &mut Session) -> Outcome {
    session.enter("counting")?;
    if let Some(dialogue) = dialogue.filter(|_| session.watchdog.check_whole().is_ok()) {
        session.watchdog.stop_guarding()?;
        session.explain(false);
        return dialogue.hold(diagram, session);
    }
    let figures = if session.arguments.json { diagram.figures(&session.arguments)? } else { Figures::default() };
    let counts = diagram.counts(&session.arguments)?;
    // Queries can go on for ever, so a run that was told to stop reports only its diagram.
    let is_whole = session.watchdog.stop_guarding().is_ok();
    let assumed = &diagram.subject.assumptions;
    let answers = if is_whole { queries::answer(diagram, assumed, counts, session)? } else { counts.into() };
    print(&diagram.subject, figures, answers, session)
}

fn print(subject: &Subject, figures: Figures, answers: Answers, session: &mut Session) -> Outcome {
    session.status.set_step(None);
    if session.arguments.json {
        json::print_run(subject, figures, answers, session)?;
    } else {
        text::print_run(subject, answers, session)?;
    }
    session.output.flush()
}
