//! The one object of `--json`.
//!
//! It is written by hand: lists go out as they are found, numbers exceed doubles, and `serde_json` in the library
//! would add comparisons to the integer types that upset type inference in the crates that depend on it.

use std::fmt::{self, Display, Write};

use super::diagram::Diagram;
use super::failure::Outcome;
use super::numbers::decimal;
use super::queries::Answers;
use super::session::Session;
use crate::formats::json_string as string;

pub fn print(diagram: &mut Diagram, answers: Answers, session: &mut Session) -> Outcome {
    let sizes = diagram.sizes()?;
    let mut object = Object::default();
    object.add("variables", diagram.manager.variable_count());
    object.add("clauses", nullable(diagram.clauses));
    object.add("sdd_size", sizes.sdd.elements);
    object.add("sdd_nodes", sizes.sdd.nodes);
    object.add("vs_size", sizes.vs.elements);
    object.add("vs_nodes", sizes.vs.nodes);
    object.add("models", string(&diagram.count()?.0.to_string()));
    if let Some((count, _)) = diagram.weighted_count()? {
        object.add("weighted_count", decimal(count));
        // Most readers of JSON turn a number beyond the range of doubles into 0 or infinity.
        object.add("weighted_count_log10", float(count.log10()));
    }
    if session.arguments.minimize_cardinality {
        object.add("min_cardinality", nullable(diagram.manager.minimum_cardinality(diagram.node())?));
    }
    let is_asked = [answers.marginals.is_some(), answers.most_probable.is_some(), answers.samples.is_some()];
    if !diagram.problem.names.is_empty() && (is_asked.contains(&true) || answers.models.is_some()) {
        object.add("names", Object::of(diagram.problem.names.iter().map(|(variable, name)| (variable, string(name)))));
    }
    if let Some(marginals) = answers.marginals {
        object.add("marginals", Object::of(marginals.into_iter().map(|(variable, share)| (variable, float(share)))));
    }
    if let Some(best) = answers.most_probable {
        let pair = |(model, weight): (Vec<i32>, _)| {
            Object::of([("model", array(&model).to_string()), ("weight", decimal(weight))])
        };
        object.add("mpe", nullable(best.map(pair)));
    }
    object.add("seconds", float(session.watchdog.elapsed().as_micros() as f64 / 1e6));

    // The lists go out as they are found, so the object is left open for them.
    session.watchdog.check()?;
    session.status.set_step(None);
    session.output.raw(format_args!("{{{}", object.members));
    for (key, listing) in [("samples", answers.samples), ("model_list", answers.models)] {
        let Some(listing) = listing else { continue };
        session.output.raw(format_args!(",\"{key}\":["));
        for (index, model) in listing.enumerate() {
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

fn array(literals: &[i32]) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('[')?;
        for (index, literal) in literals.iter().enumerate() {
            write!(f, "{}{literal}", if index == 0 { "" } else { "," })?;
        }
        f.write_char(']')
    })
}
