//! Gauss-Jordan elimination during the search.
//!
//! A state's parities are rows of bits in reduced echelon form, each led by its lowest variable. So a variable that they
//! imply is alone in its row, and two states with the same solutions have the same rows.

use super::formula::{BitFormula, POSITIVE, State, has, members};
use crate::compiler::engines::cache::Key;
use crate::hash::mix;

/// A row has the positive literals of its variables, and this bit of its first word if their sum is odd.
pub(super) const ODD: u64 = 2;

#[inline(always)]
fn lead(row: &[u64]) -> Option<usize> {
    let index = row.iter().position(|&word| word & POSITIVE != 0)?;
    Some(64 * index + (row[index] & POSITIVE).trailing_zeros() as usize)
}

/// Adds row number `source` to every other row that has this literal.
#[inline(always)]
fn eliminate(rows: &mut [u64], source: usize, literal: usize, copy: &mut [u64]) {
    copy.copy_from_slice(&rows[source * copy.len()..][..copy.len()]);
    for (index, row) in rows.chunks_exact_mut(copy.len()).enumerate() {
        let mask = u64::from(index != source && has(row, literal)).wrapping_neg();
        row.iter_mut().zip(&*copy).for_each(|(word, other)| *word ^= other & mask);
    }
}

/// Clears the rows that have a variable of `front`, and adds their variables to `reached`. Returns the steps.
pub(super) fn reach(rows: &mut [u64], front: &[u64], reached: &mut [u64]) -> usize {
    for row in rows.chunks_exact_mut(reached.len()) {
        if row.iter().zip(front).any(|(word, front)| word & front & POSITIVE != 0) {
            reached.iter_mut().zip(row).for_each(|(word, row)| *word |= std::mem::take(row) & POSITIVE);
        }
    }
    rows.len() / 2
}

/// A hash that does not depend on the order of the rows.
pub(super) fn key(rows: &[u64], words: usize) -> Key {
    let hash = |row: &[u64]| row.iter().fold([0, 1], |[a, b], &word| [mix(a, word), mix(b ^ a, !word)]);
    rows.chunks_exact(words)
        .map(hash)
        .fold(0, |sum, [low, high]| sum.wrapping_add(Key::from(high) << 64 | Key::from(low)))
}

impl BitFormula {
    /// Lets the rows and the clauses propagate in turn. False after a conflict.
    #[inline(never)]
    pub fn propagate_rows(&mut self, state: &mut State, mut is_new: bool) -> bool {
        loop {
            match self.reduce_rows(state, std::mem::take(&mut is_new)) {
                Some(true) if self.propagate(state) => {}
                outcome => return outcome == Some(false),
            }
        }
    }

    /// Takes the assigned variables out of the rows, and makes the literals that the rows exclude `pending`. `None` after
    /// a conflict, and otherwise whether there are any. With `is_new`, the rows need not be in echelon form.
    fn reduce_rows(&mut self, state: &mut State, is_new: bool) -> Option<bool> {
        let words = self.literal_words;
        self.unled.clear();
        for (index, row) in state.rows.chunks_exact_mut(words).enumerate() {
            let Some(lead) = lead(row) else { continue };
            let mut sum = 0;
            for (at, word) in row.iter_mut().enumerate() {
                sum ^= *word & POSITIVE & state.falsified[at] >> 1;
                *word &= state.open[at] | !POSITIVE;
            }
            row[0] ^= ODD * u64::from(sum.count_ones() % 2);
            self.unled.extend((is_new || !has(state.open, lead)).then_some(index));
        }
        self.steps += ((2 + self.unled.len()) * state.rows.len() / 3) as u64;
        for &index in &self.unled {
            match lead(&state.rows[index * words..][..words]) {
                Some(lead) => eliminate(state.rows, index, lead, &mut self.reached),
                None if state.rows[index * words] == ODD => return None,
                None => {}
            }
        }
        self.pending.fill(0);
        let variables = |row: &[u64]| row.iter().map(|word| (word & POSITIVE).count_ones()).sum::<u32>();
        for row in state.rows.chunks_exact(words).filter(|row| variables(row) == 1) {
            let excluded = lead(row)? + usize::from(row[0] & ODD != 0);
            self.pending[excluded / 64] |= 1 << (excluded % 64);
        }
        Some(self.pending.iter().any(|&word| word != 0))
    }

    /// A variable that is in no clause, and whose value does not matter, can always satisfy one row. Removes such
    /// variables with their rows, and returns whether there were any. `scores` tells by literal which are in a clause.
    pub fn drop_rows(&mut self, state: &mut State, scores: &[f32], is_counting: bool) -> bool {
        let (words, mut is_any) = (self.literal_words, false);
        for index in 0..words {
            let droppable = state.open[index] & POSITIVE & if is_counting { self.indifferent[index] } else { !0 };
            for literal in members(index, droppable).filter(|&literal| scores[literal] + scores[literal + 1] == 0.0) {
                // The row with the highest lead leaves the leads of the others as they are.
                let rows = state.rows.chunks_exact(words).enumerate().filter(|(_, row)| has(row, literal));
                let Some((last, _)) = rows.max_by_key(|(_, row)| lead(row)) else { continue };
                eliminate(state.rows, last, literal, &mut self.reached);
                state.rows[last * words..][..words].fill(0);
                state.open[index] &= !(3 << (literal % 64));
                (is_any, self.steps) = (true, self.steps + state.rows.len() as u64 / 2);
            }
        }
        is_any
    }
}
