//! The route of `--count` and `--mc`, which keeps no diagram.

use super::answers::{Counts, timed};
use super::failure::Outcome;
use super::report;
use super::session::Session;
use super::subject::Subject;
use crate::Input;

pub fn without_diagram(input: Input, subject: &Subject, session: &mut Session) -> Outcome<Counts> {
    session.output.say("counting...");
    session.enter("counting")?;
    let mut options = subject.options(session);
    session.follow(&mut options);
    let (count, time) = timed(|| input.count(&subject.assumptions, options))?;
    let counts = Counts { models: count.models, weighted: count.weighted, exact: None, times: [time; 2] };
    session.output.say("");
    report::print_counts(subject, &counts, session);
    Ok(counts)
}
