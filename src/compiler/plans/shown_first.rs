//! For a projection: from the top, with the hidden variables below all the shown ones. It needs no Apply, only the
//! question whether the rest has a model, which suits few shown variables above a hard formula.

use super::surveying::surveying;
use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Recipe, Start, Top};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Flows, weighs: false };

pub(super) struct ShownFirst;

impl Plan for ShownFirst {
    fn name(&self) -> &'static str {
        "shown-first"
    }

    fn share(&self) -> u64 {
        16
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        if ground.task.hidden_variables().next().is_none() {
            return Ok(None);
        }
        surveying(*ground, RECIPE, f64::INFINITY, meter, |ground, tree, meter| {
            let mut order = tree.order(Top::Root)?;
            order.sort_by_key(|&variable| ground.task.hidden[variable as usize]);
            ground.deciding(&order, meter)
        })
    }
}
