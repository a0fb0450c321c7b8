//! The objects of `--json`. Their lists of models go out as they are found.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;
use serde_json::value::{RawValue, to_raw_value};

use super::answers::{Answers, Listing};
use super::diagram::Figures;
use super::failure::{Failure, Outcome};
use super::numbers::{decimal, fraction};
use super::session::Session;
use super::subject::Subject;
use crate::{Step, WideFloat};

/// The one object of a run.
pub fn print_run(subject: &Subject, figures: Figures, answers: Answers, session: &mut Session) -> Outcome {
    let (sizes, explanation, elapsed) = (figures.sizes, session.explanation.take(), session.watchdog.elapsed());
    let has_names = !subject.names.is_empty() && session.arguments.asks_about_variables();
    let names = has_names.then(|| subject.names.all(&session.watchdog.limits())).transpose()?;
    let mut members = vec![
        ("variables", json!(subject.variables)),
        ("clauses", json!(subject.clauses)),
        ("sdd_size", json!(sizes.map(|sizes| sizes.sdd.elements))),
        ("sdd_nodes", json!(sizes.map(|sizes| sizes.sdd.nodes))),
        ("vs_size", json!(sizes.map(|sizes| sizes.vs.elements))),
        ("vs_nodes", json!(sizes.map(|sizes| sizes.vs.nodes))),
        ("seconds", json!(elapsed.as_micros() as f64 / 1e6)),
    ];
    members.extend(figures.min_cardinality.map(|least| ("min_cardinality", json!(least))));
    members.extend(
        explanation
            .iter()
            .flat_map(|table| [("work", json!(table.work())), ("steps", table.steps().iter().map(step).collect())]),
    );
    print(session, |serializer| {
        let mut object = serializer.serialize_map(None)?;
        members.iter().try_for_each(|(key, value)| object.serialize_entry(key, value))?;
        names.iter().try_for_each(|names| object.serialize_entry("names", names))?;
        finish_with(answers, object)
    })
}

fn step(step: &Step) -> serde_json::Value {
    let (variables, clauses, seconds) =
        (step.core.map(|core| core.0), step.core.map(|core| core.1), step.time.as_micros() as f64 / 1e6);
    let (name, outcome, work) = (step.name, step.outcome.to_string(), step.work);
    json!({"name": name, "outcome": outcome, "variables": variables, "clauses": clauses, "work": work, "seconds": seconds})
}

/// The object for one line of `--queries`.
pub fn print_reply(answers: Answers, session: &mut Session) -> Outcome {
    print(session, |serializer| finish_with(answers, serializer.serialize_map(None)?))
}

pub fn print_error(cause: &str, session: &mut Session) {
    session.output.answer(json!({ "error": cause }));
}

fn finish_with<M: SerializeMap<Ok = ()>>(answers: Answers, mut object: M) -> Result<(), M::Error> {
    let Answers { counts, backbone, marginals, most_probable, listings } = answers;
    object.serialize_entry("models", &counts.models.to_string())?;
    if let Some(count) = counts.weighted {
        object.serialize_entry("weighted_count", &number(count))?;
        // Most readers of JSON turn a number beyond the range of doubles into 0 or infinity.
        object.serialize_entry("weighted_count_log10", &count.log10())?;
    }
    counts.exact.iter().try_for_each(|exact| object.serialize_entry("weighted_count_exact", &fraction(exact)))?;
    backbone.iter().try_for_each(|literals| object.serialize_entry("backbone", literals))?;
    if let Some(marginals) = marginals {
        let shares = marginals.into_iter().map(|(variable, share)| (variable, share.map(probability)));
        object.serialize_entry("marginals", &BTreeMap::from_iter(shares))?;
    }
    if let Some(best) = most_probable {
        let raw = |model| to_raw_value(&model).ok();
        let parts = best.map(|(model, weight)| [("model", raw(model)), ("weight", number(weight))]);
        object.serialize_entry("mpe", &parts.map(BTreeMap::from))?;
    }
    for Listing { json_key, models, .. } in listings {
        object.serialize_entry(json_key, &Streamed(Cell::new(Some(models))))?;
    }
    object.end()
}

/// A number of any exponent.
fn number(value: WideFloat) -> Option<Box<RawValue>> {
    RawValue::from_string(decimal(value)).ok()
}

/// The same, with a point even if it is whole.
fn probability(value: WideFloat) -> Option<Box<RawValue>> {
    value.to_normal_f64().map_or_else(|| number(value), |double| to_raw_value(&double).ok())
}

struct Streamed<I>(Cell<Option<I>>);

impl<I: Iterator<Item: Serialize>> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

fn print(
    session: &mut Session,
    object: impl FnOnce(&mut serde_json::Serializer<&mut Sink>) -> serde_json::Result<()>,
) -> Outcome {
    session.watchdog.check()?;
    let mut sink = Sink { session, failure: None };
    let written = object(&mut serde_json::Serializer::new(&mut sink));
    written.map_err(|cause| sink.failure.unwrap_or_else(|| Failure::Error(cause.to_string())))?;
    session.output.raw("\n");
    Ok(())
}

/// Standard output, until the run has to stop.
struct Sink<'a> {
    session: &'a mut Session,
    failure: Option<Failure>,
}

impl Write for Sink<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.session.output.buffer.extend_from_slice(bytes);
        if self.session.output.is_full() {
            self.failure = self.session.output.flush().and_then(|()| self.session.watchdog.check()).err();
        }
        if self.failure.is_none() { Ok(bytes.len()) } else { Err(io::ErrorKind::Other.into()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
