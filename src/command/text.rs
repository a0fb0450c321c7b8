//! Results as lines of text: the `sdd` command's, ours, and the Model Counting Competition's.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use crate::WideFloat;

use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::{decimal, grouped, seconds};
use super::queries::Answers;
use super::session::Session;

/// The block of sizes and counts that follows each step. The trailing spaces are the `sdd` command's.
pub fn print_figures(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if !session.output.has_report() {
        return Ok(());
    }
    session.enter("counting")?;
    let (sizes, output) = (diagram.sizes()?, &mut session.output);
    output.figure(" sdd size", grouped(sizes.sdd.elements) + " ");
    output.figure(" sdd node count", grouped(sizes.sdd.nodes) + " ");
    let (count, time) = diagram.global_count()?;
    output.figure(" sdd model count", format_args!("{}    {}", grouped(count), seconds(*time)));
    if diagram.problem.projection.is_some() {
        let (count, time) = diagram.count()?;
        output.figure(" projected model count", format_args!("{}    {}", grouped(count), seconds(*time)));
    }
    if let Some((count, time)) = diagram.weighted_count()? {
        let value = if session.arguments.log_mode { count.ln().to_string() } else { decimal(count) };
        output.figure(" sdd weighted model count", format_args!("{value}    {}", seconds(time)));
    }
    output.figure(" vs size", grouped(sizes.vs.elements) + " ");
    output.figure(" vs node count", grouped(sizes.vs.nodes) + " ");
    Ok(())
}

/// What `-p` adds after compiling and after a search.
pub fn print_statistics(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    if session.arguments.verbose && session.output.has_report() {
        session.output.say(diagram.manager.report()?.trim_end());
    }
    Ok(())
}

/// Ends the report.
pub fn print_answers(diagram: &mut Diagram, answers: Answers, session: &mut Session) -> Outcome {
    session.status.set_step(None);
    let (labels, output) = (Labels::new(&diagram.problem.names), &mut session.output);
    for (variable, probability) in answers.marginals.into_iter().flatten() {
        let probability = if probability.is_nan() { "undefined".into() } else { decimal(probability) };
        output.say(format_args!("marginal:{} {probability}", labels.of(&[variable as i32])));
    }
    match answers.most_probable {
        Some(Some((model, weight))) => {
            output.say(format_args!("mpe:{}\nmpe weight: {}", labels.of(&model), decimal(weight)));
        }
        Some(None) => output.say("mpe weight: undefined"),
        None => {}
    }
    for (key, listing) in [("sample", answers.samples), ("model", answers.models)] {
        for model in listing.into_iter().flatten() {
            output.say(format_args!("{key}:{}", labels.of(&model)));
            output.flush_if_full()?;
            session.watchdog.check()?;
        }
    }
    // Scripts written for the `sdd` command take this line as the sign of a complete run.
    output.say("freeing...done");
    if session.arguments.mc { print_verdict(diagram, session) } else { Ok(()) }
}

fn print_verdict(diagram: &mut Diagram, session: &mut Session) -> Outcome {
    let is_satisfiable = diagram.manager.is_consistent(diagram.node())?;
    let projected = if diagram.problem.projection.is_some() { "p" } else { "" };
    let (task, count, exact) = match diagram.weighted_count()? {
        Some((count, _)) => ("wmc", count, format!("double prec-sci {count}")),
        None => diagram.count().map(|(count, _)| ("mc", count.into(), format!("arb int {count}")))?,
    };
    let verdict = if is_satisfiable { "SATISFIABLE" } else { "UNSATISFIABLE" };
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

/// The names of variables, as JSON strings where they could be taken for a number, a negation or two words.
struct Labels(BTreeMap<u32, String>);

impl Labels {
    fn new(names: &BTreeMap<u32, String>) -> Labels {
        let label = |name: &str| {
            let is_plain = !name.starts_with('-')
                && !name.bytes().all(|byte| byte.is_ascii_digit())
                && !name.contains(|c: char| c.is_whitespace() || c.is_control() || "\"\\".contains(c));
            if is_plain { name.into() } else { crate::formats::json_string(name).to_string() }
        };
        Labels(names.iter().map(|(&variable, name)| (variable, label(name))).collect())
    }

    /// The literals, each after a space.
    fn of(&self, literals: &[i32]) -> impl Display {
        fmt::from_fn(move |f| {
            literals.iter().try_for_each(|&literal| match self.0.get(&literal.unsigned_abs()) {
                Some(label) => write!(f, " {}{label}", if literal < 0 { "-" } else { "" }),
                None => write!(f, " {literal}"),
            })
        })
    }
}
