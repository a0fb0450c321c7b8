//! Bottom-up compilation on a vtree in the shape of a tree decomposition.

use super::redecomposing::redecomposing;
use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Recipe, Start};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Flows, weighs: false };

pub(super) struct TreeUp;

impl Plan for TreeUp {
    fn name(&self) -> &'static str {
        "tree-up"
    }

    fn varies(&self) -> bool {
        true
    }

    fn needs_model(&self) -> bool {
        false
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        redecomposing(instance, RECIPE, meter, |instance, tree, meter| {
            instance.conjoining(&tree.vtree(&instance.task, meter)?, meter)
        })
    }
}
