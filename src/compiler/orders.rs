//! Orders in which to decide the variables. No one of them suits every formula.

use super::graph::Graph;
use super::min_fill::{Ties, min_fill};
use crate::error::Result;
use crate::limits::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    MinFill(Ties),
    /// The author's numbering, which often follows time or a circuit's signals.
    Ascending,
    /// From one end of the graph to the other, keeping the front narrow.
    Sweep(u64),
    /// Small separators first.
    Dissection(u64),
}

impl Order {
    pub fn of(self, graph: &Graph, formula: &super::Formula, meter: &Meter) -> Result<Vec<u32>> {
        Ok(match self {
            Order::MinFill(ties) => min_fill(graph, ties, meter)?,
            Order::Ascending => graph.vertices.clone(),
            Order::Sweep(seed) => sweep(graph, seed, meter)?,
            Order::Dissection(seed) => super::dissection::dissect(graph, formula, seed, meter)?,
        })
    }
}

/// Sloan's ordering: it takes next the variable that adds least to the front and is furthest from the far end.
fn sweep(graph: &Graph, seed: u64, meter: &Meter) -> Result<Vec<u32>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut order = Vec::new();
    let mut priorities = vec![-1; graph.bound];
    let (mut in_front, mut is_done) = (vec![false; graph.bound], vec![false; graph.bound]);
    let front_weight = [2, 16, 1, 4][seed as usize % 4];
    for &first in &graph.vertices {
        if is_done[first as usize] {
            continue;
        }
        // Priorities start as the distances from one end, which is the furthest variable from some other.
        let mut from_end = graph.spread(first, &mut priorities);
        for round in 0..2 {
            from_end.iter().for_each(|&variable| priorities[variable as usize] = -1);
            let at = if round == 0 && seed > 0 { random.usize(..from_end.len()) } else { from_end.len() - 1 };
            from_end = graph.spread(from_end[at], &mut priorities);
        }
        for &variable in &from_end {
            priorities[variable as usize] -= front_weight * (graph.neighbours(variable).len() as i64 + 1);
        }
        let start = from_end[from_end.len() - 1];
        let mut queue = std::collections::BinaryHeap::from([(priorities[start as usize], !start)]);
        while let Some((_, variable)) = queue.pop() {
            let variable = !variable;
            if std::mem::replace(&mut is_done[variable as usize], true) {
                continue;
            }
            order.push(variable);
            for &entering in [variable].iter().chain(graph.neighbours(variable)) {
                if !std::mem::replace(&mut in_front[entering as usize], true) {
                    meter.charge(1 + graph.neighbours(entering).len() / 4)?;
                    for &other in [entering].iter().chain(graph.neighbours(entering)).filter(|&&v| !is_done[v as usize])
                    {
                        priorities[other as usize] += front_weight;
                        queue.push((priorities[other as usize], !other));
                    }
                }
            }
        }
    }
    Ok(order)
}
