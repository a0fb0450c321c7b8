//! Top-down compilation in the min-fill order, which is quick to find and treats repeated parts of a formula alike.

use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Ties, min_fill};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct MinFill;

impl Plan for MinFill {
    fn name(&self) -> &'static str {
        "min-fill"
    }

    fn varies(&self) -> bool {
        true
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let view = instance.shape.primal(meter)?;
        if instance.seed == 0 && view.order.cut_short_at.is_none() {
            return instance.deciding(&view.order.vertices, meter).map(Some);
        }
        let order = min_fill(&view.graph, Ties::from_seed(instance.seed), u64::MAX, meter)?;
        instance.deciding(&order.vertices, meter).map(Some)
    }
}
