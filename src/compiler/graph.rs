//! The graph in which variables are neighbours if they share a clause.

use super::Formula;
use super::propagate::Lists;
use crate::error::Result;
use crate::limits::Meter;

/// A longer clause links only consecutive variables. It takes one bit to carry, however wide a clique would look.
const LONGEST_CLIQUE: usize = 300;

pub(super) struct Graph {
    neighbours: Lists,
    /// The variables that have a neighbour, ascending.
    pub vertices: Vec<u32>,
    /// One more than the highest variable.
    pub bound: usize,
}

impl Graph {
    pub fn new(formula: &Formula, meter: &Meter) -> Result<Graph> {
        let bound = formula.variable_count() as usize + 1;
        let pairs = formula
            .clauses()
            .zip(0..)
            .flat_map(|(clause, index)| clause.iter().map(move |l| (l.unsigned_abs(), index)));
        let occurrences = Lists::new(bound, pairs);
        let (mut edges, mut seen) = (Vec::new(), vec![0; bound]);
        for variable in 1..bound as u32 {
            seen[variable as usize] = variable;
            for mut clause in occurrences.of(variable).iter().map(|&index| formula.clause(index as usize)) {
                if clause.len() > LONGEST_CLIQUE {
                    let at = clause.partition_point(|literal| literal.unsigned_abs() < variable);
                    clause = &clause[at.saturating_sub(1)..clause.len().min(at + 2)];
                }
                meter.charge(1 + clause.len() / 16)?;
                edges.try_reserve(clause.len())?;
                for other in clause.iter().map(|literal| literal.unsigned_abs()) {
                    if std::mem::replace(&mut seen[other as usize], variable) != variable {
                        edges.push((variable, other));
                    }
                }
            }
        }
        let neighbours = Lists::new(bound, edges.iter().copied());
        let vertices = (1..bound as u32).filter(|&variable| !neighbours.of(variable).is_empty()).collect();
        Ok(Graph { neighbours, vertices, bound })
    }

    /// The component of `start` in breadth-first order, and by variable its distance, or -1 outside it.
    pub fn distances_from(&self, start: u32) -> (Vec<u32>, Vec<i64>) {
        let mut distances = vec![-1; self.bound];
        (self.spread(start, &mut distances), distances)
    }

    /// As `distances_from`, into distances that are all -1 on that component.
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
