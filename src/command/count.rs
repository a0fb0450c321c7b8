//! The route of `--count` and `--mc`, which keeps no diagram.

use std::borrow::Cow;

use super::answers::{Counts, timed};
use super::failure::Outcome;
use super::report;
use super::session::Session;
use super::subject::Subject;
use crate::{BigUint, NormalForm};

/// The counts, unless the run needs a diagram.
pub fn without_diagram(subject: &Subject, session: &mut Session) -> Outcome<Option<Counts>> {
    let mut problem = Cow::Borrowed(&subject.problem);
    let takes_units = problem.formula.normal_form == NormalForm::Cnf;
    if !session.arguments.wants_only_counts() || !(takes_units || subject.assumptions.is_empty()) {
        return Ok(None);
    }
    subject.assumptions.iter().try_for_each(|&literal| problem.to_mut().formula.add_clause(&[literal]))?;
    session.output.say("counting...");
    session.enter("counting")?;
    let mut options = session.compile_options();
    session.follow(&mut options);
    let (count, time) = timed(|| problem.count(options))?;
    let is_satisfiable = count.models != BigUint::ZERO;
    let counts =
        Counts { models: count.models, weighted: count.weighted, exact: None, is_satisfiable, times: [time; 2] };
    session.output.say("");
    report::print_counts(subject, &counts, session);
    Ok(Some(counts))
}
