//! Rebuilding a trace that has hardly more models than nodes, from the sorted list of those.
//!
//! Apply would go through all that lies below a decision once for each decision above it. Here each node is made once.

use std::sync::Arc;

use super::BLOCK;
use super::trace::{FREE, Index, Node, Trace};
use crate::compiler::decompose::Layout;
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::bottom_up::completed;
use crate::compiler::engines::{Engine, log2};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::stack::deeper;
use crate::store::{Builder, Edge, Element, Form, Store};
use crate::vtree::Place;

/// A block of variables on the left of a right-linear vtree.
struct Level {
    variables: Vec<u32>,
    /// `None` for the last, which has nothing on its right.
    place: Option<Place>,
    /// By the block's values, their term; false until it is needed.
    terms: Vec<Edge>,
    /// The elements so far of the node that the present model goes through.
    open: Vec<Element>,
}

pub(super) struct Trie {
    task: Arc<Task>,
    store: Store,
    levels: Vec<Level>,
    /// A byte for each level of each model.
    rows: Vec<u8>,
    /// The models that are still to come, the next one last.
    pending: Vec<u32>,
    root: Edge,
}

struct Listing<'a> {
    trace: &'a Trace,
    /// By variable of the trace, its bit in a row.
    bits: Vec<usize>,
    row: Vec<u8>,
    rows: Vec<u8>,
}

impl Listing<'_> {
    /// Adds the models of a conjunction of nodes, which it leaves as it was.
    fn list(&mut self, nodes: &mut Vec<Index>) -> Result<()> {
        let Some(index) = nodes.pop() else {
            self.rows.try_reserve(self.row.len())?;
            self.rows.extend_from_slice(&self.row);
            return Ok(());
        };
        let (base, node) = (nodes.len(), &self.trace.nodes[index as usize]);
        let literals = if let Node::Term(start, end, _) = *node {
            &self.trace.literals[start as usize..end as usize]
        } else {
            &[]
        };
        let ways =
            if let Node::Or(_) = node { 2 } else { 1 << literals.iter().filter(|&&literal| literal >= FREE).count() };
        for way in 0..ways {
            let mut free_values = way;
            for &literal in literals {
                let (bit, is_free) = (self.bits[usize::from(literal & !FREE) / 2], literal >= FREE);
                let value = if is_free { free_values % 2 == 1 } else { literal % 2 == 0 };
                self.row[bit / BLOCK] =
                    self.row[bit / BLOCK] & !(1 << (bit % BLOCK)) | u8::from(value) << (bit % BLOCK);
                free_values >>= usize::from(is_free);
            }
            nodes.extend(if let Node::Or(children) = node { &children[way..=way] } else { node.children() });
            deeper(|| self.list(nodes))?;
            nodes.truncate(base);
        }
        nodes.push(index);
        Ok(())
    }
}

impl Trie {
    /// For a root that is not constant. `order` has the task's variables from the top down.
    pub fn new(task: &Arc<Task>, trace: &Trace, root: Index, mut order: Vec<u32>, meter: &Meter) -> Result<Trie> {
        order.retain(|&variable| !task.hidden[variable as usize]);
        let (width, mut bits) = (order.len().div_ceil(BLOCK), vec![0; task.bound()]);
        claim(2 * (width + size_of::<u32>()) * trace.models() as usize, meter)?;
        order.iter().zip(0..).for_each(|(&variable, bit)| bits[variable as usize] = bit);
        let bits = task.core_variables().map(|variable| bits[variable as usize]).collect();
        let mut listing = Listing { trace, bits, row: vec![0; width], rows: Vec::new() };
        listing.list(&mut vec![root])?;
        let (rows, mut layout) = (listing.rows, Layout::new(task));
        let mut pending = Vec::from_iter(0..(rows.len() / width) as u32);
        meter.charge(4 * pending.len() + trace.literals.len() / 32)?;
        pending.sort_unstable_by_key(|&model| &rows[model as usize * width..][..width]);

        let block = |variables: &[u32]| {
            let pieces = Vec::from_iter(variables.iter().map(|&variable| layout.variable(variable)));
            layout.blocks(&pieces)
        };
        let line =
            Vec::from_iter(order.chunks(BLOCK).map(block)).into_iter().rev().reduce(|rest, it| layout.join(it, rest));
        let store = Store::new(&layout.finish(Vec::from_iter(line)), Form::Trimmed, meter.clone())?;
        let level = |(at, variables): (usize, &[u32])| {
            let (vtree, terms) = (&store.vtree, vec![Edge::FALSE; 1 << BLOCK]);
            let place = order.get((at + 1) * BLOCK).map(|&next| vtree.lca(vtree.leaf(variables[0]), vtree.leaf(next)));
            Level { variables: variables.to_vec(), place, terms, open: Vec::new() }
        };
        let levels = order.chunks(BLOCK).enumerate().map(level).collect();
        Ok(Trie { task: task.clone(), store, levels, rows, pending, root: Edge::FALSE })
    }
}

impl Level {
    fn term(&mut self, values: u8, builder: &mut Builder) -> Result<Edge> {
        if self.terms[usize::from(values)] == Edge::FALSE {
            let literal =
                |(&variable, bit): (&u32, u8)| builder.literal(variable as i32).negated_if(values >> bit & 1 == 0);
            let literals = Vec::from_iter(self.variables.iter().zip(0..).map(literal));
            self.terms[usize::from(values)] = builder.term(literals)?;
        }
        Ok(self.terms[usize::from(values)])
    }

    fn close(&mut self, builder: &mut Builder) -> Result<Edge> {
        let node = match (self.place, &self.open[..]) {
            (Some(place), &[only]) => builder.decide(place, only.prime, only.sub, Edge::FALSE),
            (Some(place), open) => {
                let base = builder.scratch.len();
                builder.scratch.extend_from_slice(open);
                builder.reduce_partial(place, base, Edge::FALSE)
            }
            (None, open) => open.iter().try_fold(Edge::FALSE, |any, element| builder.or(any, element.prime)),
        };
        self.open.clear();
        node
    }
}

impl Engine<Diagram> for Trie {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        let (held, Trie { store, levels, rows, pending, root, .. }) = (self.bytes() - self.store.bytes(), self);
        let width = levels.len();
        let row = |model: u32| &rows[model as usize * width..][..width];
        let build = |store: &mut Store| {
            let builder = &mut store.builder();
            while let Some(model) = pending.pop() {
                // The nodes below the level at which the next model differs are complete.
                let fork = pending.last().and_then(|&next| row(model).iter().zip(row(next)).position(|(a, b)| a != b));
                let meter = builder.meter;
                meter.without_allowance(|| {
                    *root = Edge::TRUE;
                    for (at, level) in levels.iter_mut().enumerate().skip(fork.unwrap_or(0)).rev() {
                        let prime = level.term(row(model)[at], builder)?;
                        level.open.push(Element::new(prime, *root));
                        *root = if Some(at) == fork { Edge::FALSE } else { level.close(builder)? };
                    }
                    Ok::<(), crate::Error>(())
                })?;
                builder.charge(1 + (width - fork.unwrap_or(0)) / 2)?;
            }
            Ok(())
        };
        meter.reserving(held, || store.on_behalf_of(meter, build))
    }

    fn finish(self: Box<Self>, meter: &Meter) -> Result<Diagram> {
        drop(self.rows);
        completed(self.store, self.root, &self.task.rest(true)?, meter)
    }

    fn bytes(&self) -> usize {
        self.store.bytes() + self.rows.capacity() + size_of::<u32>() * self.pending.capacity()
    }

    fn forecast(&self) -> Option<f32> {
        Some(log2((self.pending.len() * self.levels.len() / 2) as u64))
    }
}
