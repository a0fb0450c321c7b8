//! For a formula that colours a graph, as those for timetables, seatings and Latin squares do.

use super::{Diagram, Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::engines::colouring::{Graph, compiling, counting};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;

pub(super) struct Colouring;

fn graph(task: &Task, meter: &Meter) -> Result<Option<Graph>> {
    if task.hidden.contains(&true) || task.core.parity_count() + task.core.gate_count() > 0 {
        return Ok(None);
    }
    claim(8 * task.bytes(), meter)?;
    meter.charge(task.core.clause_count())?;
    Graph::of(&task.core)
}

impl Plan for Colouring {
    fn name(&self) -> &'static str {
        "colouring"
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        Ok(graph(task, meter)?.and_then(|graph| compiling(task, &graph)).map(|engine| Box::new(engine) as _))
    }
}

impl<W: Weight> Plan<WeightedCount<W>> for Colouring {
    fn name(&self) -> &'static str {
        Plan::<Diagram>::name(self)
    }

    fn suits_dense(&self) -> bool {
        true
    }

    fn start(&self, Instance { task, .. }: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        Ok(graph(task, meter)?.map(|graph| counting(&graph, &W::of_literals(task))))
    }
}
