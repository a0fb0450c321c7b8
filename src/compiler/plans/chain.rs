//! Bottom-up compilation on a vtree of identical steps, for a formula that has a period.

use super::{Diagram, Instance, Plan, Running};
use crate::compiler::repetition::periodic_vtree;
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Chain;

impl Plan for Chain {
    fn name(&self) -> &'static str {
        "chain"
    }

    fn needs_model(&self) -> bool {
        false
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let periodic = periodic_vtree(&instance.task, &*instance.shape.graph(meter)?, 0, meter)?;
        periodic.map(|vtree| instance.conjoining(&vtree, meter)).transpose()
    }
}
