//! From the top, small separators first.

use super::{Diagram, Ground, Plan, Running};
use crate::compiler::structure::dissect;
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Dissection;

impl Plan for Dissection {
    fn name(&self) -> &'static str {
        "dissection"
    }

    fn share(&self, _: &Ground) -> u64 {
        2
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        ground.deciding(&dissect(ground.graph, &ground.task.core, ground.seed + 1, meter)?, meter).map(Some)
    }
}
