//! From the bottom, on a vtree in the shape of a decomposition.

use super::surveying::surveying;
use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Recipe, Start};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Flows, weighs: false };
/// In open variables. From the bottom, nothing rules out the states of a wider tree before they are listed.
const WIDEST: f64 = 28.0;

pub(super) struct TreeUp;

impl Plan for TreeUp {
    fn name(&self) -> &'static str {
        "tree-up"
    }

    fn share(&self) -> u64 {
        8
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        surveying(*ground, RECIPE, WIDEST, meter, |ground, tree, meter| {
            ground.conjoining(&tree.vtree(ground.task)?, meter)
        })
    }
}
