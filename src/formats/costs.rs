//! Costs as people give them: by an attribute's name, or as a list.

use crate::error::{Error, Result};
use crate::problem::{Annotations, Attribute, Weight};

use super::numbers::parse_weight;

impl Annotations {
    /// Reads costs for [`cheapest`](crate::Inference::cheapest): the name of an attribute whose values are numbers, or a
    /// list such as `gps=3 -wifi=0.5`, with literals as [`Names::parse`](crate::Names::parse) takes them.
    pub fn costs(&self, text: &str) -> Result<Vec<(i32, Weight)>> {
        if let Some(values) = self.attributes.all().get(text.trim()) {
            let cost = |(&variable, value): (&u32, &Attribute)| {
                let label = self.names.label(variable as i32);
                let fault = || Error::invalid(format!("the `{}` of {label} is {value}, and not a number", text.trim()));
                Ok((variable as i32, number_of(value).ok_or_else(fault)?))
            };
            return values.iter().map(cost).collect();
        }
        let (is_separator, mut rest, mut costs) =
            (|sign: char| sign.is_whitespace() || sign == ',', text.trim(), Vec::new());
        while !rest.is_empty() {
            // A name may have an `=` of its own.
            let signs = rest.match_indices('=').map(|(at, _)| at);
            let mut readings = signs.map(|at| (self.names.parse(&rest[..at]), rest[at + 1..].trim_start()));
            let unknown =
                || Error::invalid(format!("`{rest}` is no attribute, and no list of costs such as `a=3 -b=2`"));
            let first = readings.next().ok_or_else(unknown)?;
            let (literals, after) =
                if first.0.is_ok() { first } else { readings.find(|it| it.0.is_ok()).unwrap_or(first) };
            let [literal] = literals?[..] else { return Err(unknown()) };
            let (number, next) = after.split_once(is_separator).unwrap_or((after, ""));
            let cost = parse_weight(number.as_bytes());
            costs.push((literal, cost.map_err(|cause| Error::invalid(format!("the cost `{number}` {cause}")))?));
            rest = next.trim_start_matches(is_separator);
        }
        Ok(costs)
    }
}

pub(super) fn number_of(attribute: &Attribute) -> Option<Weight> {
    parse_weight(attribute.as_number()?.to_string().as_bytes()).ok()
}
