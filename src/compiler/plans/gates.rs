//! Bottom-up compilation gate by gate, without auxiliary variables, on a vtree that follows the gates.

use super::{Diagram, Instance, Plan, Running};
use crate::compiler::decompose::{Weighing, gate_vtree};
use crate::compiler::preprocess::is_of_gates;
use crate::error::Result;
use crate::limits::Meter;

/// The first is usually the fastest on fault trees.
pub(super) const GATES: Gates = Gates("gates", Some(Weighing { urgency: 6.0, is_generous: true }));
pub(super) const URGENT_GATES: Gates = Gates("urgent-gates", Some(Weighing { urgency: 21.0, is_generous: false }));
pub(super) const GATE_WALK: Gates = Gates("gate-walk", None);

pub(super) struct Gates(&'static str, Option<Weighing>);

impl Plan for Gates {
    fn name(&self) -> &'static str {
        self.0
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        if !is_of_gates(&instance.task.core) {
            return Ok(None);
        }
        instance.conjoining(&gate_vtree(&instance.task.core, self.1, meter)?, meter).map(Some)
    }
}
