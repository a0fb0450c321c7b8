//! Answers as lines of text: ours, and the Model Counting Competition's.

use std::fmt::{self, Display};

use super::answers::{Answers, Counts};
use super::failure::Outcome;
use super::numbers::{decimal, fraction, weight};
use super::session::Session;
use super::subject::Subject;
use crate::{Names, WideFloat};

/// Ends a run. Its counts are in the report, if there is one.
pub fn print_run(subject: &Subject, answers: Answers, session: &mut Session) -> Outcome {
    let counts = answers.counts.clone();
    session.explain(false);
    if session.arguments.quiet && !session.arguments.mc {
        print_counts(&counts, session);
    }
    print_queries(&subject.names, answers, session)?;
    print_end(session);
    if session.arguments.mc { print_verdict(subject, &counts, session) } else { Ok(()) }
}

/// Answers one line of `--queries`.
pub fn print_reply(subject: &Subject, answers: Answers, session: &mut Session) -> Outcome {
    print_counts(&answers.counts, session);
    print_queries(&subject.names, answers, session)
}

pub fn print_error(cause: &str, session: &mut Session) {
    session.output.answer(format_args!("error: {cause}"));
}

/// Scripts written for the `sdd` command take this line as the sign of a complete run.
pub fn print_end(session: &mut Session) {
    session.output.say("freeing...done");
}

/// All counts on one line.
fn print_counts(counts: &Counts, session: &mut Session) {
    let weighted = counts.weighted.map(|count| weight(count, session.arguments.log_mode));
    let all = [Some(counts.models.to_string()), weighted, counts.exact.as_ref().map(fraction)];
    let label = if session.arguments.quiet { "" } else { "count: " };
    session.output.answer(format_args!("{label}{}", all.into_iter().flatten().collect::<Vec<_>>().join(" ")));
}

fn print_queries(names: &Names, answers: Answers, session: &mut Session) -> Outcome {
    let output = &mut session.output;
    match answers.backbone {
        Some(Some(literals)) => output.answer(format_args!("backbone:{}", listed(names, &literals))),
        Some(None) => output.answer("backbone: undefined"),
        None => {}
    }
    for (variable, share) in answers.marginals.into_iter().flatten() {
        let share = share.map_or("undefined".into(), decimal);
        output.answer(format_args!("marginal: {} {share}", names.label(variable as i32)));
    }
    match answers.most_probable {
        Some(Some((model, weight))) => {
            output.answer(format_args!("mpe:{}", listed(names, &model)));
            output.answer(format_args!("mpe weight: {}", decimal(weight)));
        }
        Some(None) => output.answer("mpe weight: undefined"),
        None => {}
    }
    for listing in answers.listings {
        for model in listing.models {
            output.answer(format_args!("{}:{}", listing.label, listed(names, &model)));
            output.flush_if_full()?;
            session.watchdog.check()?;
        }
    }
    Ok(())
}

/// The literals, each after a space.
fn listed(names: &Names, literals: &[i32]) -> impl Display {
    fmt::from_fn(move |f| literals.iter().try_for_each(|&literal| write!(f, " {}", names.label(literal))))
}

fn print_verdict(subject: &Subject, counts: &Counts, session: &mut Session) -> Outcome {
    let projected = if subject.problem.projection.is_some() { "p" } else { "" };
    let (task, count, exact) = match (counts.weighted, &counts.exact) {
        (Some(count), Some(exact)) => ("wmc", count, format!("arb frac {}", fraction(exact))),
        (Some(count), None) => ("wmc", count, format!("double prec-sci {count}")),
        (None, _) => ("mc", (&counts.models).into(), format!("arb int {}", counts.models)),
    };
    let verdict = if counts.is_satisfiable { "SATISFIABLE" } else { "UNSATISFIABLE" };
    let sign = if count < WideFloat::ZERO { "neg" } else { "" };
    let estimate = count.abs().log10();
    if !session.watchdog.claim_verdict() {
        return session.watchdog.check();
    }
    session.output.raw(format_args!(
        "s {verdict}\nc s type {projected}{task}\nc s {sign}log10-estimate {estimate:.15}\nc s exact {exact}\n"
    ));
    Ok(())
}
