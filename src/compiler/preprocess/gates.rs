//! Whether a variable's own clauses make it a function of its neighbours.
//!
//! They do exactly if, with the variable struck out, they have no model: the variable can then never be flipped. One
//! tiny search on bit masks finds every kind of gate that way (Fleury and Biere, 2022).

use super::database::Database;
use crate::error::Result;
use crate::sat::{Effort, Literal, variable};

/// The branches of one search for a gate: enough for a parity of 7 inputs, or a conjunction of 128.
const GATE_BRANCHES: usize = 300;

/// A set of neighbours, or of clauses.
type Set = u128;

#[derive(Default)]
pub(super) struct Gates {
    /// By literal: whether one of the clauses has it.
    is_present: Vec<bool>,
    neighbours: Vec<usize>,
    /// By variable, its index among the neighbours if it is one.
    indices: Vec<u8>,
    usable: Vec<u32>,
    /// The positive and the negative neighbours of each usable clause.
    rows: Vec<[Set; 2]>,
    branches: usize,
    /// The clauses of the last gate that was found.
    pub gate: Vec<u32>,
}

impl Gates {
    pub fn new(bound: usize) -> Gates {
        Gates { is_present: vec![false; 2 * bound], indices: vec![0; bound], ..Gates::default() }
    }

    /// Looks among some clauses of `output` for a gate.
    pub fn find(
        &mut self,
        output: usize,
        clauses: impl Iterator<Item = u32>,
        database: &Database,
        effort: Effort,
    ) -> Result<bool> {
        let inputs = |id: u32| database.clause(id).iter().copied().filter(|&literal| variable(literal) != output);
        let mut steps = 0;
        self.gate.clear();
        self.gate.extend(clauses);
        // A clause with a literal that no other negates is satisfied at no cost.
        self.gate.iter().flat_map(|&id| inputs(id)).for_each(|literal| self.is_present[literal as usize] = true);
        self.usable.clear();
        self.usable.extend(self.gate.iter().filter(|&&id| inputs(id).all(|it| self.is_present[it as usize ^ 1])));
        for literal in self.gate.drain(..).flat_map(inputs) {
            self.is_present[literal as usize] = false;
            steps += 3;
        }
        self.usable.sort_by_key(|&id| database.clause(id).len());
        self.neighbours.clear();
        self.rows.clear();
        for at in 0..self.usable.len().min(Set::BITS as usize) {
            let Some(row) = self.row(inputs(self.usable[at])) else { break };
            self.rows.push(row);
        }
        self.branches = 0;
        let core = self.refute([0, 0]).map_or(0, |(core, _)| core);
        self.gate.extend((0..self.rows.len()).filter(|at| core >> at & 1 == 1).map(|at| self.usable[at]));
        effort.charge(steps + self.branches * self.rows.len() / 2)?;
        Ok(core != 0)
    }

    /// `None` if the neighbours become too many.
    fn row(&mut self, literals: impl Iterator<Item = Literal>) -> Option<[Set; 2]> {
        let mut row = [0, 0];
        for literal in literals {
            let index = &mut self.indices[variable(literal)];
            if self.neighbours.get(usize::from(*index)) != Some(&variable(literal)) {
                *index = u8::try_from(self.neighbours.len()).ok().filter(|&count| u32::from(count) < Set::BITS)?;
                self.neighbours.push(variable(literal));
            }
            row[literal as usize % 2] |= 1 << *index;
        }
        Some(row)
    }

    /// Refutes the rows under a partial assignment. Returns the rows and the assigned neighbours that this took.
    fn refute(&mut self, values: [Set; 2]) -> Option<(Set, Set)> {
        self.branches += 1;
        let open = |row: &[Set; 2]| (row[0] | row[1]) & !(values[0] | values[1]);
        let unsatisfied = self.rows.iter().enumerate().filter(|(_, row)| row[0] & values[0] | row[1] & values[1] == 0);
        let (at, &row) = unsatisfied.min_by_key(|(_, row)| open(row).count_ones())?;
        if open(&row) == 0 {
            return Some((1 << at, row[0] | row[1]));
        }
        if self.branches > GATE_BRANCHES {
            return None;
        }
        let bit = 1 << open(&row).trailing_zeros();
        let (mut rows, mut grounds) = (0, 0);
        for values in [[values[0] | bit, values[1]], [values[0], values[1] | bit]] {
            let proof = self.refute(values)?;
            if proof.1 & bit == 0 {
                return Some(proof);
            }
            (rows, grounds) = (rows | proof.0, grounds | proof.1);
        }
        Some((rows, grounds & !bit))
    }
}
