//! Compiling by search. It is free to choose each decision, which no vtree allows, so its trace is rebuilt afterwards.
//! Where nearly all the work goes into refuting, little is left to rebuild.

use std::sync::Arc;

use super::model_list::ModelList;
use super::replay::Replay;
use super::{Cells, Trace};
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::{Engine, Running};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::limits::Meter;

/// A trace with at least so many nodes, and at most so many models for each, is rebuilt from a list of the models.
const LONG_TRACE: usize = if cfg!(test) { 16 } else { 20_000 };
const MODELS_PER_NODE: f32 = 8.0;

pub(crate) struct Tracing {
    task: Arc<Task>,
    /// The search with the cells that it decides, until it has ended.
    search: Option<(Running<'static, Trace>, Cells)>,
    rebuilding: Option<Running<'static, Diagram>>,
}

impl Tracing {
    pub fn new(task: &Arc<Task>, search: Running<'static, Trace>, cells: Cells) -> Tracing {
        Tracing { task: task.clone(), search: Some((search, cells)), rebuilding: None }
    }
}

fn rebuilding(task: &Arc<Task>, trace: Trace, cells: Cells, meter: &Meter) -> Result<Running<'static, Diagram>> {
    meter.charge(task.bound() + trace.choices.len() / 32)?;
    let order = trace.order(&cells);
    if trace.nodes.len() >= LONG_TRACE && trace.models() <= MODELS_PER_NODE * trace.nodes.len() as f32 {
        return Ok(Box::new(ModelList::new(task, trace, &cells, order, meter)?));
    }
    Ok(Box::new(Replay::new(task, trace, cells, &order, meter)?))
}

impl Engine<Diagram> for Tracing {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search.iter_mut().try_for_each(|(search, _)| search.run(meter))?;
        if let Some((search, cells)) = self.search.take() {
            let rebuilding = meter.without_allowance(|| rebuilding(&self.task, search.finish(meter)?, cells, meter));
            self.rebuilding = Some(rebuilding?);
        }
        self.rebuilding.iter_mut().try_for_each(|engine| engine.run(meter))
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        self.rebuilding.expect("the run succeeded").finish(meter)
    }

    fn bytes(&self) -> usize {
        self.search.as_ref().map_or(0, |(search, _)| search.bytes())
            + self.rebuilding.as_ref().map_or(0, |it| it.bytes())
    }

    fn forecast(&self) -> Option<f32> {
        self.search.as_ref().map_or_else(|| self.rebuilding.as_ref()?.forecast(), |(search, _)| search.forecast())
    }
}
