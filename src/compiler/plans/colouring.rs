//! Counting a formula that colours a graph, as those for timetables, seatings and Latin squares do.

use super::{Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::engines::colouring::{Graph, counting};
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;

pub(super) struct Colouring;

impl<W: Weight> Plan<WeightedCount<W>> for Colouring {
    fn name(&self) -> &'static str {
        "colouring"
    }

    fn suits_dense(&self) -> bool {
        true
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        if task.hidden.contains(&true) || task.core.parity_count() + task.core.gate_count() > 0 {
            return Ok(None);
        }
        claim(8 * task.bytes(), meter)?;
        meter.charge(task.core.clause_count())?;
        Ok(Graph::of(&task.core, &W::of_literals(task))?.map(|graph| counting(&graph)))
    }
}
