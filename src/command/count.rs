//! The route of `--count` and `--mc`, which keeps no diagram.

use super::answers::{Counts, timed};
use super::failure::Outcome;
use super::report;
use super::session::Session;
use super::subject::Subject;
use crate::BigUint;

/// The counts, unless the run needs a diagram.
pub fn without_diagram(subject: &Subject, session: &mut Session) -> Outcome<Option<Counts>> {
    if !session.arguments.wants_only_counts() {
        return Ok(None);
    }
    session.output.say("counting...");
    session.enter("counting")?;
    let mut options = session.compile_options();
    session.follow(&mut options);
    let (count, time) = timed(|| subject.problem.count_assuming(&subject.assumptions, options))?;
    let is_satisfiable = count.models != BigUint::ZERO;
    let counts =
        Counts { models: count.models, weighted: count.weighted, exact: None, is_satisfiable, times: [time; 2] };
    session.output.say("");
    report::print_counts(subject, &counts, session);
    Ok(Some(counts))
}
