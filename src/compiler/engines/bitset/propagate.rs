//! Unit propagation in waves: all literals that have become false are taken in together, a word at a time.

use super::formula::{BitFormula, POSITIVE, State, has, members, negated};
use crate::compiler::tuning::CONSISTENT_LENGTH;

impl BitFormula {
    /// Makes an open literal true, with all that follows. False after a conflict, which leaves the state useless.
    #[inline(always)]
    pub fn assign(&mut self, literal: usize, state: &mut State) -> bool {
        self.pending.fill(0);
        self.pending[literal / 64] = 1 << ((literal ^ 1) % 64);
        self.propagate(state) && (state.rows.is_empty() || self.propagate_rows(state, false))
    }

    /// Makes the `pending` literals false, with all that follows by the clauses.
    #[inline(always)]
    pub fn propagate(&mut self, state: &mut State) -> bool {
        if self.scans_all { self.propagate_by_scanning(state) } else { self.propagate_by_occurrences(state) }
    }

    /// Makes the hidden literals true whose negations are in no clause, until there are none.
    #[inline(always)]
    pub fn assign_pure(&mut self, state: &mut State) {
        let mut has_changed = self.has_hidden && state.rows.is_empty();
        while std::mem::take(&mut has_changed) {
            for index in 0..state.open.len() {
                for literal in members(index, state.open[index] & !self.shown[index] & POSITIVE) {
                    let mut uses = [0; 2];
                    for (uses, literal) in uses.iter_mut().zip([literal, literal + 1]) {
                        self.occurrences
                            .of(literal)
                            .iter()
                            .for_each(|&(at, clauses)| *uses |= clauses & state.active[at as usize]);
                        if has(&self.excludes, literal ^ 1) {
                            self.excluded_by(literal ^ 1)
                                .iter()
                                .zip(&*state.open)
                                .for_each(|(others, open)| *uses |= others & open);
                        }
                    }
                    self.steps += 3;
                    if uses[0].min(uses[1]) == 0 {
                        let pure = self.occurrences.of(literal + usize::from(uses[0] == 0));
                        pure.iter().for_each(|&(at, clauses)| state.active[at as usize] &= !clauses);
                        state.open[index] &= !(3 << (literal % 64));
                        has_changed |= uses != [0; 2];
                    }
                }
            }
        }
    }

    /// Also falsifies each literal that all open literals of a short clause exclude: arc consistency for small domains.
    #[inline(always)]
    fn propagate_by_scanning(&mut self, state: &mut State) -> bool {
        let words = state.open.len();
        let (open, falsified) = (&mut state.open[..], &mut state.falsified[..words]);
        let (pending, new) = (&mut self.pending[..words], &mut self.reached[..words]);
        let (excludes, row) = (&self.excludes[..words], |literal: usize| &self.exclusions[literal * words..][..words]);
        let common = &mut self.causes[..words];
        new.fill(0);
        loop {
            let (mut clash, mut causes) = (0, 0);
            for index in 0..words {
                let wave = std::mem::take(&mut pending[index]);
                clash |= negated(wave) & (falsified[index] | wave & open[index]);
                let wave = wave & open[index];
                (falsified[index], new[index], open[index]) =
                    (falsified[index] | wave, new[index] | wave, open[index] & !(wave | negated(wave)));
                common[index] = negated(wave) & excludes[index];
                causes |= common[index];
            }
            self.steps += 2 + words as u64 / 2;
            if clash != 0 {
                return false;
            }
            if causes != 0 {
                for (index, &causes) in common.iter().enumerate() {
                    for cause in members(index, causes) {
                        pending.iter_mut().zip(row(cause)).for_each(|(word, row)| *word |= row);
                        self.steps += 2 + words as u64 / 8;
                    }
                }
                continue;
            }
            for (at, active) in state.active.iter_mut().enumerate() {
                self.steps += u64::from(active.count_ones());
                for clause in members(at, *active) {
                    let (mut length, mut satisfying, mut shortening) = (0, 0, 0);
                    for &(index, word) in self.literals.of(clause) {
                        let index = index as usize;
                        length += (word & open[index]).count_ones();
                        (satisfying, shortening) =
                            (satisfying | word & negated(new[index]), shortening | word & new[index]);
                    }
                    *active ^= u64::from(satisfying != 0) << (clause % 64);
                    if length > CONSISTENT_LENGTH || satisfying != 0 || shortening == 0 {
                        continue;
                    }
                    let sparse = self.literals.of(clause).iter();
                    let mut literals =
                        sparse.flat_map(|&(index, word)| members(index as usize, word & open[index as usize]));
                    let Some(first) = literals.next() else {
                        self.conflicts[clause] += 1.0;
                        return false;
                    };
                    if length == 1 {
                        pending[first / 64] |= 1 << ((first ^ 1) % 64);
                        continue;
                    }
                    common.copy_from_slice(row(first));
                    for other in literals {
                        common.iter_mut().zip(row(other)).for_each(|(word, row)| *word &= row);
                    }
                    pending.iter_mut().zip(common.iter()).for_each(|(word, common)| *word |= *common);
                    self.steps += 4 + words as u64 / 4;
                }
            }
            if pending.iter().zip(open.iter()).fold(0, |any, (pending, open)| any | pending & open) == 0 {
                return true;
            }
            new.fill(0);
        }
    }

    #[inline(always)]
    fn propagate_by_occurrences(&mut self, state: &mut State) -> bool {
        let State { open, falsified, active, binary, ternary, .. } = state;
        let (words, pending, recounts) =
            (open.len(), &mut self.pending[..open.len()], &mut self.recounts[..active.len()]);
        let (mut steps, mut touched) = (4 + words / 2, 0u128);
        let is_consistent = 'waves: loop {
            let mut is_quiet = true;
            for index in 0..words {
                let new = pending[index] & !falsified[index];
                if new == 0 {
                    continue;
                }
                if negated(new) & (falsified[index] | new) != 0 {
                    break 'waves false;
                }
                // A literal that is not open was false before this component was split off.
                (falsified[index], pending[index]) = (falsified[index] | new & open[index], 0);
                let new = new & open[index];
                open[index] &= !(new | negated(new));
                for cause in members(index, negated(new) & self.excludes[index]) {
                    pending
                        .iter_mut()
                        .zip(&self.exclusions[cause * words..][..words])
                        .for_each(|(word, row)| *word |= row);
                    (is_quiet, steps) = (false, steps + 1 + words / 4);
                }
                for literal in members(index, new) {
                    let (satisfied, shortened) = (self.occurrences.of(literal ^ 1), self.occurrences.of(literal));
                    satisfied.iter().for_each(|&(at, clauses)| active[at as usize] &= !clauses);
                    for &(at, clauses) in shortened {
                        let (at, clauses) = (at as usize, clauses & active[at as usize]);
                        let (pairs, others) = (clauses & ternary[at], clauses & !ternary[at]);
                        (binary[at], ternary[at], recounts[at]) =
                            (binary[at] | pairs, ternary[at] ^ pairs, recounts[at] | others);
                        touched |= u128::from(others != 0) << at;
                    }
                    steps += 1 + (satisfied.len() + 2 * shortened.len()) / 3;
                }
            }
            if !is_quiet {
                continue;
            }
            while touched != 0 {
                let at = touched.trailing_zeros() as usize;
                touched &= touched - 1;
                for clause in members(at, std::mem::take(&mut recounts[at]) & active[at]) {
                    let (mut length, mut last) = (0, (0, 0));
                    for &(index, word) in self.literals.of(clause) {
                        let word = word & open[index as usize];
                        length += word.count_ones();
                        last = if word == 0 { last } else { (index as usize, word) };
                    }
                    steps += 3;
                    match length {
                        0 => {
                            self.conflicts[clause] += 1.0;
                            break 'waves false;
                        }
                        1 => (pending[last.0], is_quiet) = (pending[last.0] | negated(last.1), false),
                        2 => binary[at] |= 1 << (clause % 64),
                        3 => ternary[at] |= 1 << (clause % 64),
                        _ => {}
                    }
                }
            }
            if is_quiet {
                break true;
            }
            steps += 2 + words / 3;
        };
        if touched != 0 {
            recounts.fill(0);
        }
        self.steps += steps as u64;
        is_consistent
    }
}
