//! From the top, in the min-fill order. It is quick to find, and treats the repeated parts of a formula alike.

use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::{Ties, min_fill};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct MinFill;

impl Plan for MinFill {
    fn name(&self) -> &'static str {
        "min-fill"
    }

    fn share(&self) -> u64 {
        1
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        ground.deciding(&min_fill(ground.graph, Ties::from_seed(ground.seed), meter)?, meter).map(Some)
    }
}
