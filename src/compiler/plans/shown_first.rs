//! For a projection: from the top, with the hidden variables below all the shown ones. It needs no Apply, only the
//! question whether the rest has a model, which suits few shown variables above a hard formula.

use super::redecomposing::redecomposing;
use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Recipe, Start};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Flows, weighs: false };

pub(super) struct ShownFirst;

impl Plan for ShownFirst {
    fn name(&self) -> &'static str {
        "shown-first"
    }

    fn varies(&self) -> bool {
        true
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        if instance.task.hidden_variables().next().is_none() {
            return Ok(None);
        }
        redecomposing(instance, RECIPE, meter, |instance, tree, meter| {
            let mut order = tree.order(&instance.task);
            order.sort_by_key(|&variable| instance.task.hidden[variable as usize]);
            instance.deciding(&order, meter)
        })
    }
}
