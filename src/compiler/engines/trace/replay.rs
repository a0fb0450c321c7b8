//! Rebuilding a trace on a vtree by Apply.

use std::sync::Arc;

use super::{Cells, FREE, Index, Node, Trace};
use crate::compiler::decompose::Layout;
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::Engine;
use crate::compiler::engines::bottom_up::completed;
use crate::compiler::engines::collector::Collector;
use crate::compiler::engines::forecast::Pace;
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::limits::Meter;
use crate::store::{Edge, Form, Store, TABLE_VARIABLES};

pub(super) struct Replay {
    task: Arc<Task>,
    trace: Trace,
    cells: Cells,
    store: Store,
    /// The function of each trace node that has been rebuilt.
    edges: Vec<Edge>,
    /// By node, the parents that still need it.
    uses: Vec<u32>,
    collector: Collector,
    pace: Pace,
}

impl Replay {
    /// `order` has the cells from the top down.
    pub fn new(task: &Arc<Task>, trace: Trace, cells: Cells, order: &[usize], meter: &Meter) -> Result<Replay> {
        let order = Vec::from_iter(order.iter().flat_map(|&cell| cells.variables(cell)));
        // A block has the most variables for which Apply uses truth tables.
        let vtree = Layout::new(task).following(&order, TABLE_VARIABLES as usize);
        let store = Store::new(&vtree, Form::Trimmed, meter.clone())?;
        let mut uses = vec![0; trace.nodes.len()];
        trace.nodes.iter().flat_map(Node::children).chain([&trace.root]).for_each(|&child| uses[child as usize] += 1);
        let mut edges = Vec::with_capacity(trace.nodes.len());
        edges.extend([Edge::FALSE, Edge::TRUE]);
        let (pace, collector) = (Pace::new(uses.len()), Collector::default());
        Ok(Replay { task: task.clone(), trace, cells, store, edges, uses, collector, pace })
    }

    /// Without the store.
    fn held(&self) -> usize {
        self.trace.bytes() + 12 * self.uses.len()
    }

    fn rebuild(&mut self, meter: &Meter) -> Result<()> {
        let Replay { trace, cells, store, edges, uses, collector, pace, .. } = self;
        let before = meter.work();
        let replay = |store: &mut Store| {
            while let Some(node) = trace.nodes.get(edges.len()) {
                let edge = |index: Index| edges[index as usize];
                let mut builder = store.builder();
                builder.charge(1)?;
                let result = match *node {
                    Node::And([a, b]) => builder.and(edge(a), edge(b))?,
                    Node::Or([a, b]) => builder.or(edge(a), edge(b))?,
                    Node::Term(.., child) => {
                        let choices = trace.choices_of(node).iter().filter(|&&choice| choice < FREE);
                        let literals =
                            choices.map(|&it| cells.split(it)).flat_map(|(at, value)| &cells.literals[at][value]);
                        let literals = Vec::from_iter(literals.map(|&literal| builder.literal(literal)));
                        let term = builder.term(literals)?;
                        builder.and(term, edge(child))?
                    }
                    Node::Constant => Edge::FALSE,
                };
                edges.push(result);
                node.children().iter().for_each(|&child| uses[child as usize] -= 1);
                let needed = edges.iter_mut().zip(&*uses).filter_map(|(edge, &uses)| (uses > 0).then_some(edge));
                collector.tend(store, needed);
            }
            Ok(())
        };
        let outcome = store.on_behalf_of(meter, |store| store.within(Default::default(), replay));
        pace.note_turn(meter.work() - before, uses.len() - edges.len());
        outcome
    }
}

impl Engine<Diagram> for Replay {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        meter.reserving(self.held(), || self.rebuild(meter))
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        completed(self.store, self.edges[self.trace.root as usize], &self.task.rest(true)?, meter)
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.held()
    }

    fn forecast(&self) -> Option<f32> {
        self.pace.forecast()
    }
}
