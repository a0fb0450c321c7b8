//! The objects of `--json`.
//!
//! They are written by hand: lists go out as they are found, numbers exceed doubles, and `serde_json` in the library
//! would add comparisons to the integer types that upset type inference in the crates that depend on it.

use std::fmt::{self, Display, Write};

use super::answers::{Answers, Listing};
use super::diagram::Figures;
use super::failure::Outcome;
use super::numbers::{decimal, fraction};
use super::session::Session;
use super::subject::Subject;
use crate::formats::json_string;
use crate::{Step, WideFloat};

/// The one object of a run.
pub fn print_run(subject: &Subject, figures: Figures, answers: Answers, session: &mut Session) -> Outcome {
    let (mut object, problem, sizes) = (Object::default(), &subject.problem, figures.sizes);
    object.add("variables", problem.formula.variable_count());
    object.add("clauses", nullable(subject.clauses));
    object.add("sdd_size", nullable(sizes.map(|sizes| sizes.sdd.elements)));
    object.add("sdd_nodes", nullable(sizes.map(|sizes| sizes.sdd.nodes)));
    object.add("vs_size", nullable(sizes.map(|sizes| sizes.vs.elements)));
    object.add("vs_nodes", nullable(sizes.map(|sizes| sizes.vs.nodes)));
    let listings = add_answers(&mut object, answers);
    if let Some(least) = figures.min_cardinality {
        object.add("min_cardinality", nullable(least));
    }
    if !problem.names.is_empty() && session.arguments.asks_about_variables() {
        object
            .add("names", Object::of(problem.all_names().iter().map(|(variable, name)| (variable, json_string(name)))));
    }
    if let Some(explanation) = session.explanation.take() {
        let steps: Vec<String> = explanation.steps().iter().map(|own| step(own).to_string()).collect();
        object.add("work", explanation.work());
        object.add("steps", format_args!("[{}]", steps.join(",")));
    }
    object.add("seconds", float(session.watchdog.elapsed().as_micros() as f64 / 1e6));
    print(object, listings, session)
}

fn step(step: &Step) -> Object {
    let mut object =
        Object::of([("name", json_string(step.name)), ("outcome", json_string(&step.outcome.to_string()))]);
    object.add("variables", nullable(step.core.map(|core| core.0)));
    object.add("clauses", nullable(step.core.map(|core| core.1)));
    object.add("work", step.work);
    object.add("seconds", float(step.time.as_micros() as f64 / 1e6));
    object
}

/// The object for one line of `--queries`.
pub fn print_reply(answers: Answers, session: &mut Session) -> Outcome {
    let mut object = Object::default();
    let listings = add_answers(&mut object, answers);
    print(object, listings, session)
}

pub fn print_error(cause: &str, session: &mut Session) {
    session.output.answer(Object::of([("error", json_string(cause))]));
}

/// Returns the answers that are still to be found.
fn add_answers(object: &mut Object, answers: Answers) -> Vec<Listing> {
    object.add("models", format_args!("\"{}\"", answers.counts.models));
    if let Some(count) = answers.counts.weighted {
        object.add("weighted_count", decimal(count));
        // Most readers of JSON turn a number beyond the range of doubles into 0 or infinity.
        object.add("weighted_count_log10", float(count.log10()));
    }
    if let Some(exact) = &answers.counts.exact {
        object.add("weighted_count_exact", json_string(&fraction(exact)));
    }
    if let Some(literals) = &answers.backbone {
        object.add("backbone", nullable(literals.as_deref().map(array)));
    }
    if let Some(marginals) = answers.marginals {
        let members = marginals.into_iter().map(|(variable, share)| (variable, nullable(share.map(wide_float))));
        object.add("marginals", Object::of(members));
    }
    if let Some(best) = answers.most_probable {
        let pair = |(model, weight): (Vec<i32>, _)| {
            Object::of([("model", array(&model).to_string()), ("weight", decimal(weight))])
        };
        object.add("mpe", nullable(best.map(pair)));
    }
    answers.listings
}

/// The lists go out as they are found, after the other members.
fn print(object: Object, listings: Vec<Listing>, session: &mut Session) -> Outcome {
    session.watchdog.check()?;
    session.output.raw(format_args!("{{{}", object.members));
    for listing in listings {
        session.output.raw(format_args!(",\"{}\":[", listing.json_key));
        for (index, model) in listing.models.enumerate() {
            session.output.raw(if index == 0 { "" } else { "," });
            session.output.raw(array(&model));
            session.output.flush_if_full()?;
            session.watchdog.check()?;
        }
        session.output.raw("]");
    }
    session.output.raw("}\n");
    Ok(())
}

/// An object whose keys need no escapes.
#[derive(Default)]
struct Object {
    members: String,
}

impl Object {
    fn of(members: impl IntoIterator<Item = (impl Display, impl Display)>) -> Object {
        let mut object = Object::default();
        members.into_iter().for_each(|(key, value)| object.add(key, value));
        object
    }

    fn add(&mut self, key: impl Display, value: impl Display) {
        let comma = if self.members.is_empty() { "" } else { "," };
        write!(self.members, "{comma}\"{key}\":{value}").expect("a string takes any text");
    }
}

impl Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", self.members)
    }
}

fn nullable(value: Option<impl Display>) -> impl Display {
    fmt::from_fn(move |f| match &value {
        Some(value) => value.fmt(f),
        None => f.write_str("null"),
    })
}

fn float(value: f64) -> impl Display {
    nullable(value.is_finite().then(|| format!("{value:?}")))
}

fn wide_float(value: WideFloat) -> String {
    if value == WideFloat::ZERO || value.to_f64().is_normal() {
        float(value.to_f64()).to_string()
    } else {
        value.to_string()
    }
}

fn array(literals: &[i32]) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('[')?;
        for (index, literal) in literals.iter().enumerate() {
            write!(f, "{}{literal}", if index == 0 { "" } else { "," })?;
        }
        f.write_char(']')
    })
}
