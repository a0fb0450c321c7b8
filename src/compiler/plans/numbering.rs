//! Top-down compilation in the order of the variables' numbers, which often follow time or a circuit's signals.

use super::{Diagram, Instance, Plan, Running};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Numbering;

impl Plan for Numbering {
    fn name(&self) -> &'static str {
        "numbering"
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        instance.deciding(&Vec::from_iter(instance.task.core_variables()), meter).map(Some)
    }
}
