//! Nested dissection: decide first a small set of variables that cuts the clauses into two halves, and so on
//! within each half.
//!
//! A cut is a multilevel bisection of the hypergraph whose vertices are clauses and whose edges are variables:
//! clauses are merged in pairs until few are left, and the cut is refined by Fiduccia and Mattheyses' moves at each
//! level on the way back.

use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::{Lists, claim};
use crate::limits::Meter;
use crate::stack::deeper;

/// Coarsening stops at this many vertices.
const COARSEST: usize = 24;
const INITIAL_CUTS: usize = 4;
/// A pass of refinement ends after this many moves without a gain.
const PATIENCE: usize = 40;
/// Coarsening ignores larger edges, which say little about which vertices belong together.
const LARGEST_TELLING_EDGE: usize = 40;

struct Hypergraph {
    weights: Vec<u32>,
    edges_of: Lists,
    vertices_of: Lists,
    edges: usize,
}

impl Hypergraph {
    /// From pairs of an edge and a vertex, sorted by edge.
    fn new(weights: Vec<u32>, pins: &[(u32, u32)]) -> Hypergraph {
        let kept = pins.chunk_by(|a, b| a.0 == b.0).filter(|edge| edge.len() > 1).zip(0..);
        let pins: Vec<(u32, u32)> = kept.flat_map(|(edge, index)| edge.iter().map(move |pin| (index, pin.1))).collect();
        let edges = pins.last().map_or(0, |pin| pin.0 as usize + 1);
        let edges_of = Lists::new(weights.len(), pins.iter().map(|&(edge, vertex)| (vertex, edge)));
        Hypergraph { weights, edges_of, vertices_of: Lists::new(edges, pins.iter().copied()), edges }
    }

    /// Merges vertices. Returns the smaller hypergraph, and for each vertex the one that it was merged into.
    fn coarsened(&self, random: &mut fastrand::Rng) -> (Hypergraph, Vec<u32>) {
        let count = self.weights.len();
        let heaviest = self.weights.iter().sum::<u32>() / 8 + 1;
        let (mut merged, mut weights) = (vec![u32::MAX; count], Vec::<u32>::new());
        let (mut scores, mut candidates) = (vec![0.0f32; count], Vec::new());
        let mut order: Vec<usize> = (0..count).collect();
        random.shuffle(&mut order);
        for vertex in order {
            if merged[vertex] != u32::MAX {
                continue;
            }
            let edges = self.edges_of.of(vertex as u32).iter().map(|&edge| self.vertices_of.of(edge));
            for others in edges.filter(|others| others.len() <= LARGEST_TELLING_EDGE) {
                for &other in others.iter().filter(|&&other| other as usize != vertex) {
                    candidates.extend((scores[other as usize] == 0.0).then_some(other as usize));
                    scores[other as usize] += 1.0 / (others.len() - 1) as f32;
                }
            }
            let mut best = (0.0, vertex);
            for other in candidates.drain(..) {
                let weight = weights.get(merged[other] as usize).copied().unwrap_or(self.weights[other]);
                let score = std::mem::take(&mut scores[other]) / weight as f32;
                if score > best.0 && weight + self.weights[vertex] <= heaviest {
                    best = (score, other);
                }
            }
            for member in [best.1, vertex] {
                if merged[best.1] == u32::MAX {
                    merged[best.1] = weights.len() as u32;
                    weights.push(self.weights[best.1]);
                } else if merged[member] == u32::MAX {
                    merged[member] = merged[best.1];
                    weights[merged[member] as usize] += self.weights[member];
                }
            }
        }
        let (mut pins, mut last_edge) = (Vec::new(), vec![u32::MAX; weights.len()]);
        for edge in 0..self.edges as u32 {
            for vertex in self.vertices_of.of(edge).iter().map(|&vertex| merged[vertex as usize]) {
                if std::mem::replace(&mut last_edge[vertex as usize], edge) != edge {
                    pins.push((edge, vertex));
                }
            }
        }
        (Hypergraph::new(weights, &pins), merged)
    }

    /// Improves a bisection. Returns by how much its lighter side weighs less than `least`, and the size of its cut.
    fn refine(&self, sides: &mut [bool], least: u32, meter: &Meter) -> Result<(u32, i32)> {
        loop {
            meter.charge(1 + sides.len() / 2)?;
            let mut counts = vec![[0u32; 2]; self.edges];
            let mut loads = [0, 0];
            for (vertex, &side) in sides.iter().enumerate() {
                loads[usize::from(side)] += self.weights[vertex];
                self.edges_of.of(vertex as u32).iter().for_each(|&edge| counts[edge as usize][usize::from(side)] += 1);
            }
            let gain_on = |count: [u32; 2], side: bool| {
                i32::from(count[usize::from(side)] == 1) - i32::from(count[usize::from(!side)] == 0)
            };
            let gain_of = |vertex: usize| {
                self.edges_of.of(vertex as u32).iter().map(|&e| gain_on(counts[e as usize], sides[vertex])).sum()
            };
            let mut gains: Vec<i32> = (0..sides.len()).map(gain_of).collect();
            let mut queue: BinaryHeap<(i32, u32, u32)> =
                gains.iter().zip(0..).map(|(&gain, vertex)| (gain, 0, vertex)).collect();
            let shortfall = |loads: [u32; 2]| least.saturating_sub(loads[0].min(loads[1]));
            let mut cut = counts.iter().filter(|count| count[0] > 0 && count[1] > 0).count() as i32;
            let (mut best, mut kept, mut moves) = ((shortfall(loads), cut), 0, Vec::new());
            let mut is_moved = vec![false; sides.len()];
            while let Some((gain, _, vertex)) = queue.pop().filter(|_| moves.len() < kept + PATIENCE) {
                let (from, weight) = (sides[vertex as usize], self.weights[vertex as usize]);
                if is_moved[vertex as usize]
                    || gain != gains[vertex as usize]
                    || loads[usize::from(from)] < least + weight
                {
                    continue;
                }
                meter.charge(2)?;
                (is_moved[vertex as usize], sides[vertex as usize], cut) = (true, !from, cut - gain);
                loads[usize::from(from)] -= weight;
                loads[usize::from(!from)] += weight;
                moves.push(vertex as usize);
                for &edge in self.edges_of.of(vertex) {
                    let before = counts[edge as usize];
                    let count = &mut counts[edge as usize];
                    count[usize::from(from)] -= 1;
                    count[usize::from(!from)] += 1;
                    let changes = [false, true].map(|side| gain_on(*count, side) - gain_on(before, side));
                    for &other in self.vertices_of.of(edge).iter().take_while(|_| changes != [0, 0]) {
                        let change = changes[usize::from(sides[other as usize])];
                        if change != 0 && !is_moved[other as usize] {
                            gains[other as usize] += change;
                            queue.push((gains[other as usize], moves.len() as u32, other));
                        }
                    }
                }
                if (shortfall(loads), cut) < best {
                    (best, kept) = ((shortfall(loads), cut), moves.len());
                }
            }
            moves[kept..].iter().for_each(|&vertex| sides[vertex] ^= true);
            if kept == 0 {
                return Ok(best);
            }
        }
    }

    fn bisect(&self, least: u32, random: &mut fastrand::Rng, meter: &Meter) -> Result<Vec<bool>> {
        let count = self.weights.len();
        if count > COARSEST {
            meter.charge(2 * count)?;
            let (coarse, merged) = self.coarsened(random);
            if 10 * coarse.weights.len() < 9 * count {
                let coarse_sides = coarse.bisect(least, random, meter)?;
                let mut sides: Vec<bool> = merged.iter().map(|&vertex| coarse_sides[vertex as usize]).collect();
                self.refine(&mut sides, least, meter)?;
                return Ok(sides);
            }
        }
        let mut best = ((u32::MAX, 0), Vec::new());
        for _ in 0..INITIAL_CUTS.min(count / 4 + 1) {
            // One side starts as a single vertex, and refinement grows it to the least weight.
            let mut sides = vec![false; count];
            sides[random.usize(..count)] = true;
            best = best.min((self.refine(&mut sides, least, meter)?, sides));
        }
        Ok(best.1)
    }
}

struct Dissection<'a> {
    formula: &'a Formula,
    graph: &'a Graph,
    is_ordered: Vec<bool>,
    order: Vec<u32>,
    /// The lighter side's least share, in percent.
    balance: u32,
    random: fastrand::Rng,
    meter: &'a Meter,
}

impl Dissection<'_> {
    fn split(&mut self, mut clauses: Vec<u32>) -> Result<()> {
        let open = |clause: u32| {
            let variables = self.formula.clause(clause as usize).iter().map(|literal| literal.unsigned_abs());
            variables.filter(|&variable| !self.is_ordered[variable as usize])
        };
        clauses.retain(|&clause| open(clause).next().is_some());
        let mut pins: Vec<(u32, u32)> =
            clauses.iter().zip(0..).flat_map(|(&c, vertex)| open(c).map(move |v| (v, vertex))).collect();
        pins.sort_unstable();
        self.meter.charge(1 + pins.len() / 2)?;
        let edges = || pins.chunk_by(|a, b| a.0 == b.0);
        let is_last = clauses.len() < 2 || edges().count() <= 2;
        let sides = if is_last {
            Vec::new()
        } else {
            let least = (clauses.len() as u64 * u64::from(self.balance) / 100).max(1) as u32;
            Hypergraph::new(vec![1; clauses.len()], &pins).bisect(least, &mut self.random, self.meter)?
        };
        let is_cut =
            |edge: &&[(u32, u32)]| is_last || edge.iter().any(|pin| sides[pin.1 as usize] != sides[edge[0].1 as usize]);
        let mut separator: Vec<u32> = edges().filter(is_cut).map(|edge| edge[0].0).collect();
        separator.sort_by_key(|&variable| std::cmp::Reverse(self.graph.neighbours(variable).len()));
        separator.iter().for_each(|&variable| self.is_ordered[variable as usize] = true);
        self.order.append(&mut separator);
        for side in [false, true].into_iter().filter(|_| !is_last) {
            let half = (0..clauses.len()).filter(|&at| sides[at] == side).map(|at| clauses[at]).collect();
            deeper(|| self.split(half))?;
        }
        Ok(())
    }
}

pub(crate) fn dissect(graph: &Graph, formula: &Formula, seed: u64, meter: &Meter) -> Result<Vec<u32>> {
    claim(200 * formula.clause_count() + 60 * formula.literal_count() + graph.bound, meter)?;
    let (is_ordered, random) = (vec![false; graph.bound], fastrand::Rng::with_seed(seed));
    let balance = [30, 15, 40, 22][seed as usize % 4];
    let mut dissection = Dissection { formula, graph, is_ordered, order: Vec::new(), balance, random, meter };
    dissection.split((0..formula.clause_count() as u32).collect())?;
    Ok(dissection.order)
}
