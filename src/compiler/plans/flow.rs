//! From the top of a decomposition by flows, in which a variable counts for as much as it varies. That suits circuits.

use super::surveying::surveying;
use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Recipe, Start, Top};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::Flows, later: Start::Flows, weighs: true };

pub(super) struct Flow;

impl Plan for Flow {
    fn name(&self) -> &'static str {
        "flow"
    }

    fn share(&self) -> u64 {
        16
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        surveying(*ground, RECIPE, f64::INFINITY, meter, |ground, tree, meter| {
            ground.deciding(&tree.order(Top::Root)?, meter)
        })
    }
}
