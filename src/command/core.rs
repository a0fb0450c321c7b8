//! The route of `--core`, which compiles nothing.

use super::failure::Outcome;
use super::findings::Finding;
use super::session::Session;
use super::subject::Subject;
use super::{json, text};
use crate::Input;

pub fn print(input: &Input, subject: &Subject, session: &mut Session) -> Outcome {
    session.output.say("");
    session.enter("looking for a core")?;
    let finding = Finding::core(input.core(&subject.assumptions, &session.watchdog.limits())?, &subject.names);
    session.status.set_step(None);
    if session.arguments.json {
        json::print_finding(subject, finding, session)?;
    } else {
        finding.lines.iter().for_each(|line| session.output.answer(line));
        text::print_end(session);
    }
    session.output.flush()
}
