//! From one end of the graph to the other, keeping the front narrow.

use super::{Diagram, Ground, Plan, Running};
use crate::compiler::lists::claim;
use crate::compiler::structure::Graph;
use crate::error::Result;
use crate::limits::Meter;

/// By seed, what the front's growth weighs against distance. The first is Sloan's own.
const FRONT_WEIGHTS: [i64; 4] = [2, 16, 1, 4];

pub(super) struct Sweep;

impl Plan for Sweep {
    fn name(&self) -> &'static str {
        "sweep"
    }

    fn share(&self) -> u64 {
        1
    }

    fn varies(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Diagram>>> {
        claim(16 * ground.graph.bound + 4 * ground.graph.bytes(), meter)?;
        ground.deciding(&sweep(ground.graph, ground.seed, meter)?, meter).map(Some)
    }
}

/// Sloan's ordering: it takes next the variable that adds least to the front and is furthest from the far end.
fn sweep(graph: &Graph, seed: u64, meter: &Meter) -> Result<Vec<u32>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut order = Vec::new();
    let mut priorities = vec![-1; graph.bound];
    let (mut in_front, mut is_done) = (vec![false; graph.bound], vec![false; graph.bound]);
    let front_weight = FRONT_WEIGHTS[seed as usize % FRONT_WEIGHTS.len()];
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
