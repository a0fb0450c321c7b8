//! The min-fill order: eliminate next the variable whose neighbours lack the fewest edges to be a clique.
//!
//! That number of missing edges, the *fill*, is updated as edges come and go, and never recomputed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;

/// How to choose among variables of equal fill.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ties {
    /// By number, which treats the repeated parts of a formula alike.
    HighFirst,
    /// At random, and with some noise on the counts too.
    Random(u64),
}

impl Ties {
    /// By number for the first seed, 0.
    pub fn from_seed(seed: u64) -> Ties {
        if seed == 0 { Ties::HighFirst } else { Ties::Random(seed) }
    }
}

struct Elimination {
    neighbours: Vec<Vec<u32>>,
    fill: Vec<u64>,
    marks: Vec<u32>,
    mark: u32,
    touched: Vec<u32>,
    is_touched: Vec<bool>,
    /// The memory held, which grows with each fill edge.
    bytes: usize,
}

impl Elimination {
    /// Computes each vertex's fill. It stops when the meter reaches `end`, and the fills are then wrong.
    fn new(graph: &Graph, end: u64, meter: &Meter) -> Result<Self> {
        let bytes = 160 * graph.bound + graph.bytes();
        claim(bytes, meter)?;
        let neighbours: Vec<Vec<u32>> = (0..graph.bound as u32).map(|v| graph.neighbours(v).to_vec()).collect();
        let fill = neighbours.iter().map(|list| (list.len() * list.len().saturating_sub(1) / 2) as u64).collect();
        let (marks, is_touched) = (vec![0; graph.bound], vec![false; graph.bound]);
        let mut state = Elimination { neighbours, fill, marks, mark: 0, touched: Vec::new(), is_touched, bytes };
        let rank = |v: u32| (graph.neighbours(v).len(), v);
        for &a in graph.vertices.iter().take_while(|_| meter.work() < end) {
            state.mark_neighbours(a);
            // Each edge is handled at its end of higher degree, so that a long list is read only once.
            for &b in graph.neighbours(a).iter().filter(|&&b| rank(b) < rank(a)) {
                meter.charge(1 + graph.neighbours(b).len() / 32)?;
                for &c in graph.neighbours(b) {
                    state.fill[c as usize] -= u64::from(state.marks[c as usize] == state.mark);
                }
            }
        }
        Ok(state)
    }

    fn mark_neighbours(&mut self, variable: u32) {
        self.mark += 1;
        self.neighbours[variable as usize].iter().for_each(|&other| self.marks[other as usize] = self.mark);
    }

    fn eliminate(&mut self, variable: u32, meter: &Meter) -> Result<()> {
        let clique = self.neighbours[variable as usize].clone();
        for (index, &a) in clique.iter().enumerate() {
            if self.fill[variable as usize] == 0 {
                break;
            }
            self.mark_neighbours(a);
            meter.check_memory(self.bytes)?;
            meter.charge(1 + self.neighbours[a as usize].len() / 32)?;
            for &b in &clique[index + 1..] {
                if self.marks[b as usize] != self.mark {
                    meter.charge(1 + self.neighbours[b as usize].len() / 16)?;
                    self.connect(a as usize, b as usize);
                }
            }
        }
        for &a in &clique {
            let list = &mut self.neighbours[a as usize];
            meter.charge(1 + list.len() / 64)?;
            self.fill[a as usize] -= (list.len() - clique.len()) as u64;
            let at = list.iter().position(|&other| other == variable).expect("edges go both ways");
            list.swap_remove(at);
        }
        self.touched.extend(clique);
        Ok(())
    }

    /// Adds a fill edge. The neighbours of `a` must be marked.
    fn connect(&mut self, a: usize, b: usize) {
        let mut common = 0;
        for &c in self.neighbours[b].iter().filter(|&&c| self.marks[c as usize] == self.mark) {
            self.fill[c as usize] -= 1;
            self.touched.extend((!std::mem::replace(&mut self.is_touched[c as usize], true)).then_some(c));
            common += 1;
        }
        for (one, other) in [(a, b), (b, a)] {
            let (degree, capacity) = (self.neighbours[one].len(), self.neighbours[one].capacity());
            self.fill[one] += (degree - common) as u64;
            self.neighbours[one].push(other as u32);
            self.bytes += size_of::<u32>() * (self.neighbours[one].capacity() - capacity);
        }
        self.marks[b] = self.mark;
    }
}

pub(crate) struct Order {
    /// In the order in which to decide them, which is that of their elimination backwards.
    pub vertices: Vec<u32>,
    /// The highest degree at elimination, which bounds the treewidth. It is an estimate if the effort ran out.
    pub width: usize,
    /// The effort, if it ran out. The remaining vertices are then ordered by degree.
    pub cut_short_at: Option<u64>,
}

pub(crate) fn min_fill(graph: &Graph, ties: Ties, effort: u64, meter: &Meter) -> Result<Order> {
    let end = meter.work().saturating_add(effort);
    let mut state = Elimination::new(graph, end, meter)?;
    let mut random = fastrand::Rng::with_seed(if let Ties::Random(seed) = ties { seed } else { 0 });
    let biases: Vec<(u64, u32)> = (0..graph.bound as u32)
        .map(|variable| match ties {
            Ties::HighFirst => (16, !variable),
            Ties::Random(_) => (random.u64(16..22), random.u32(..)),
        })
        .collect();
    let key = |state: &Elimination, v: u32| {
        let (scale, tie) = biases[v as usize];
        (state.fill[v as usize] * scale, state.neighbours[v as usize].len() as u32, tie, v)
    };
    let mut keys: Vec<_> = (0..graph.bound as u32).map(|v| Some(key(&state, v))).collect();
    let mut queue: BinaryHeap<_> = graph.vertices.iter().map(|&v| Reverse(key(&state, v))).collect();
    let (mut order, mut width) = (Vec::with_capacity(graph.vertices.len()), 0);
    while let Some(Reverse(entry @ (.., variable))) = queue.pop().filter(|_| meter.work() < end) {
        if keys[variable as usize].take_if(|key| *key == entry).is_none() {
            continue;
        }
        order.push(variable);
        width = width.max(state.neighbours[variable as usize].len());
        meter.reserving(queue.capacity() * size_of_val(&entry), || state.eliminate(variable, meter))?;
        queue.try_reserve(state.touched.len())?;
        while let Some(other) = state.touched.pop() {
            state.is_touched[other as usize] = false;
            if let Some(known) = &mut keys[other as usize]
                && *known != key(&state, other)
            {
                *known = key(&state, other);
                queue.push(Reverse(*known));
            }
        }
    }
    let mut rest: Vec<u32> = graph.vertices.iter().copied().filter(|&vertex| keys[vertex as usize].is_some()).collect();
    rest.sort_by_key(|&vertex| Reverse(state.neighbours[vertex as usize].len()));
    // Eliminating the rest would reach at least their mean degree, and in a dense graph far more.
    let degrees: usize = rest.iter().map(|&vertex| state.neighbours[vertex as usize].len()).sum();
    let (mean, cut_short_at) = (degrees / rest.len().max(1), (!rest.is_empty()).then_some(effort));
    let width = width.max(rest.len().min(4 * mean));
    rest.extend(order.iter().rev());
    Ok(Order { vertices: rest, width, cut_short_at })
}
