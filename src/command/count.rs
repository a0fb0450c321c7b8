//! The route of `--count` and `--mc`, which keeps no diagram.

use std::borrow::Cow;

use super::answers::{Counts, timed};
use super::failure::Outcome;
use super::report;
use super::session::Session;
use super::subject::Subject;
use crate::{BigUint, NormalForm, WideFloat};

/// A weighted count that is smaller than the sum of its terms' magnitudes by more than this has lost over two digits.
const MOST_CANCELLATION: f64 = 100.0;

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
    if let (Some(sum), Some(magnitude)) = (count.weighted, count.weighted_magnitude)
        && sum.abs() * WideFloat::from(MOST_CANCELLATION) < magnitude
    {
        session.output.say("positive and negative weights cancel, so a diagram has to give the exact sum");
        return Ok(None);
    }
    let is_satisfiable = count.models != BigUint::ZERO;
    let counts =
        Counts { models: count.models, weighted: count.weighted, exact: None, is_satisfiable, times: [time; 2] };
    session.output.say("");
    report::print_counts(subject, &counts, session);
    Ok(Some(counts))
}
