//! From the bottom, on a vtree in the shape of the survey's best decomposition.

use super::{Diagram, Ground, Plan, Running};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct TreeUp;

impl Plan for TreeUp {
    fn name(&self) -> &'static str {
        "tree-up"
    }

    fn share(&self, ground: &Ground) -> u64 {
        if ground.is_wide() { 2 } else { 16 }
    }

    fn varies(&self) -> bool {
        true
    }

    fn follows_survey(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        ground.conjoining(&ground.decomposition()?.tree.vtree(ground.task)?, meter).map(Some)
    }
}
