//! From the top of a tree decomposition.

use super::surveying::surveying;
use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Recipe, Start, Top};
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

    fn share(&self) -> u64 {
        16
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        surveying(*ground, self.recipe, f64::INFINITY, meter, |ground, tree, meter| {
            ground.deciding(&tree.order(Top::Root)?, meter)
        })
    }
}
