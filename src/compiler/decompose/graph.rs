//! The graph in which variables are neighbours if they share a clause.

use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::{Lists, claim};
use crate::limits::Meter;

/// The most edges of the primal graph. The longest clauses become paths, and not cliques, until it fits.
const GRAPH_EDGES: usize = 1 << 21;
const GRAPH_EDGES_PER_LITERAL: usize = 8;
/// A longer clause becomes a path and not a clique, since a cut need only remember whether it is satisfied.
const LONGEST_CLIQUE: usize = 300;

pub(crate) struct Graph {
    neighbours: Lists,
    /// The variables that have a neighbour, ascending.
    pub vertices: Vec<u32>,
    /// One more than the highest variable.
    pub bound: usize,
}

impl Graph {
    pub fn new(formula: &Formula, meter: &Meter) -> Result<Graph> {
        let bound = formula.variable_count() as usize + 1;
        let longest = longest_clique(formula);
        let bytes = 16 * bound + 8 * formula.literal_count() + 4 * formula.constraint_count();
        claim(bytes, meter)?;
        let clauses = formula.constraints().zip(0..);
        let pairs = clauses.flat_map(|(clause, index)| clause.iter().map(move |l| (l.unsigned_abs(), index)));
        let occurrences = Lists::new(bound, pairs);
        let (mut neighbours, mut seen) = (Lists::default(), vec![0; bound]);
        // Clauses are sorted, so a variable's place in one is the number of its variables that have been met.
        let (mut list, mut met) = (Vec::new(), vec![0u32; formula.constraint_count()]);
        for variable in 0..bound as u32 {
            seen[variable as usize] = variable;
            for index in occurrences.of(variable).iter().map(|&index| index as usize) {
                let mut clause = formula.constraint(index);
                if clause.len() > longest {
                    let at = met[index] as usize;
                    met[index] += 1;
                    clause = &clause[at.saturating_sub(1)..clause.len().min(at + 2)];
                }
                meter.charge(1 + clause.len() / 16)?;
                let others = clause.iter().map(|literal| literal.unsigned_abs());
                list.extend(others.filter(|&other| std::mem::replace(&mut seen[other as usize], variable) != variable));
            }
            meter.check_memory(bytes + neighbours.bytes())?;
            neighbours.push(&list)?;
            list.clear();
        }
        let vertices = (1..bound as u32).filter(|&variable| !neighbours.of(variable).is_empty()).collect();
        Ok(Graph { neighbours, vertices, bound })
    }

    pub fn bytes(&self) -> usize {
        self.neighbours.bytes() + size_of::<u32>() * self.vertices.len()
    }

    /// The component of `start` in breadth-first order, and by variable its distance, or -1 outside it.
    pub fn distances_from(&self, start: u32) -> (Vec<u32>, Vec<i64>) {
        let mut distances = vec![-1; self.bound];
        (self.spread(start, &mut distances), distances)
    }

    /// Like `distances_from`, but writes into `distances`, and visits only the variables whose entry is -1.
    pub fn spread(&self, start: u32, distances: &mut [i64]) -> Vec<u32> {
        let (mut order, mut next) = (vec![start], 0);
        distances[start as usize] = 0;
        while let Some(&variable) = order.get(next) {
            next += 1;
            for &other in self.neighbours(variable) {
                if distances[other as usize] < 0 {
                    distances[other as usize] = distances[variable as usize] + 1;
                    order.push(other);
                }
            }
        }
        order
    }

    #[inline]
    pub fn neighbours(&self, variable: u32) -> &[u32] {
        self.neighbours.of(variable)
    }
}

/// The length up to which clauses become cliques.
pub(super) fn longest_clique(formula: &Formula) -> usize {
    let mut edges = [0; LONGEST_CLIQUE + 1];
    for length in formula.constraints().map(<[i32]>::len).filter(|&length| length <= LONGEST_CLIQUE) {
        edges[length] += length * length;
    }
    (1..edges.len()).for_each(|length| edges[length] += edges[length - 1]);
    edges.partition_point(|&total| total <= GRAPH_EDGES + GRAPH_EDGES_PER_LITERAL * formula.literal_count()) - 1
}
