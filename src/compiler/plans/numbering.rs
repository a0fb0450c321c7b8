//! From the top, in the author's numbering, which often follows time or a circuit's signals.

use super::{Diagram, Ground, Plan, Running};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Numbering;

impl Plan for Numbering {
    fn name(&self) -> &'static str {
        "numbering"
    }

    fn share(&self) -> u64 {
        1
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        ground.deciding(&ground.graph.vertices, meter).map(Some)
    }
}
