//! The ids of the constants and the literals. A manager's first variables are numbered from the left, as in the SDD
//! package, and later ones as they come.

use crate::vtree::Vtree;

#[inline(always)]
pub(super) fn literal_code(literal: i32) -> u32 {
    2 * literal.unsigned_abs() + u32::from(literal < 0)
}

pub(super) struct TerminalIds {
    /// The id of the leftmost literal.
    first: u64,
    /// The first variables come in units that are ordered alike. By variable of one unit less 1, its rank there.
    ranks: Vec<u32>,
    numbered_at_first: u32,
    added: Vec<[u64; 2]>,
}

impl TerminalIds {
    pub fn new(first: u64, vtree: &Vtree) -> TerminalIds {
        let unit = vtree.order_of_unit();
        let mut ranks = vec![0; unit.len()];
        unit.into_iter().zip(0..).for_each(|(variable, rank)| ranks[variable as usize - 1] = rank);
        TerminalIds { first, ranks, numbered_at_first: vtree.variable_count(), added: Vec::new() }
    }

    #[inline(always)]
    pub fn variables(&self) -> u32 {
        self.numbered_at_first + self.added.len() as u32
    }

    /// By a terminal's code. It stays out of line, so that the check of a decision is short enough to be inlined.
    #[inline(never)]
    pub fn get(&self, code: u32) -> Option<u64> {
        (code / 2 <= self.variables()).then(|| self.of(code))
    }

    #[inline(always)]
    pub fn of(&self, code: u32) -> u64 {
        let (variable, negated) = (code / 2, code % 2);
        if variable == 0 {
            return 1 + u64::from(negated);
        } else if let Some(index) = variable.checked_sub(self.numbered_at_first + 1) {
            return self.added[index as usize][negated as usize];
        }
        let in_a_later_unit = || {
            let within = (variable - 1) % self.ranks.len() as u32;
            variable - 1 - within + self.ranks[within as usize]
        };
        let rank = self.ranks.get(variable as usize - 1).copied().unwrap_or_else(in_a_later_unit);
        self.first + u64::from(2 * rank + negated)
    }

    /// Those of a new variable and of its negation.
    pub fn push(&mut self, ids: [u64; 2]) {
        self.added.push(ids);
    }

    pub fn pop(&mut self) {
        self.numbered_at_first -= u32::from(self.added.pop().is_none());
    }
}
