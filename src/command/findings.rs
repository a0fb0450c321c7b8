//! The answers to the questions after the count, each ready as JSON and as lines of text.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;
use serde_json::json;
use serde_json::value::{RawValue, to_raw_value};

use super::numbers::{decimal, json_number};
use super::text::Listed;
use crate::{Annotations, BigUint, Core, Names, WideFloat};

pub struct Finding {
    pub json_key: &'static str,
    pub json: Box<RawValue>,
    pub lines: Vec<String>,
}

impl Finding {
    fn new(json_key: &'static str, json: impl Serialize, lines: impl IntoIterator<Item = String>) -> Finding {
        Finding { json_key, json: to_raw_value(&json).expect("its keys are texts"), lines: lines.into_iter().collect() }
    }

    /// For a question that has no answer, and why.
    fn absent(json_key: &'static str, line: &str) -> Finding {
        Finding::new(json_key, (), [line.into()])
    }

    pub fn conflict(found: Option<Vec<i32>>, names: &Names) -> Finding {
        let Some(literals) = found else { return Finding::absent("conflict", "no conflict: there is a model") };
        Finding::new("conflict", &literals, [format!("conflict:{}", Listed(names, &literals))])
    }

    pub fn core(found: Option<Core>, names: &Names) -> Finding {
        let Some(Core { lines, imported, literals }) = found else {
            return Finding::absent("core", "no core: there is a model");
        };
        let mut json = json!({"lines": lines, "literals": literals});
        if !imported.is_empty() {
            json["imported"] = json!(imported);
        }
        let places =
            lines.iter().map(|line| format!(" {line}")).chain(imported.iter().map(|it| format!(" {}:{}", it.0, it.1)));
        let text = [
            format!("core lines:{}", String::from_iter(places)),
            format!("core literals:{}", Listed(names, &literals)),
        ];
        Finding::new("core", json, text)
    }

    pub fn count_by_cost(counts: BTreeMap<i64, BigUint>) -> Finding {
        let counts = BTreeMap::from_iter(counts.into_iter().map(|(total, count)| (total, count.to_string())));
        Finding::new(
            "count_by_cost",
            &counts,
            counts.iter().map(|(total, count)| format!("count at cost {total}: {count}")),
        )
    }

    pub fn marginal_map(found: Option<(Vec<i32>, WideFloat)>, names: &Names) -> Finding {
        let Some((literals, weight)) = found else {
            return Finding::absent("marginal_map", "marginal map weight: undefined");
        };
        let json = BTreeMap::from([("literals", to_raw_value(&literals).ok()), ("weight", json_number(weight))]);
        let lines =
            [format!("marginal map:{}", Listed(names, &literals)), format!("marginal map weight: {}", decimal(weight))];
        Finding::new("marginal_map", json, lines)
    }

    pub fn atomic_sets(found: Option<Vec<Vec<u32>>>, names: &Names) -> Finding {
        let Some(sets) = found else { return Finding::absent("atomic_sets", "atomic sets: undefined") };
        let line =
            |set: &Vec<u32>| format!("atomic set:{}", Listed(names, &Vec::from_iter(set.iter().map(|&it| it as i32))));
        Finding::new("atomic_sets", &sets, sets.iter().map(line))
    }

    pub fn attributes(Annotations { attributes, names, .. }: &Annotations) -> Finding {
        let line =
            |(name, variable, value)| format!("attribute: {} {} {value}", json!(name), names.label(variable as i32));
        Finding::new("attributes", attributes.all(), attributes.entries().map(line))
    }

    pub fn count(label: &'static str, count: impl Display) -> Finding {
        Finding::new(label, count.to_string(), [format!("{label}: {count}")])
    }
}
