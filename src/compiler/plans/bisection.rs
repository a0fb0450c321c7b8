//! From the top of a decomposition by balanced cuts, in which all variables count alike. That suits configurations
//! and plans.

use super::surveying::surveying;
use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Recipe, Start, Top};
use crate::error::Result;
use crate::limits::Meter;

const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Bisection, weighs: false };

pub(super) struct Bisection;

impl Plan for Bisection {
    fn name(&self) -> &'static str {
        "bisection"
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
