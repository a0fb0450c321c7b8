//! Parities as clauses.

use super::Formula;
use crate::error::Result;

/// A parity of up to this many variables becomes its 16 clauses or fewer, which every plan can reason with.
pub(crate) const LONGEST_AS_CLAUSES: usize = 5;

/// A demand on the number of true variables in a set.
pub(crate) struct Parity {
    /// Sorted and distinct.
    pub variables: Vec<u32>,
    pub is_odd: bool,
}

impl Parity {
    /// From literals of which an odd or an even number is to be true.
    pub fn new(literals: impl Iterator<Item = i32>, mut is_odd: bool) -> Parity {
        let mut all = Vec::new();
        for literal in literals {
            is_odd ^= literal < 0;
            all.push(literal.unsigned_abs());
        }
        all.sort_unstable();
        let variables = all.chunk_by(u32::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect();
        Parity { variables, is_odd }
    }

    /// Adds it to a CNF, as sorted clauses if it is short.
    pub fn add_to(&self, formula: &mut Formula) -> Result<()> {
        let mut literals: Vec<i32> = self.variables.iter().map(|&variable| variable as i32).collect();
        if literals.len() > LONGEST_AS_CLAUSES {
            literals[0] *= if self.is_odd { 1 } else { -1 };
            return formula.add_parity(&literals);
        }
        for forbidden in (0u32..1 << literals.len()).filter(|bits| (bits.count_ones() % 2 == 1) != self.is_odd) {
            for (at, literal) in literals.iter_mut().enumerate() {
                *literal = if forbidden >> at & 1 == 1 { -literal.abs() } else { literal.abs() };
            }
            formula.add_clause(&literals)?;
        }
        Ok(())
    }
}
