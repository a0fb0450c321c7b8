//! The colourings of a small graph, where each vertex has a list of colours.
//!
//! A search on literals takes several decisions for a vertex, and counts each colouring once for every permutation of the
//! colours. This one keeps a set of vertices for each colour. For a count it tries only one of the colours whose sets
//! are equal, and for a diagram it leaves a trace.

mod graph;
mod lists;
mod pigeonhole;
mod recording;
mod search;
mod set;

use std::sync::Arc;

use super::strands::Strands;
use super::trace::{Cells, Trace, Tracing};
use super::weighted_count::{Weight, WeightedCount};
use super::{Engine, Running};
use crate::compiler::preprocess::Task;
use crate::error::{Error, Result};
use crate::limits::Meter;
pub(crate) use graph::Graph;
use search::Stack;

/// The search has no cache, so its trace grows with the models. One of more bytes could hardly be rebuilt.
const LARGEST_TRACE: usize = 1 << 29;

/// `weights` goes by literal.
pub(crate) fn counting<W: Weight>(graph: &Graph, weights: &[W]) -> Running<'static, WeightedCount<W>> {
    match graph.neighbours.len().div_ceil(64) {
        1 => Box::new(Stack::<W, 1>::start(graph, weights, None)),
        2 => Box::new(Stack::<W, 2>::start(graph, weights, None)),
        _ => Box::new(Stack::<W, 4>::start(graph, weights, None)),
    }
}

/// `None` if there are too many groups of variables outside the graph.
pub(crate) fn compiling(task: &Arc<Task>, graph: &Graph) -> Option<Tracing> {
    let (cells, weights) = (Cells::of_groups(graph.literals.clone())?, <()>::of_literals(task));
    let value_bits = Some(cells.value_bits());
    let search: Running<Trace> = match graph.neighbours.len().div_ceil(64) {
        1 => Box::new(Traced(Stack::<(), 1>::start(graph, &weights, value_bits))),
        2 => Box::new(Traced(Stack::<(), 2>::start(graph, &weights, value_bits))),
        _ => Box::new(Traced(Stack::<(), 4>::start(graph, &weights, value_bits))),
    };
    Some(Tracing::new(task, search, cells))
}

impl<W: Weight, const WORDS: usize> Engine<WeightedCount<W>> for Strands<Stack<W, WORDS>> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        Strands::run(self, &mut (), meter, |strands, ()| meter.check_memory(Strands::bytes(strands)).map(|()| 0))
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(self.whole().count().clone())
    }

    fn bytes(&self) -> usize {
        Strands::bytes(self)
    }

    fn forecast(&self) -> Option<f32> {
        Strands::forecast(self)
    }
}

struct Traced<const WORDS: usize>(Strands<Stack<(), WORDS>>);

impl<const WORDS: usize> Traced<WORDS> {
    fn traces(&self) -> Vec<&Trace> {
        self.0.lanes.iter().flat_map(|lane| &lane.trace).collect()
    }
}

impl<const WORDS: usize> Engine<Trace> for Traced<WORDS> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.0.run(&mut (), meter, |strands, ()| match strands.bytes() {
            ..LARGEST_TRACE => meter.check_memory(strands.bytes()).map(|()| 0),
            _ => Err(Error::allocation_failed()),
        })
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Trace> {
        Trace::merged(&self.traces(), self.0.whole().recording.root(), meter)
    }

    fn bytes(&self) -> usize {
        self.0.bytes()
    }

    fn forecast(&self) -> Option<f32> {
        Some(self.0.forecast()? + Trace::rebuilding_doublings(&self.traces(), self.0.work))
    }
}
