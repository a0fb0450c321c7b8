//! For a small formula: search on sets of bits, which needs neither a decomposition nor a SAT solver.

use super::{Diagram, Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::engines::bitset::{BitsetSearch, Rule, applies, compiling};
use crate::error::Result;
use crate::limits::Meter;

pub(super) struct Bitset(pub Rule);

impl Plan for Bitset {
    fn name(&self) -> &'static str {
        if self.0 == Rule::Domains { "domains" } else { "look-ahead" }
    }

    fn needs_model(&self) -> bool {
        false
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<Diagram>>> {
        let task = &instance.task;
        applies(task, 0, self.0).then(|| Ok(Box::new(compiling(task, &[], self.0, meter)?) as _)).transpose()
    }
}

impl<W: Weight> Plan<WeightedCount<W>> for Bitset {
    fn name(&self) -> &'static str {
        Plan::<Diagram>::name(self)
    }

    fn suits_dense(&self) -> bool {
        true
    }

    fn needs_model(&self) -> bool {
        false
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let task = &instance.task;
        applies(task, 0, self.0)
            .then(|| Ok(Box::new(BitsetSearch::counting(task, &[], self.0, meter)?) as _))
            .transpose()
    }
}
