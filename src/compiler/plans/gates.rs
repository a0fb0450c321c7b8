//! Bottom-up compilation gate by gate, without auxiliary variables, on a vtree that follows the gates.

use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Weighing, gate_vtree};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Gates(pub &'static str, pub Option<Weighing>);

impl Plan for Gates {
    fn name(&self) -> &'static str {
        self.0
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        instance.conjoining(&gate_vtree(&instance.task.core, self.1, meter)?, meter).map(Some)
    }
}
