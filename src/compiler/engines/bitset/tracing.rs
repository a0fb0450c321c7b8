//! Compiling by search. It is free to choose each decision, which no vtree allows, so its trace is rebuilt afterwards.
//! Where nearly all the work goes into refuting, little is left to rebuild.

use std::sync::Arc;

use super::algebra::Algebra;
use super::formula::BitFormula;
use super::replay::Replay;
use super::trace::Trace;
use super::trie::Trie;
use super::{BitsetSearch, Rule};
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::cache::ComponentCache;
use crate::compiler::engines::{Engine, Running, log2};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::formula::parity::Parity;
use crate::limits::Meter;

/// A trace with at least so many nodes, and at most so many models for each, is rebuilt from a list of the models.
const LONG_TRACE: usize = if cfg!(test) { 16 } else { 20_000 };
const MODELS_PER_NODE: f32 = 8.0;

pub(crate) struct Tracing {
    task: Arc<Task>,
    phase: Phase,
}

enum Phase {
    Searching(BitsetSearch<Trace>),
    Rebuilding(Running<'static, Diagram>),
}

impl Tracing {
    /// Compiles the task's core together with these parities.
    pub fn new(task: &Arc<Task>, parities: &[Parity], rule: Rule, meter: &Meter) -> Result<Tracing> {
        let mut formula = BitFormula::new(task, parities, meter)?;
        // A diagram has the defined variables too.
        formula.counted.clone_from(&formula.shown);
        Ok(Tracing { task: task.clone(), phase: Phase::Searching(BitsetSearch::new(formula, rule, Trace::new(0))) })
    }
}

fn rebuilding(task: &Arc<Task>, search: &BitsetSearch<Trace>, meter: &Meter) -> Result<Running<'static, Diagram>> {
    let lanes = Vec::from_iter(search.strands.lanes.iter().map(|lane| &lane.algebra));
    claim(search.held() + lanes.iter().map(|lane| lane.bytes() + 24 * lane.nodes.len()).sum::<usize>(), meter)?;
    let ((trace, root), variables) = (Trace::merged(&lanes, search.result())?, Vec::from_iter(task.core_variables()));
    meter.charge(task.bound() + trace.nodes.len() / 2 + trace.literals.len() / 32)?;
    let order: Vec<u32> = trace.order(root, variables.len()).iter().map(|&at| variables[at]).collect();
    if trace.nodes.len() >= LONG_TRACE && trace.models() <= MODELS_PER_NODE * trace.nodes.len() as f32 {
        return Ok(Box::new(
            meter.reserving(search.held() + trace.bytes(), || Trie::new(task, &trace, root, order, meter))?,
        ));
    }
    Ok(Box::new(Replay::new(task, trace, root, &order, meter)?))
}

impl Engine<Diagram> for Tracing {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        loop {
            match &mut self.phase {
                Phase::Searching(search) => {
                    search.search(meter)?;
                    search.cache = ComponentCache::new();
                    self.phase = Phase::Rebuilding(meter.without_allowance(|| rebuilding(&self.task, search, meter))?);
                }
                Phase::Rebuilding(engine) => return engine.run(meter),
            }
        }
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        let Phase::Rebuilding(engine) = self.phase else { unreachable!("the run succeeded") };
        engine.finish(meter)
    }

    fn bytes(&self) -> usize {
        match &self.phase {
            Phase::Searching(search) => search.held(),
            Phase::Rebuilding(engine) => engine.bytes(),
        }
    }

    fn forecast(&self) -> Option<f32> {
        match &self.phase {
            Phase::Searching(search) => {
                // Rebuilding takes some Applies for each literal of the trace, and that grows as the search does.
                let literals: usize = search.strands.lanes.iter().map(|lane| lane.algebra.literals.len()).sum();
                let work = search.strands.work;
                Some(search.strands.forecast()? + log2(work + 16 * literals as u64) - log2(work))
            }
            Phase::Rebuilding(engine) => engine.forecast(),
        }
    }

    fn is_divided(&self) -> bool {
        matches!(&self.phase, Phase::Searching(search) if search.strands.is_divided())
    }
}
