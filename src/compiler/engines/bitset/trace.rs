//! The *trace* of a search: a decision-DNNF that keeps only the branches with models (Huang and Darwiche, 2007).

use super::algebra::Algebra;
use super::formula::members;
use crate::compiler::engines::cache::Weighty;
use crate::error::{Error, Result};
use crate::limits::filled;

/// An index into a trace's nodes. The first two are false and true. During the search, each lane has a trace of its own.
pub(crate) type Index = u32;

/// Marks the indices of the second lane.
const SECOND: Index = 1 << 31;

/// Marks the positive literal of a variable that a term leaves free.
pub(super) const FREE: u16 = 1 << 15;

impl Weighty for Index {}

#[derive(Clone, Copy)]
pub(super) enum Node {
    Constant,
    And([Index; 2]),
    Or([Index; 2]),
    /// The conjunction of a range of `Trace::literals` and a node.
    Term(u32, u32, Index),
}

pub(crate) struct Trace {
    /// Children come before their parents.
    pub(super) nodes: Vec<Node>,
    pub(super) literals: Vec<u16>,
    mark: Index,
}

impl Node {
    pub(super) fn children(&self) -> &[Index] {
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
        let fits = self.nodes.len().max(self.literals.len()) < SECOND as usize;
        fits.then_some(self.mark | (self.nodes.len() as Index - 1)).ok_or_else(Error::allocation_failed)
    }

    pub(super) fn new(mark: Index) -> Trace {
        Trace { nodes: vec![Node::Constant; 2], literals: Vec::new(), mark }
    }

    /// One trace of the nodes that a root in the lanes' traces needs, and the root there.
    pub(super) fn merged(lanes: &[&Trace], root: Index) -> Result<(Trace, Index)> {
        let locate = |index: Index| ((index / SECOND) as usize, (index % SECOND) as usize);
        let mut images = lanes.iter().map(|lane| filled(lane.nodes.len(), Index::MAX)).collect::<Result<Vec<_>>>()?;
        images[0][..2].copy_from_slice(&[0, 1]);
        let (mut merged, mut pending) = (Trace::new(0), vec![root]);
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
                Node::Term(start, end, child) => {
                    let first = merged.literals.len() as u32;
                    merged.literals.try_reserve((end - start) as usize)?;
                    merged.literals.extend_from_slice(&lanes[lane].literals[start as usize..end as usize]);
                    merged.push(Node::Term(first, first + end - start, image(child)))?
                }
            };
            pending.pop();
        }
        Ok((merged, images[locate(root).0][locate(root).1]))
    }

    /// The number of models, roughly, in a trace that ends with its root.
    pub(super) fn models(&self) -> f32 {
        let mut models = vec![0.0, 1.0];
        for node in &self.nodes[2..] {
            let children = node.children().iter().map(|&child| models[child as usize]);
            let count: f32 = match *node {
                Node::Or(_) => children.sum(),
                Node::Term(start, end, _) => {
                    let free = self.literals[start as usize..end as usize].iter().filter(|&&literal| literal >= FREE);
                    children.chain(free.map(|_| 2.0)).product()
                }
                _ => children.product(),
            };
            models.push(count);
        }
        models[models.len() - 1]
    }

    /// Sorts the variables by their mean depth, counted in OR nodes, at the points where the trace assigns them.
    pub(super) fn order(&self, root: Index, variables: usize) -> Vec<usize> {
        let mut sizes = vec![1f32; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            sizes[index] = node.children().iter().map(|&child| sizes[child as usize]).sum::<f32>().clamp(1.0, 1e30);
        }
        // For each node and each variable: the share of the paths through it, and that share times their mean depth.
        let (mut flows, mut assigned) = (vec![[0f32; 2]; self.nodes.len()], vec![[0f32; 2]; variables]);
        flows[root as usize] = [1.0, 0.0];
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let [flow, depth] = flows[index];
            for &child in node.children() {
                let (share, fork) =
                    if let Node::Or(_) = node { (sizes[child as usize] / sizes[index], flow) } else { (1.0, 0.0) };
                let sums = &mut flows[child as usize];
                *sums = [sums[0] + share * flow, sums[1] + share * (depth + fork)];
            }
            if let Node::Term(start, end, _) = *node {
                for &literal in self.literals[start as usize..end as usize].iter().filter(|&&it| it < FREE) {
                    let sums = &mut assigned[usize::from(literal / 2)];
                    *sums = [sums[0] + flow, sums[1] + depth];
                }
            }
        }
        // Where a variable is free, it counts as decided last.
        let deepest = assigned.iter().map(|&[flow, depth]| depth / flow.max(1e-30)).fold(0.0, f32::max);
        let mean = |variable: usize| assigned[variable][1] + (1.0 - assigned[variable][0]) * deepest;
        let mut order: Vec<usize> = (0..variables).collect();
        order.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        order
    }
}

impl Algebra for Trace {
    type Value = Index;

    fn constant(value: bool) -> Index {
        value.into()
    }

    fn is_zero(&value: &Index) -> bool {
        value == 0
    }

    fn add(&mut self, sum: &mut Index, other: Index) -> Result<()> {
        *sum = if other.min(*sum) == 0 { other.max(*sum) } else { self.push(Node::Or([*sum, other]))? };
        Ok(())
    }

    fn multiply(&mut self, product: &mut Index, &other: &Index) -> Result<()> {
        *product = match other.min(*product) {
            0 => 0,
            1 => other.max(*product),
            _ => self.push(Node::And([*product, other]))?,
        };
        Ok(())
    }

    fn settle(&mut self, product: &mut Index, falsified: &[u64], free: &[u64]) -> Result<()> {
        let start = self.literals.len();
        self.literals.try_reserve(32 * falsified.len())?;
        for (index, (&falsified, &free)) in falsified.iter().zip(free).enumerate() {
            self.literals.extend(members(index, falsified).map(|literal| literal as u16 ^ 1));
            self.literals.extend(members(index, free).map(|literal| literal as u16 | FREE));
        }
        if self.literals.len() > start {
            *product = self.push(Node::Term(start as u32, self.literals.len() as u32, *product))?;
        }
        Ok(())
    }

    fn fork(&self) -> Trace {
        Trace::new(SECOND)
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.literals[..])
    }
}
