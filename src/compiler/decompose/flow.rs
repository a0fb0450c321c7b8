//! Nested dissection by maximum flows, after FlowCutter (Hamann and Strasser, 2018).
//!
//! Two sides grow from two vertices. A maximum flow between them gives a smallest separator, and the smaller side then
//! takes in one of its vertices, if possible one that opens no new path. That yields separators of rising size and
//! balance, of which the one with the least size for what it cuts off is taken.

use super::Graph;
use crate::error::Result;
use crate::formula::lists::{Lists, claim};
use crate::limits::Meter;

/// Smaller subgraphs are not split, and keep the given order.
const SMALLEST_PIECE: usize = 24;
/// The pairs of vertices that are tried for each separator.
const PAIRS: usize = 2;
const NONE: u32 = u32::MAX;

/// Vertex v is split into an entry 2v and an exit 2v + 1, joined by an arc of capacity 1.
type Port = u32;

struct Side {
    is_terminal: Vec<bool>,
    /// For each vertex on a flow path, the next vertex of that path towards this side's terminals.
    links: Vec<u32>,
    /// For each port that this side reaches in the residual graph, its parent in the breadth-first search.
    parents: Vec<Port>,
    /// The search's queue. The first `visited` ports are expanded, and the first `taken` have become terminals.
    reached: Vec<Port>,
    visited: usize,
    taken: usize,
    /// The vertices whose entry was reached. Those whose exit was not form the cut.
    front: Vec<u32>,
    size: usize,
    distances: Vec<u32>,
}

impl Side {
    fn new(graph: &Lists, count: usize, first: u32) -> Side {
        let (mut distances, mut queue) = (vec![NONE; count], std::collections::VecDeque::from([first]));
        distances[first as usize] = 0;
        while let Some(vertex) = queue.pop_front() {
            for &other in graph.of(vertex) {
                if distances[other as usize] == NONE {
                    distances[other as usize] = distances[vertex as usize] + 1;
                    queue.push_back(other);
                }
            }
        }
        let (is_terminal, links, parents) = (vec![false; count], vec![NONE; count], vec![NONE; 2 * count]);
        let (reached, front) = Default::default();
        let mut side = Side { is_terminal, links, parents, reached, visited: 0, taken: 0, front, size: 0, distances };
        side.pierce(first);
        side
    }

    fn reach(&mut self, port: Port, parent: Port) {
        if self.parents[port as usize] == NONE {
            self.parents[port as usize] = parent;
            self.reached.push(port);
            self.size += port as usize % 2;
            self.front.extend(port.is_multiple_of(2).then_some(port / 2));
        }
    }

    /// Turns all reached vertices, and `vertex` too, into terminals: FlowCutter's piercing step.
    fn pierce(&mut self, vertex: u32) {
        self.reach(2 * vertex + 1, 2 * vertex + 1);
        for &port in self.reached[self.taken..].iter().filter(|&&port| port % 2 == 1) {
            self.is_terminal[port as usize / 2] = true;
        }
        self.taken = self.reached.len();
    }

    /// Forgets all but the terminals.
    fn reset(&mut self) {
        let reached = std::mem::take(&mut self.reached);
        reached.iter().for_each(|&port| self.parents[port as usize] = NONE);
        self.front.clear();
        (self.visited, self.size) = (0, 0);
        for &port in &reached {
            if port % 2 == 1 && self.is_terminal[port as usize / 2] {
                self.reach(port, port);
            }
        }
        self.taken = self.reached.len();
    }

    /// Searches the residual graph. If it meets the other side, it augments the flow and returns true.
    fn grow(&mut self, other: &mut Side, graph: &Lists, meter: &Meter) -> Result<bool> {
        let mut work = 0;
        while let Some(&port) = self.reached.get(self.visited) {
            self.visited += 1;
            let (vertex, link) = (port / 2, self.links[port as usize / 2]);
            if port % 2 == 1 {
                work += 4 + graph.of(vertex).len();
                graph.of(vertex).iter().for_each(|&next| self.reach(2 * next, port));
                self.reach(2 * vertex, port);
            } else if other.is_terminal[vertex as usize] {
                self.augment(port, other);
                return meter.charge(work / 32).map(|()| true);
            } else if !self.is_terminal[vertex as usize] {
                self.reach(2 * if link == NONE { vertex } else { link } + 1, port);
            }
        }
        meter.charge(1 + work / 32).map(|()| false)
    }

    fn augment(&mut self, mut port: Port, other: &mut Side) {
        while port.is_multiple_of(2) || !self.is_terminal[port as usize / 2] {
            let parent = self.parents[port as usize];
            let (from, to) = (parent / 2, port / 2);
            if from != to && port.is_multiple_of(2) {
                (self.links[to as usize], other.links[from as usize]) = (from, to);
            } else if from != to {
                // This arc runs against the flow, so the flow on it is cancelled.
                for (link, cancelled) in [(&mut self.links[from as usize], to), (&mut other.links[to as usize], from)] {
                    *link = if *link == cancelled { NONE } else { *link };
                }
            }
            port = parent;
        }
    }
}

/// Separates two non-adjacent vertices. `best` keeps the cut with the lowest ratio of its size to the smaller side's.
fn separate(graph: &Lists, count: usize, ends: [u32; 2], best: &mut (f64, Vec<u32>), meter: &Meter) -> Result<()> {
    let [mut side, mut other] = ends.map(|end| Side::new(graph, count, end));
    loop {
        while side.grow(&mut other, graph, meter)? {
            side.reset();
            other.reset();
        }
        other.grow(&mut side, graph, meter)?;
        if other.size < side.size {
            std::mem::swap(&mut side, &mut other);
        }
        side.front.retain(|&vertex| side.parents[2 * vertex as usize + 1] == NONE);
        let cut = side.front.len();
        meter.charge(1 + cut / 4)?;
        let ratio = cut as f64 / side.size.min(count - cut - side.size) as f64;
        if ratio < best.0 {
            *best = (ratio, side.front.clone());
        }
        if 2 * side.size + cut >= count || 2.0 * cut as f64 >= best.0 * (count - cut) as f64 {
            return Ok(());
        }
        let is_apart = |&&vertex: &&u32| {
            other.parents[2 * vertex as usize] == NONE
                || !graph.of(vertex).iter().any(|&next| other.is_terminal[next as usize])
        };
        let merit = |&&vertex: &&u32| {
            let lead = i64::from(other.distances[vertex as usize]) - i64::from(side.distances[vertex as usize]);
            (other.parents[2 * vertex as usize] == NONE, lead)
        };
        let Some(&vertex) = side.front.iter().filter(is_apart).max_by_key(merit) else { return Ok(()) };
        side.pierce(vertex);
    }
}

/// The vertices with the separators first. Those of one separator or one small piece keep their order in `given`.
pub(super) fn dissect_by_flows(graph: &Graph, given: &[u32], seed: u64, meter: &Meter) -> Result<Vec<u32>> {
    claim(160 * graph.bound + graph.bytes(), meter)?;
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut stages, mut indices, mut distances) =
        (vec![NONE; graph.bound], vec![0; graph.bound], vec![0; graph.bound]);
    let (mut pending, mut stage) = (vec![given.to_vec()], 0);
    while let Some(vertices) = pending.pop() {
        // Only the vertices without a distance are walked.
        vertices.iter().for_each(|&vertex| distances[vertex as usize] = -1);
        for &start in &vertices {
            let mut piece = if distances[start as usize] < 0 { graph.spread(start, &mut distances) } else { continue };
            meter.charge(piece.len())?;
            if piece.len() < SMALLEST_PIECE {
                continue;
            }
            piece.iter().zip(0..).for_each(|(&vertex, index)| indices[vertex as usize] = index);
            let (mut local, mut neighbours) = (Lists::default(), Vec::new());
            for &vertex in &piece {
                let inside = graph.neighbours(vertex).iter().filter(|&&other| stages[other as usize] == NONE);
                neighbours.clear();
                neighbours.extend(inside.map(|&other| indices[other as usize]));
                local.push(&neighbours)?;
            }
            let mut best = (f64::INFINITY, Vec::new());
            let pairs = (0..4 * PAIRS).map(|_| [(); 2].map(|()| random.u32(..piece.len() as u32)));
            for ends in pairs.filter(|&[a, b]| a != b && !local.of(a).contains(&b)).take(PAIRS) {
                separate(&local, piece.len(), ends, &mut best, meter)?;
            }
            best.1.iter().for_each(|&index| stages[piece[index as usize] as usize] = stage);
            stage += 1;
            piece.retain(|&vertex| stages[vertex as usize] == NONE);
            pending.extend((!best.1.is_empty()).then_some(piece));
        }
    }
    let mut order = given.to_vec();
    order.sort_by_key(|&vertex| stages[vertex as usize]);
    Ok(order)
}
