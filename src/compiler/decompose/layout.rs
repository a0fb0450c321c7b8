//! From an order of decisions to a vtree.
//!
//! The order gives an elimination tree: a variable is followed by the parts into which the rest of its component
//! falls. Each variable becomes the left child of a node over those parts, which makes a decision vtree.

use crate::compiler::preprocess::Task;
use crate::formula::lists::Lists;
use crate::hash::mix;
use crate::vtree::{Builder, Part, Vtree, VtreeKind};

/// A subtree, with its size and a hash of its shape, by which equal shapes are put side by side.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    leaves: u32,
    shape: u64,
    part: Part,
}

/// Builds a vtree over the core's variables, with each one's equivalent variables in a subtree around it.
pub(crate) struct Layout<'a> {
    builder: Builder,
    task: &'a Task,
    equivalents: Lists,
    is_placed: Vec<bool>,
}

impl<'a> Layout<'a> {
    /// The most memory that laying out a vtree takes, with the vtree itself.
    pub fn bytes_for(task: &Task) -> usize {
        2 * Vtree::bytes_for(task.bound() as u32) + 12 * task.core.literal_count()
    }

    pub fn new(task: &'a Task) -> Self {
        let (equivalents, is_placed) = (task.members(), vec![false; task.bound()]);
        Layout { builder: Builder::default(), task, equivalents, is_placed }
    }

    pub fn variable(&mut self, variable: u32) -> Piece {
        self.is_placed[variable as usize] = true;
        let leaves = self.builder.leaves(self.equivalents.of(variable).iter().copied(), VtreeKind::Blocks);
        let count = leaves.len() as u32;
        Piece { leaves: count, shape: count.into(), part: self.builder.combine(&leaves, VtreeKind::Blocks) }
    }

    /// The variable's subtree. `None` if it has been placed already, or is a hub of the incidence form.
    pub fn unless_placed(&mut self, variable: u32) -> Option<Piece> {
        (self.is_placed.get(variable as usize) == Some(&false)).then(|| self.variable(variable))
    }

    pub fn join(&mut self, left: Piece, right: Piece) -> Piece {
        let shape = mix(left.shape, right.shape);
        Piece { leaves: left.leaves + right.leaves, shape, part: self.builder.join(left.part, right.part) }
    }

    /// Joins pieces in their order, with powers of two on the left.
    pub fn blocks(&mut self, pieces: &[Piece]) -> Piece {
        if let [only] = pieces {
            return *only;
        }
        let (left, right) = pieces.split_at(pieces.len().next_power_of_two() / 2);
        let (left, right) = (self.blocks(left), self.blocks(right));
        self.join(left, right)
    }

    /// Joins independent pieces. A prime is also needed negated, so the larger pieces go to the right.
    fn side_by_side(&mut self, pieces: &mut [Piece]) -> Option<Piece> {
        pieces.sort_by_key(|piece| (piece.leaves, piece.shape));
        let runs: Vec<Piece> = pieces.chunk_by(|a, b| a.shape == b.shape).map(|run| self.blocks(run)).collect();
        runs.into_iter().rev().reduce(|right, left| self.join(left, right))
    }

    /// The vtree for an order of the core's variables, in which runs of up to `block` of them share a left child. With
    /// blocks of one it is a decision vtree.
    pub fn following(mut self, order: &[u32], block: usize) -> Vtree {
        let parents = elimination_tree(self.task, order);
        let children = Lists::new(parents.len(), order.iter().map(|&variable| (parents[variable as usize], variable)));
        // For each variable: the block that it heads, from the bottom up, and the subtree below that block.
        let mut runs: Vec<(Vec<Piece>, Option<Piece>)> = vec![(Vec::new(), None); parents.len()];
        for &variable in order.iter().rev() {
            let piece = self.variable(variable);
            let (mut run, rest) = match *children.of(variable) {
                [only] if runs[only as usize].0.len() < block => std::mem::take(&mut runs[only as usize]),
                ref others => {
                    let mut below = self.closed(others, &mut runs);
                    (Vec::with_capacity(block), self.side_by_side(&mut below))
                }
            };
            run.push(piece);
            runs[variable as usize] = (run, rest);
        }
        let components = self.closed(children.of(0), &mut runs);
        self.finish(components)
    }

    fn closed(&mut self, variables: &[u32], runs: &mut [(Vec<Piece>, Option<Piece>)]) -> Vec<Piece> {
        let close = |&variable: &u32| {
            let (mut run, rest) = std::mem::take(&mut runs[variable as usize]);
            run.reverse();
            let block = self.blocks(&run);
            rest.map_or(block, |rest| self.join(block, rest))
        };
        variables.iter().map(close).collect()
    }

    /// Adds the fixed and the unconstrained variables to the pieces that hold the core.
    pub fn finish(mut self, mut pieces: Vec<Piece>) -> Vtree {
        let Task { units, images, .. } = self.task;
        for sign in [1, -1] {
            let fixed = units.iter().filter(|unit| unit.signum() == sign);
            let fixed: Vec<Piece> = fixed.map(|unit| self.variable(unit.unsigned_abs())).collect();
            pieces.extend((!fixed.is_empty()).then(|| self.blocks(&fixed)));
        }
        let is_loose =
            |variable: &u32| images[*variable as usize] == *variable as i32 && !self.is_placed[*variable as usize];
        let loose: Vec<u32> = (1..images.len() as u32).filter(is_loose).collect();
        let mut loose: Vec<Piece> = loose.into_iter().map(|variable| self.variable(variable)).collect();
        pieces.extend(self.side_by_side(&mut loose));
        self.side_by_side(&mut pieces).map_or_else(Vtree::empty, |root| self.builder.finish(root.part))
    }
}

/// Each variable's parent in the elimination tree, or 0. A clause's variables lie on one path (Liu's algorithm).
pub(crate) fn elimination_tree(task: &Task, order: &[u32]) -> Vec<u32> {
    let bound = task.images.len();
    let mut rank = vec![0; bound];
    order.iter().zip(0u32..).for_each(|(&variable, index)| rank[variable as usize] = index);
    let (mut links, mut sorted) = (Vec::new(), Vec::new());
    for clause in task.core.clauses() {
        sorted.clear();
        sorted.extend(clause.iter().map(|literal| literal.unsigned_abs()));
        sorted.sort_unstable_by_key(|&variable| rank[variable as usize]);
        links.extend(sorted.windows(2).map(|pair| (pair[0], pair[1])));
    }
    let later = Lists::new(bound, links.iter().copied());
    let (mut parents, mut shortcuts) = (vec![0; bound], vec![0; bound]);
    for &variable in order.iter().rev() {
        for &start in later.of(variable) {
            let mut top = start;
            while top != variable {
                let next = std::mem::replace(&mut shortcuts[top as usize], variable);
                if next == 0 {
                    parents[top as usize] = variable;
                    break;
                }
                top = next;
            }
        }
    }
    parents
}
