//! The steps after compiling: `-m`, `--minimal-models`, `-q` and `--shrink`.

use std::time::{Duration, Instant};

use crate::Context;

use super::answers::timed;
use super::compile::compiler_shrinks;
use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::{grouped, seconds};
use super::report::{print_figures, print_statistics};
use super::session::Session;

/// Takes the steps that the flags ask for, and reports after each.
pub fn requested_steps(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.arguments.minimize_cardinality {
        minimize_cardinality(diagram, session)?;
    }
    if session.arguments.minimal_models {
        session.output.say("\nkeeping the minimal models...");
        session.enter("finding the minimal models")?;
        diagram.keep_minimal_models()?;
        print_figures(diagram, session)?;
    }
    if session.arguments.post_search {
        search(diagram, session)?;
    }
    match session.arguments.shrink {
        Some(time) if !compiler_shrinks(&diagram.subject, &session.arguments) => shrink(diagram, time, session),
        _ => Ok(()),
    }
}

fn minimize_cardinality(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    session.output.say("\nminimizing cardinality...");
    session.enter("minimizing cardinality")?;
    let ((), time) = timed(|| diagram.minimize_cardinality(&session.arguments))?;
    print_figures(diagram, session)?;
    if session.output.has_report() {
        let cardinality = diagram.minimum_cardinality(&session.arguments)?.map_or(-1, i64::from);
        session.output.figure(" min cardinality", format_args!("{cardinality}   {}", seconds(time)));
    }
    Ok(())
}

fn search(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.output.has_report() {
        session.output.say("\ndynamic vtree (post compilation)");
        session.output.figure(" sdd initial size", grouped(diagram.sizes()?.sdd.elements));
    }
    session.enter("searching")?;
    let (_, time) = timed(|| diagram.reshape(Context::minimize))?;
    session.output.say("");
    session.output.figure(" dynamic vtree time", seconds(time));
    print_figures(diagram, session)?;
    print_statistics(diagram, session)
}

fn shrink(diagram: &mut Diagram, allowed: Duration, session: &mut Session) -> Outcome {
    session.output.say("\nshrinking...");
    session.watchdog.guard();
    session.enter("shrinking")?;
    let (watchdog, began) = (&session.watchdog, Instant::now());
    diagram.root().context().set_limits(watchdog.limits_for_shrinking());
    match diagram.reshape(|context| context.shrink(allowed)) {
        Err(error) if error.is_limit() => watchdog.note_cut(error.to_string()),
        outcome => outcome?,
    }
    diagram.root().context().set_limits(watchdog.limits());
    session.output.figure(" shrinking time", seconds(began.elapsed()));
    print_figures(diagram, session)
}
