//! Counting by listing the models, which suits a large or hard formula that has few over its counted variables.

use super::{Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::engines::listing::Listing;
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct ListModels;

impl<W: Weight> Plan<WeightedCount<W>> for ListModels {
    fn name(&self) -> &'static str {
        "listing"
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let task = &instance.task;
        let is_projected = task.core_variables().any(|variable| !task.counted[variable as usize]);
        is_projected.then(|| Ok(Box::new(Listing::new(task, meter)?) as _)).transpose()
    }
}
