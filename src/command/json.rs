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
use super::findings::Finding;
use super::numbers::{fraction, json_number};
use super::session::Session;
use super::subject::Subject;
use crate::{Step, WideFloat};

/// The one object of a run.
pub fn print_run(subject: &Subject, figures: Figures, answers: Answers, session: &mut Session) -> Outcome {
    print_object(subject, figures, session, |object| finish_with(answers, object))
}

/// That of a run which has counted nothing.
pub fn print_finding(subject: &Subject, finding: Finding, session: &mut Session) -> Outcome {
    print_object(subject, Figures::default(), session, |mut object| {
        object
            .serialize_entry(finding.json_key, &finding.json)
            .and_then(|()| SerializeMap::end(object))
            .map_err(Failure::from)
    })
}

type Object<'a, 'b, 'c> = <&'a mut serde_json::Serializer<&'b mut Sink<'c>> as Serializer>::SerializeMap;

fn print_object(
    subject: &Subject,
    figures: Figures,
    session: &mut Session,
    finish: impl FnOnce(Object) -> Outcome,
) -> Outcome {
    let (sizes, explanation, elapsed) = (figures.sizes, session.explanation.take(), session.watchdog.elapsed());
    let has_names = !subject.names.is_empty() && (session.arguments.asks_about_variables() || session.arguments.core);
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
        finish(object)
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

fn finish_with(answers: Answers, mut object: Object) -> Outcome {
    let Answers { counts, backbone, marginals, most_probable, findings, listings } = answers;
    object.serialize_entry("models", &counts.models.to_string())?;
    if let Some(count) = counts.weighted {
        object.serialize_entry("weighted_count", &json_number(count))?;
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
        let parts = best.map(|(model, weight)| [("model", raw(model)), ("weight", json_number(weight))]);
        object.serialize_entry("mpe", &parts.map(BTreeMap::from))?;
    }
    findings.iter().try_for_each(|finding| object.serialize_entry(finding.json_key, &finding.json))?;
    for Listing { json_key, value_key, models, .. } in listings {
        let failure = Cell::new(None);
        let models = models.map_while(|next| next.map_err(|error| failure.set(Some(error))).ok());
        let ranked =
            |(model, value), key| [("model", to_raw_value(&model).ok()), (key, RawValue::from_string(value).ok())];
        match value_key {
            None => object.serialize_entry(json_key, &streamed(models.map(|(model, _)| model))),
            Some(key) => object.serialize_entry(json_key, &streamed(models.map(|it| BTreeMap::from(ranked(it, key))))),
        }?;
        failure.take().map_or(Ok(()), Err)?;
    }
    Ok(object.end()?)
}

/// A number of any exponent, with a point even if it is whole.
fn probability(value: WideFloat) -> Option<Box<RawValue>> {
    value.to_normal_f64().map_or_else(|| json_number(value), |double| to_raw_value(&double).ok())
}

struct Streamed<I>(Cell<Option<I>>);

fn streamed<I>(items: I) -> Streamed<I> {
    Streamed(Cell::new(Some(items)))
}

impl<I: Iterator<Item: Serialize>> Serialize for Streamed<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

fn print(session: &mut Session, object: impl FnOnce(&mut serde_json::Serializer<&mut Sink>) -> Outcome) -> Outcome {
    session.watchdog.check()?;
    let mut sink = Sink { session, failure: None };
    let written = object(&mut serde_json::Serializer::new(&mut sink));
    written.map_err(|cause| sink.failure.unwrap_or(cause))?;
    session.output.raw("\n");
    Ok(())
}

impl From<serde_json::Error> for Failure {
    fn from(cause: serde_json::Error) -> Failure {
        Failure::Error(cause.to_string())
    }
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
