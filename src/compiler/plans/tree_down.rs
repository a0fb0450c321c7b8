//! Top-down compilation along a tree decomposition.

use super::redecomposing::redecomposing;
use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Recipe, Start};
use crate::error::Result;
use crate::limits::Meter;

/// By flows, with a variable counting for as much as it varies. That suits circuits.
pub(super) const FLOW: TreeDown =
    TreeDown { name: "flow", recipe: Recipe { first: Start::Flows, later: Start::Flows, weighs: true } };
/// By balanced cuts, with all variables counting alike. That suits configurations and plans.
pub(super) const BISECTION: TreeDown =
    TreeDown { name: "bisection", recipe: Recipe { first: Start::MinFill, later: Start::Bisection, weighs: false } };

pub(super) struct TreeDown {
    name: &'static str,
    recipe: Recipe,
}

impl Plan for TreeDown {
    fn name(&self) -> &'static str {
        self.name
    }

    fn varies(&self) -> bool {
        true
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        redecomposing(instance, self.recipe, meter, |instance, tree, meter| {
            instance.deciding(&tree.order(&instance.task), meter)
        })
    }
}
