//! Improving an order by simulated annealing on a binary tree over the clauses, as is done for tensor networks
//! (Kalachev, Panteleev and Yung, 2021).
//!
//! A node's *open* variables are those that occur both below it and elsewhere. Top-down compilation pays at each
//! node about exponentially in the open variables of its two children together. A rotation changes one node's open
//! set and two nodes' costs, so a move takes well under a microsecond.

use std::sync::Arc;

use super::entropy::FULL_WEIGHT;
use super::graph::longest_clique;
use super::layout::{Layout, Piece};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::{Lists, claim};
use crate::limits::Meter;
use crate::stack::deeper;
use crate::vtree::Vtree;

/// Temperatures, in open variables.
const HOTTEST: f32 = 0.5;
const COLDEST: f32 = 0.1;
/// The factor by which a unit of weight raises the cost. A variable of full weight raises it by 1.625.
const STEP: f64 = 1.0308;
/// A tree with more bytes for each unit of work is not annealed: copying it would take longer, and few nodes would move.
const MOST_BYTES_PER_UNIT: u64 = 512;

/// A variable with its weight in the lowest bits, so that one pass over a list has both.
type Item = u32;
const WEIGHT_BITS: u32 = 5;

#[inline(always)]
fn weight(item: Item) -> u32 {
    item % (1 << WEIGHT_BITS)
}

fn variable(item: Item) -> usize {
    (item >> WEIGHT_BITS) as usize
}

/// With the allocator's overhead, which is most of the cost of a short list.
fn heap_bytes(list: &Vec<u32>) -> usize {
    (size_of::<u32>() * list.capacity() + 16).max(32)
}

fn total(items: &[Item]) -> u32 {
    items.iter().map(|&item| weight(item)).sum()
}

#[derive(Clone)]
struct Node {
    /// `None` for a leaf, which is a clause.
    children: Option<[u32; 2]>,
    /// The open variables, in ascending order.
    open: Vec<Item>,
    /// The weight of the variables that are open in either child.
    width: u32,
}

#[derive(Clone)]
pub(crate) struct ClauseTree {
    /// The root is the last.
    nodes: Vec<Node>,
    /// The variables of the clauses, which are the first nodes.
    scopes: Arc<Vec<Vec<u32>>>,
    random: fastrand::Rng,
}

/// The weight of the union of two ascending lists.
fn union_weight(a: &[u32], b: &[u32]) -> u32 {
    let (mut i, mut j, mut common) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        let (x, y) = (a[i], b[j]);
        (i, j, common) = (i + usize::from(x <= y), j + usize::from(y <= x), common + u32::from(x == y) * weight(x));
    }
    total(a) + total(b) - common
}

fn unite(a: &[Item], b: &[Item], union: &mut Vec<Item>) {
    union.resize(a.len() + b.len(), 0);
    let (mut i, mut j, mut length) = (0, 0, 0);
    while i < a.len() && j < b.len() {
        let (x, y) = (a[i], b[j]);
        union[length] = x.min(y);
        (i, j, length) = (i + usize::from(x <= y), j + usize::from(y <= x), length + 1);
    }
    union.truncate(length);
    union.extend_from_slice(if i < a.len() { &a[i..] } else { &b[j..] });
}

/// The logarithm of the cost of two nodes. Clauses rule out many assignments, so a variable counts as less than a bit.
fn log_cost(a: u32, b: u32) -> f32 {
    // The logarithm of a sum exceeds that of its larger term by an amount that this polynomial approximates.
    let nearness = (1.0 - a.abs_diff(b) as f32 / (12.0 * f32::from(FULL_WEIGHT))).max(0.0);
    a.max(b) as f32 / f32::from(FULL_WEIGHT) + 1.43 * (nearness * nearness) * (nearness * nearness)
}

impl ClauseTree {
    /// The tree in which eliminating `order` backwards joins the clauses.
    pub fn new(formula: &Formula, order: &[u32], weights: &[u8], seed: u64, meter: &Meter) -> Result<ClauseTree> {
        let bound = formula.variable_count() as usize + 1;
        let mut bytes = 72 * bound + 200 * links(formula).count() + 16 * formula.literal_count();
        claim(bytes, meter)?;
        let mut rank = vec![0; bound];
        order.iter().zip(1u32..).for_each(|(&variable, index)| rank[variable as usize] = index);
        let scopes = Arc::new(widest_scopes(formula, meter)?);
        let mut remaining = vec![0u32; bound];
        scopes.iter().flatten().for_each(|&variable| remaining[variable as usize] += 1);
        let nodes = Vec::with_capacity(2 * scopes.len());
        let mut tree = ClauseTree { nodes, scopes: scopes.clone(), random: fastrand::Rng::with_seed(seed) };
        // Each subtree waits for its open variable that is decided last; bucket 0 takes those without any.
        let mut buckets: Vec<Vec<u32>> = vec![Vec::new(); order.len() + 1];
        let bucket = |open: &[u32]| open.iter().map(|&item| rank[variable(item)] as usize).max().unwrap_or(0);
        for scope in scopes.iter() {
            let shared = scope.iter().filter(|&&variable| remaining[variable as usize] > 1);
            let open: Vec<Item> = shared.map(|&v| v << WEIGHT_BITS | u32::from(weights[v as usize])).collect();
            buckets[bucket(&open)].push(tree.nodes.len() as u32);
            tree.nodes.push(Node { children: None, open, width: 0 });
        }
        let mut union = Vec::new();
        while let Some(mut waiting) = buckets.pop() {
            waiting.sort_by_key(|&node| tree.nodes[node as usize].open.len());
            let Some((&first, others)) = waiting.split_first() else { continue };
            let mut joined = first;
            for &other in others {
                let [a, b] = [joined, other].map(|node| &tree.nodes[node as usize].open);
                meter.charge(1 + (a.len() + b.len()) / 16)?;
                unite(a, b, &mut union);
                a.iter().filter(|item| b.binary_search(item).is_ok()).for_each(|&item| remaining[variable(item)] -= 1);
                let (width, mut open) = (total(&union), Vec::new());
                union.retain(|&item| remaining[variable(item)] > 1);
                bytes += size_of_val(&union[..]);
                meter.check_memory(bytes)?;
                open.try_reserve_exact(union.len())?;
                open.extend_from_slice(&union);
                tree.nodes.push(Node { children: Some([joined, other]), open, width });
                joined = tree.nodes.len() as u32 - 1;
            }
            if let Some(next) = buckets.get_mut(bucket(&tree.nodes[joined as usize].open)) {
                next.push(joined);
            }
        }
        Ok(tree)
    }

    /// The logarithm of the whole cost.
    pub fn cost(&self) -> f64 {
        let widest = self.nodes.iter().map(|node| node.width).max().unwrap_or(0);
        let powers: Vec<f64> = std::iter::successors(Some(1.0), |power| Some(power / STEP)).take(1 << 9).collect();
        let sum: f64 = self.nodes.iter().filter_map(|node| powers.get((widest - node.width) as usize)).sum();
        let excess = std::iter::successors(Some(sum), |sum| Some(sum / STEP)).take_while(|&sum| sum > 1.0).count();
        (f64::from(widest) + excess as f64) / f64::from(FULL_WEIGHT)
    }

    pub fn bytes(&self) -> usize {
        self.node_bytes() + self.scopes.iter().map(|scope| size_of_val(scope) + heap_bytes(scope)).sum::<usize>()
    }

    fn node_bytes(&self) -> usize {
        self.nodes.iter().map(|node| size_of::<Node>() + heap_bytes(&node.open)).sum()
    }

    /// Runs one cooling schedule of about `work` units, and keeps the result only if it is cheaper.
    pub fn anneal(&mut self, work: u64, meter: &Meter) -> Result<()> {
        if self.node_bytes() as u64 > work.saturating_mul(MOST_BYTES_PER_UNIT) {
            return Ok(());
        }
        claim(self.bytes() + self.node_bytes(), meter)?;
        let mut trial = self.clone();
        let (start, mut buffers) = (meter.work(), [Vec::new(), Vec::new(), Vec::new()]);
        while meter.work() - start < work {
            let progress = (meter.work() - start) as f32 / work as f32;
            let temperature = HOTTEST + (COLDEST - HOTTEST) * progress;
            meter.charge(1)?;
            for node in (0..trial.nodes.len()).take_while(|_| meter.work() - start < work) {
                meter.charge(trial.try_rotation(node, temperature, &mut buffers))?;
            }
        }
        if trial.cost() < self.cost() {
            self.nodes = trial.nodes;
        }
        self.random = trial.random;
        Ok(())
    }

    /// Considers `((a b) c)` to `((a c) b)` at a node. Returns the work done.
    fn try_rotation(&mut self, upper: usize, temperature: f32, [inside, outside, open]: &mut [Vec<u32>; 3]) -> usize {
        let Some(mut children) = self.nodes[upper].children else { return 0 };
        let choice = self.random.u32(..);
        if self.nodes[children[0] as usize].children.is_none()
            || choice & 1 == 1 && self.nodes[children[1] as usize].children.is_some()
        {
            children.reverse();
        }
        let [lower, c] = children.map(|node| node as usize);
        let Some(grandchildren) = self.nodes[lower].children else { return 0 };
        let [a, b] = [choice >> 1 & 1, !choice >> 1 & 1].map(|side| grandchildren[side as usize] as usize);
        unite(&self.nodes[a].open, &self.nodes[c].open, inside);
        let (lower_width, work) = (total(inside), 1 + inside.len() / 8);
        let before = log_cost(self.nodes[upper].width, self.nodes[lower].width);
        let uniform = (choice >> 8) as f32 / (1 << 24) as f32;
        // A power of a uniform number stands in for exp(), which differs between platforms.
        let accepts = |loss: f32| loss <= 0.0 || uniform < (1.0 - loss / (8.0 * temperature)).max(0.0).powi(8);
        // Most moves fail on the lower node alone.
        if !accepts(log_cost(0, lower_width) - before) {
            return work;
        }
        unite(&self.nodes[b].open, &self.nodes[upper].open, outside);
        let upper_width = {
            open.resize(inside.len(), 0);
            let (mut i, mut j, mut length) = (0, 0, 0);
            while i < inside.len() && j < outside.len() {
                let (x, y) = (inside[i], outside[j]);
                open[length] = x;
                (i, j, length) = (i + usize::from(x <= y), j + usize::from(y <= x), length + usize::from(x == y));
            }
            open.truncate(length);
            union_weight(open, &self.nodes[b].open)
        };
        if accepts(log_cost(upper_width, lower_width) - before) {
            self.nodes[lower].children = Some([a as u32, c as u32]);
            self.nodes[lower].width = lower_width;
            self.nodes[lower].open.clone_from(open);
            self.nodes[upper].children = Some([lower as u32, b as u32]);
            self.nodes[upper].width = upper_width;
        }
        work
    }

    /// Orders the variables from the top down, by the highest node at which they are open. Ties, and the variables that
    /// occur in only one clause, keep their order from `previous`.
    pub fn order(&self, previous: &[u32], bound: usize) -> Vec<u32> {
        let (mut stage, mut pending, mut visited) =
            (vec![u32::MAX; bound], Vec::from_iter(self.nodes.len().checked_sub(1)), 0);
        while let Some(node) = pending.pop() {
            visited += 1;
            for child in self.nodes[node].children.into_iter().flatten().map(|child| child as usize) {
                for &item in &self.nodes[child].open {
                    stage[variable(item)] = stage[variable(item)].min(visited);
                }
                pending.push(child);
            }
        }
        let mut order = previous.to_vec();
        order.sort_by_key(|&variable| stage[variable as usize]);
        order
    }

    /// The vtree of this tree's shape, in which each variable sits at its leftmost clause. It suits compiling from
    /// the bottom up, and where that works it gives a diagram several times smaller than the order does.
    pub fn vtree(&self, task: &Task) -> Result<Vtree> {
        let mut layout = Layout::new(task);
        let mut sizes = vec![0; self.nodes.len()];
        let root = self.nodes.len().checked_sub(1).and_then(|root| {
            self.measure(root, &mut sizes).and_then(|_| self.lay_out(root, &sizes, &mut layout)).transpose()
        });
        Ok(layout.finish(Vec::from_iter(root.transpose()?)))
    }

    fn measure(&self, node: usize, sizes: &mut [u32]) -> Result<u32> {
        let children = self.nodes[node].children.into_iter().flatten();
        sizes[node] = 1 + deeper(|| children.map(|child| self.measure(child as usize, sizes)).sum::<Result<u32>>())?;
        Ok(sizes[node])
    }

    fn lay_out(&self, node: usize, sizes: &[u32], layout: &mut Layout) -> Result<Option<Piece>> {
        let pieces: Vec<Piece> = match self.nodes[node].children {
            Some(mut children) => {
                children.sort_by_key(|&child| sizes[child as usize]);
                let piece = |&child: &u32| self.lay_out(child as usize, sizes, layout).transpose();
                deeper(|| children.iter().filter_map(piece).collect())?
            }
            None => self.scopes[node].iter().filter_map(|&variable| layout.unless_placed(variable)).collect(),
        };
        Ok(pieces.into_iter().rev().reduce(|right, left| layout.join(left, right)))
    }
}

/// The clauses, with each long one replaced by the pairs of its consecutive literals, as in the primal graph.
fn links(formula: &Formula) -> impl Iterator<Item = &[i32]> {
    let longest = longest_clique(formula);
    formula.clauses().flat_map(move |clause| clause.windows(if clause.len() > longest { 2 } else { clause.len() }))
}

/// The clauses' variable sets, without subsets of others, so that all clauses of one gate count once.
fn widest_scopes(formula: &Formula, meter: &Meter) -> Result<Vec<Vec<u32>>> {
    const MOST_COMPARISONS: usize = 64;
    let mut scopes: Vec<Vec<u32>> =
        links(formula).map(|link| link.iter().map(|literal| literal.unsigned_abs()).collect()).collect();
    scopes.iter_mut().for_each(|scope| scope.sort_unstable());
    scopes.sort_unstable_by(|a, b| b.len().cmp(&a.len()).then_with(|| a.cmp(b)));
    scopes.dedup();
    let pairs = scopes.iter().zip(0..).flat_map(|(scope, index)| scope.iter().map(move |&variable| (variable, index)));
    let occurrences = Lists::new(formula.variable_count() as usize + 1, pairs);
    let mut widest = Vec::new();
    for scope in &scopes {
        meter.charge(2)?;
        let rarest =
            scope.iter().map(|&variable| occurrences.of(variable)).min_by_key(|list| list.len()).unwrap_or_default();
        let others = rarest.iter().take(MOST_COMPARISONS).map(|&other| &scopes[other as usize]);
        let mut wider = others.take_while(|other| other.len() > scope.len());
        if !wider.any(|other| scope.iter().all(|variable| other.binary_search(variable).is_ok())) {
            widest.push(scope.clone());
        }
    }
    Ok(widest)
}
