//! The SAT machinery under the searches that compile and count from the top. The simplifier's is in `sat`.
//!
//! Those searches visit both values of every variable that they decide, so they backtrack one level at a time, and a
//! learned clause often implies its literal at a deeper level than it could. Such *late* literals are asserted again
//! for as long as their reasons hold.

mod learn;
mod oracle;

use super::Formula;
use super::lists::{Lists, claim};
use super::literal::{Literal, encode};
use crate::error::{Error, Result};
use crate::limits::Meter;

pub(super) use oracle::Began;

/// Steps of propagation that take about as long as one step of Apply.
const STEPS_PER_UNIT: u64 = 24;

/// The words of a stored clause before its literals, of which the first two are watched.
const LENGTH: usize = 0;
/// Where the last search for a literal to watch ended (Gent, 2013).
const POSITION: usize = 1;
/// For a learned clause: twice its glue, plus 1 if it was used since the last weeding.
const MERIT: usize = 2;
const HEADER: usize = 3;

/// A clause's start, or `BINARY` with the false literal of one of the formula's binary clauses.
type Reason = u32;
const BINARY: Reason = 1 << 31;
const NO_REASON: Reason = u32::MAX;

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. While it is true, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Clone, Copy)]
struct Origin {
    level: u32,
    reason: Reason,
}

/// A literal that a learned clause implies from `level` on.
#[derive(Clone, Copy)]
struct Late {
    literal: Literal,
    reason: Reason,
    level: u32,
}

/// A literal that is false, and the reason why it must be true.
type Conflict = (Literal, Reason);

pub(super) struct Solver {
    /// By literal: 1 if true, −1 if false, else 0. Variable 0 is always true.
    pub values: Vec<i8>,
    pub trail: Vec<Literal>,
    /// How often a learned clause has had an effect.
    pub learned_uses: u64,
    /// Clauses and implications visited; callers add their own steps of like cost.
    pub steps: u64,
    charged_steps: u64,
    propagated: usize,
    /// Where on the trail each level starts.
    levels: Vec<u32>,
    origins: Vec<Origin>,
    /// By literal, what the formula's binary clauses make of it.
    implications: Lists,
    watches: Vec<Vec<Watch>>,
    clauses: Vec<u32>,
    first_learned: u32,
    /// The late literals on the trail, with their levels there, and those that wait to get back on it.
    asserted: Vec<(u32, Late)>,
    waiting: Vec<Late>,
    learning: learn::Learning,
    oracle: oracle::Oracle,
    fixed_bytes: usize,
}

impl Solver {
    /// For clauses of two distinct variables or more.
    pub fn new(formula: &Formula, meter: &Meter) -> Result<Solver> {
        let bound = formula.variable_count() as usize + 1;
        let fixed_bytes = 128 * bound + 4 * formula.literal_count();
        claim(fixed_bytes + 12 * formula.literal_count(), meter)?;
        let binary = formula.clauses().filter(|clause| clause.len() == 2);
        let pairs = binary.flat_map(|pair| [(encode(-pair[0]), encode(pair[1])), (encode(-pair[1]), encode(pair[0]))]);
        let mut solver = Solver {
            values: vec![0; 2 * bound],
            trail: Vec::with_capacity(bound),
            learned_uses: 0,
            steps: 0,
            charged_steps: 0,
            propagated: 0,
            levels: Vec::new(),
            origins: vec![Origin { level: 0, reason: NO_REASON }; bound],
            implications: Lists::new(2 * bound, pairs),
            watches: vec![Vec::new(); 2 * bound],
            clauses: Vec::new(),
            first_learned: 0,
            asserted: Vec::new(),
            waiting: Vec::new(),
            learning: learn::Learning::new(bound),
            oracle: oracle::Oracle::new(bound),
            fixed_bytes,
        };
        solver.values[..2].copy_from_slice(&[1, -1]);
        let mut literals = Vec::new();
        for clause in formula.clauses().filter(|clause| clause.len() > 2) {
            meter.charge(1)?;
            literals.clear();
            literals.extend(clause.iter().map(|&literal| encode(literal)));
            solver.attach(&literals, 0)?;
        }
        solver.first_learned = solver.clauses.len() as u32;
        Ok(solver)
    }

    pub fn bytes(&self) -> usize {
        // Watches take about as much again as the clauses.
        self.fixed_bytes + 8 * self.clauses.len()
    }

    /// The work done since it was last asked for, in the meter's units.
    #[inline]
    pub fn take_work(&mut self) -> usize {
        let units = (self.steps - self.charged_steps) / STEPS_PER_UNIT;
        self.charged_steps += units * STEPS_PER_UNIT;
        units as usize
    }

    #[inline]
    pub fn value(&self, variable: u32) -> Option<bool> {
        let value = self.values[2 * variable as usize];
        (value != 0).then_some(value > 0)
    }

    /// Whether the binary clauses that this literal would shorten are all satisfied.
    #[inline]
    pub fn implies_nothing(&self, literal: Literal) -> bool {
        self.implications.of(literal).iter().all(|&implied| self.values[implied as usize] > 0)
    }

    /// Opens a level on which an unassigned literal is true, with all that follows. After a conflict it learns a
    /// clause and returns false. Either way the caller closes the level with [`Solver::retract`].
    #[inline]
    pub fn assume(&mut self, literal: Literal) -> Result<bool> {
        self.levels.push(self.trail.len() as u32);
        self.assign(literal, NO_REASON);
        let Some(conflict) = self.propagate() else { return Ok(true) };
        self.learn(conflict)?;
        Ok(false)
    }

    #[inline]
    pub fn retract(&mut self) {
        self.backtrack(self.level() - 1);
    }

    #[inline]
    fn level(&self) -> u32 {
        self.levels.len() as u32
    }

    #[inline]
    fn backtrack(&mut self, level: u32) {
        self.propagated = self.levels[level as usize] as usize;
        self.levels.truncate(level as usize);
        for literal in self.trail.drain(self.propagated..) {
            self.values[literal as usize & !1..][..2].fill(0);
        }
        while let Some((_, late)) = self.asserted.pop_if(|(at, _)| *at > level) {
            self.waiting.push(late);
        }
        if !self.waiting.is_empty() {
            self.waiting.retain(|late| late.level <= level);
        }
    }

    #[inline(always)]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal as usize] = 1;
        self.values[literal as usize ^ 1] = -1;
        self.origins[literal as usize / 2] = Origin { level: self.level(), reason };
        self.trail.push(literal);
    }

    fn attach(&mut self, literals: &[Literal], merit: u32) -> Result<Reason> {
        let clause = self.clauses.len() as u32;
        if self.clauses.len() + HEADER + literals.len() >= BINARY as usize {
            return Err(Error::allocation_failed());
        }
        self.clauses.try_reserve(HEADER + literals.len())?;
        self.clauses.extend([literals.len() as u32, 2, merit].iter().chain(literals));
        self.watches[literals[0] as usize].push(Watch { clause, blocker: literals[1] });
        self.watches[literals[1] as usize].push(Watch { clause, blocker: literals[0] });
        Ok(clause)
    }

    fn propagate(&mut self) -> Option<Conflict> {
        while let Some(late) = self.waiting.pop() {
            self.learned_uses += 1;
            self.steps += 1;
            self.asserted.push((self.level(), late));
            match self.values[late.literal as usize] {
                0 => self.assign(late.literal, late.reason),
                1 => continue,
                _ => return Some((late.literal, late.reason)),
            }
            if late.reason == NO_REASON {
                self.origins[late.literal as usize / 2].level = 0;
            }
        }
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (implied, level) = (self.implications.of(literal), self.levels.len() as u32);
            self.steps += 3 + implied.len() as u64 / 2;
            for &other in implied {
                let reason = BINARY | (literal ^ 1);
                match self.values[other as usize] {
                    0 => {
                        (self.values[other as usize], self.values[other as usize ^ 1]) = (1, -1);
                        self.origins[other as usize / 2] = Origin { level, reason };
                        self.trail.push(other);
                    }
                    1 => {}
                    _ => return Some((other, reason)),
                }
            }
            let mut watches = std::mem::take(&mut self.watches[literal as usize ^ 1]);
            let conflict = self.visit(&mut watches, literal ^ 1);
            self.watches[literal as usize ^ 1] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    #[inline(always)]
    fn visit(&mut self, watches: &mut Vec<Watch>, falsified: Literal) -> Option<Conflict> {
        self.steps += watches.len() as u64 / 2;
        let mut index = 0;
        while let Some(&Watch { clause, blocker }) = watches.get(index) {
            index += 1;
            if self.values[blocker as usize] > 0 {
                continue;
            }
            self.steps += 2;
            let (header, rest) = self.clauses[clause as usize..].split_at_mut(HEADER);
            let literals = &mut rest[..header[LENGTH] as usize];
            let other = literals[0] ^ literals[1] ^ falsified;
            if self.values[other as usize] > 0 {
                watches[index - 1].blocker = other;
                continue;
            }
            let position = header[POSITION] as usize;
            let is_open = |&at: &usize| self.values[literals[at] as usize] >= 0;
            if let Some(at) = (position..literals.len()).find(is_open).or_else(|| (2..position).find(is_open)) {
                let open = literals[at];
                (literals[0], literals[1], literals[at], header[POSITION]) = (other, open, falsified, at as u32);
                index -= 1;
                watches.swap_remove(index);
                self.watches[open as usize].push(Watch { clause, blocker: other });
                continue;
            }
            self.steps += literals.len() as u64 / 4;
            self.learned_uses += u64::from(clause >= self.first_learned);
            if self.values[other as usize] < 0 {
                return Some((other, clause));
            }
            self.assign(other, clause);
        }
        None
    }
}
