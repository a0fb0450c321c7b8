//! Answers as lines of text: ours, and the Model Counting Competition's.

use std::fmt::{self, Display};

use super::answers::{Answers, Counts};
use super::failure::Outcome;
use super::numbers::{decimal, fraction, trusted_digits, weight};
use super::session::Session;
use super::subject::Subject;
use crate::{BigUint, Names, WideFloat};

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
        Some(Some(literals)) => output.answer(format_args!("backbone:{}", Listed(names, &literals))),
        Some(None) => output.answer("backbone: undefined"),
        None => {}
    }
    for (variable, share) in answers.marginals.into_iter().flatten() {
        let share = share.map_or("undefined".into(), decimal);
        output.answer(format_args!("marginal: {} {share}", names.label(variable as i32)));
    }
    match answers.most_probable {
        Some(Some((model, weight))) => {
            output.answer(format_args!("mpe:{}", Listed(names, &model)));
            output.answer(format_args!("mpe weight: {}", decimal(weight)));
        }
        Some(None) => output.answer("mpe weight: undefined"),
        None => {}
    }
    answers.findings.iter().flat_map(|finding| &finding.lines).for_each(|line| output.answer(line));
    for listing in answers.listings {
        for next in listing.models {
            let ((model, value), gap) = (next?, if listing.value_key.is_some() { " " } else { "" });
            output.answer(format_args!("{}{gap}{value}:{}", listing.label, Listed(names, &model)));
            output.is_full().then(|| output.flush()).transpose()?;
            session.watchdog.check()?;
        }
    }
    Ok(())
}

/// The literals, each after a space.
pub struct Listed<'a>(pub &'a Names, pub &'a [i32]);

impl Display for Listed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Listed(names, literals) = self;
        literals.iter().try_for_each(|&literal| write!(f, " {}", names.label(literal)))
    }
}

fn print_verdict(subject: &Subject, counts: &Counts, session: &mut Session) -> Outcome {
    let (projected, trusted) = (if subject.is_projected { "p" } else { "" }, trusted_digits(subject.variables));
    let (task, count, exact, digits) = match (counts.weighted, &counts.exact) {
        (Some(_), Some(exact)) => ("wmc", exact.into(), format!("arb frac {}", fraction(exact)), f64::DIGITS as usize),
        (Some(count), None) => ("wmc", count, format!("double prec-sci {count:.0$}", trusted - 1), trusted),
        (None, _) => ("mc", (&counts.models).into(), format!("arb int {}", counts.models), f64::DIGITS as usize),
    };
    let verdict = if counts.models == BigUint::ZERO { "UNSATISFIABLE" } else { "SATISFIABLE" };
    let (sign, estimate) = (if count < WideFloat::ZERO { "neg" } else { "" }, count.abs().log10());
    // The logarithm is a double too, so each digit before its point leaves one fewer after it.
    let whole_digits = if estimate.abs() < 10.0 { 0 } else { (estimate.abs() as u64).ilog10() as usize + 1 };
    let decimals = digits.min((f64::DIGITS as usize).saturating_sub(whole_digits));
    if !session.watchdog.claim_verdict() {
        return session.watchdog.check();
    }
    session.output.raw(format_args!(
        "s {verdict}\nc s type {projected}{task}\nc s {sign}log10-estimate {estimate:.decimals$}\nc s exact {exact}\n"
    ));
    Ok(())
}
