//! The one object of `--json`.

use serde_json::{Map, Value, json};
use vssdd::WideFloat;

use crate::diagram::Diagram;
use crate::failure::Outcome;
use crate::numbers::decimal;
use crate::queries::Answers;
use crate::session::Session;

pub fn print(diagram: &mut Diagram, answers: Answers, session: &mut Session) -> Outcome {
    let sizes = diagram.sizes()?;
    let mut object = json!({
        "variables": diagram.manager.variable_count(),
        "clauses": diagram.clauses,
        "sdd_size": sizes.sdd.elements,
        "sdd_nodes": sizes.sdd.nodes,
        "vs_size": sizes.vs.elements,
        "vs_nodes": sizes.vs.nodes,
        "models": diagram.count()?.0.to_string(),
    });
    if let Some((count, _)) = diagram.weighted_count()? {
        object["weighted_count"] = number(count);
        // Most readers of JSON turn a number beyond the range of doubles into 0 or infinity.
        object["weighted_count_log10"] = count.log10().into();
    }
    if session.arguments.minimize_cardinality {
        object["min_cardinality"] = diagram.manager.minimum_cardinality(diagram.node())?.into();
    }
    let is_asked = [answers.marginals.is_some(), answers.most_probable.is_some(), answers.samples.is_some()];
    if !diagram.problem.names.is_empty() && (is_asked.contains(&true) || answers.models.is_some()) {
        object["names"] = json!(diagram.problem.names);
    }
    if let Some(marginals) = answers.marginals {
        let entries = marginals.into_iter().map(|(variable, probability)| (variable.to_string(), probability.into()));
        object["marginals"] = entries.collect::<Map<_, _>>().into();
    }
    if let Some(best) = answers.most_probable {
        object["mpe"] = best.map(|(model, weight)| json!({ "model": model, "weight": number(weight) })).into();
    }
    object["seconds"] = (session.watchdog.elapsed().as_micros() as f64 / 1e6).into();

    // The lists go out as they are found, so the object is left open for them.
    session.watchdog.check()?;
    session.status.set_step(None);
    let text = object.to_string();
    session.output.raw(&text[..text.len() - 1]);
    for (key, listing) in [("samples", answers.samples), ("model_list", answers.models)] {
        let Some(listing) = listing else { continue };
        session.output.raw(format_args!(",\"{key}\":["));
        for (index, model) in listing.enumerate() {
            session.output.raw(if index == 0 { "" } else { "," });
            session.output.raw(serde_json::to_string(&model).expect("integers are valid JSON"));
            session.output.flush_if_full()?;
            session.watchdog.check()?;
        }
        session.output.raw("]");
    }
    session.output.raw("}\n");
    Ok(())
}

fn number(value: WideFloat) -> Value {
    decimal(value).parse().map_or(Value::Null, Value::Number)
}
