//! The *trace* of a search: a decision-DNNF that keeps only the branches with models (Huang and Darwiche, 2007).

mod cells;
mod model_list;
mod replay;
mod rows;
mod spans;
mod tracing;

use super::cache::Weighty;
use super::log2;
use crate::error::{Error, Result};
use crate::formula::lists::claim;
use crate::limits::{Meter, filled};
pub(crate) use cells::{Cells, Choice, FREE};
pub(crate) use tracing::Tracing;

/// An index into a trace's nodes. The first two are false and true. During the search, each lane has a trace of its own.
pub(crate) type Index = u32;

/// Marks the indices of the second lane.
const SECOND: Index = 1 << 31;

impl Weighty for Index {}

#[derive(Clone, Copy)]
enum Node {
    Constant,
    And([Index; 2]),
    Or([Index; 2]),
    /// The conjunction of a range of `Trace::choices` and a node.
    Term(u32, u32, Index),
}

pub(crate) struct Trace {
    /// Children come before their parents.
    nodes: Vec<Node>,
    choices: Vec<Choice>,
    /// Only once the lanes are merged.
    root: Index,
    mark: Index,
}

impl Node {
    fn children(&self) -> &[Index] {
        match self {
            Node::Constant => &[],
            Node::And(children) | Node::Or(children) => children,
            Node::Term(.., child) => std::slice::from_ref(child),
        }
    }
}

impl Trace {
    fn push(&mut self, node: Node) -> Result<Index> {
        self.nodes.try_reserve(1)?;
        self.nodes.push(node);
        let fits = self.nodes.len().max(self.choices.len()) < SECOND as usize;
        fits.then_some(self.mark | (self.nodes.len() as Index - 1)).ok_or_else(Error::allocation_failed)
    }

    /// For the first lane or the second.
    pub fn new(is_second: bool) -> Trace {
        Trace { nodes: vec![Node::Constant; 2], choices: Vec::new(), root: 0, mark: if is_second { SECOND } else { 0 } }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.choices[..])
    }

    /// The disjunction of two branches of a decision.
    #[inline]
    pub fn or(&mut self, a: Index, b: Index) -> Result<Index> {
        if a.min(b) == 0 { Ok(a.max(b)) } else { self.push(Node::Or([a, b])) }
    }

    /// The conjunction of two nodes that share no cell.
    #[inline]
    pub fn and(&mut self, a: Index, b: Index) -> Result<Index> {
        match a.min(b) {
            0 => Ok(0),
            1 => Ok(a.max(b)),
            _ => self.push(Node::And([a, b])),
        }
    }

    /// The conjunction of a node with at most so many choices, which `add` appends.
    #[inline]
    pub fn term(&mut self, child: Index, most: usize, add: impl FnOnce(&mut Vec<Choice>)) -> Result<Index> {
        let start = self.choices.len();
        self.choices.try_reserve(most)?;
        add(&mut self.choices);
        let end = self.choices.len();
        if start == end { Ok(child) } else { self.push(Node::Term(start as u32, end as u32, child)) }
    }

    fn choices_of(&self, node: &Node) -> &[Choice] {
        if let Node::Term(start, end, _) = *node { &self.choices[start as usize..end as usize] } else { &[] }
    }

    /// What rebuilding adds to the forecast of a search that has done this work. It takes some Applies for each choice.
    pub fn rebuilding_doublings(lanes: &[&Trace], work: u64) -> f32 {
        log2(work + 16 * lanes.iter().map(|lane| lane.choices.len() as u64).sum::<u64>()) - log2(work)
    }

    /// One trace of the nodes that a root in the lanes' traces needs.
    pub fn merged(lanes: &[&Trace], root: Index, meter: &Meter) -> Result<Trace> {
        claim(lanes.iter().map(|lane| 2 * lane.bytes() + 24 * lane.nodes.len()).sum(), meter)?;
        let locate = |index: Index| ((index / SECOND) as usize, (index % SECOND) as usize);
        let mut images = lanes.iter().map(|lane| filled(lane.nodes.len(), Index::MAX)).collect::<Result<Vec<_>>>()?;
        images[0][..2].copy_from_slice(&[0, 1]);
        let (mut merged, mut pending) = (Trace::new(false), vec![root]);
        while let Some((lane, at)) = pending.last().copied().map(locate) {
            let (node, image) = (lanes[lane].nodes[at], |index: Index| images[locate(index).0][locate(index).1]);
            if let Some(&child) = node.children().iter().find(|&&child| image(child) == Index::MAX) {
                pending.push(child);
                continue;
            }
            images[lane][at] = match node {
                Node::Constant => at as Index,
                Node::And(children) => merged.push(Node::And(children.map(image)))?,
                Node::Or(children) => merged.push(Node::Or(children.map(image)))?,
                Node::Term(.., child) => {
                    let choices = lanes[lane].choices_of(&node);
                    merged.term(image(child), choices.len(), |all| all.extend_from_slice(choices))?
                }
            };
            pending.pop();
            meter.charge(at % 2)?;
        }
        Ok(Trace { root: images[locate(root).0][locate(root).1], ..merged })
    }

    /// The number of models, roughly.
    fn models(&self) -> f32 {
        let mut models = vec![0.0, 1.0];
        for node in &self.nodes[2..] {
            let children = node.children().iter().map(|&child| models[child as usize]);
            let free = self.choices_of(node).iter().filter(|&&choice| choice >= FREE).map(|_| 2.0);
            let count: f32 = if let Node::Or(_) = node { children.sum() } else { children.chain(free).product() };
            models.push(count);
        }
        models[self.root as usize]
    }

    /// Sorts the cells by their mean depth, counted in OR nodes, at the points where the trace assigns them.
    fn order(&self, cells: &Cells) -> Vec<usize> {
        let mut sizes = vec![1f32; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            sizes[index] = node.children().iter().map(|&child| sizes[child as usize]).sum::<f32>().clamp(1.0, 1e30);
        }
        // For each node and each cell: the share of the paths through it, and that share times their mean depth.
        let (mut flows, mut assigned) = (vec![[0f32; 2]; self.nodes.len()], vec![[0f32; 2]; cells.literals.len()]);
        flows[self.root as usize] = [1.0, 0.0];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let [flow, depth] = flows[index];
            for &child in node.children() {
                let (share, fork) =
                    if let Node::Or(_) = node { (sizes[child as usize] / sizes[index], flow) } else { (1.0, 0.0) };
                let sums = &mut flows[child as usize];
                *sums = [sums[0] + share * flow, sums[1] + share * (depth + fork)];
            }
            for &choice in self.choices_of(node).iter().filter(|&&choice| choice < FREE) {
                let sums = &mut assigned[cells.split(choice).0];
                *sums = [sums[0] + flow, sums[1] + depth];
            }
        }
        // Where a cell is free, it counts as decided last.
        let deepest = assigned.iter().map(|&[flow, depth]| depth / flow.max(1e-30)).fold(0.0, f32::max);
        let mean = |cell: usize| assigned[cell][1] + (1.0 - assigned[cell][0]) * deepest;
        let mut order = Vec::from_iter(0..assigned.len());
        order.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        order
    }
}
