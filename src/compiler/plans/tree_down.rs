//! From the top of the survey's best decomposition.

use super::{Diagram, Ground, Plan, Running};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct TreeDown;

impl Plan for TreeDown {
    fn name(&self) -> &'static str {
        "tree-down"
    }

    fn share(&self, ground: &Ground) -> u64 {
        if ground.is_wide() { 16 } else { 4 }
    }

    fn varies(&self) -> bool {
        true
    }

    fn follows_survey(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        ground.deciding(&ground.decomposition()?.order, meter).map(Some)
    }
}
