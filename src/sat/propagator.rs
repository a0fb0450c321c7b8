//! Unit propagation on two watched literals, with a trail of decision levels.

use super::clauses::{BINARY, Clauses, HEADER, LENGTH, NO_REASON, POSITION, Quality, Reason, Watch};
use super::{Literal, STEPS_PER_UNIT, TRUE, encode, positive, variable};
use crate::error::Result;
use crate::formula::Formula;
use crate::formula::lists::claim;
use crate::limits::Meter;

/// For a variable's value, lists, origin and place on the trail, and for a search on top of them.
const BYTES_PER_VARIABLE: usize = 128;
/// For a literal in a clause, and its share of the header and the watches.
const BYTES_PER_LITERAL: usize = 20;

#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub level: u32,
    pub reason: Reason,
}

/// A literal that is false, and the reason why it must be true.
pub(super) type Conflict = (Literal, Reason);

pub(crate) struct Propagator {
    /// By literal: 1 if true, −1 if false, else 0.
    pub values: Vec<i8>,
    pub trail: Vec<Literal>,
    /// False once the clauses are known to have no model.
    pub is_consistent: bool,
    /// Clauses and implications visited. Callers add their own steps of like cost.
    pub steps: u64,
    /// How often a clause that came after the formula has had an effect.
    pub learned_uses: u64,
    pub(super) origins: Vec<Origin>,
    pub(super) clauses: Clauses,
    /// Where each level above 0 starts on the trail.
    level_starts: Vec<u32>,
    propagated: usize,
    charged_steps: u64,
}

impl Propagator {
    /// For clauses that repeat no variable, and so many spare variables after the formula's.
    pub fn new(formula: &Formula, spares: u32, meter: &Meter) -> Result<Propagator> {
        let bound = (formula.variable_count() + spares) as usize + 1;
        claim(bound * BYTES_PER_VARIABLE + formula.literal_count() * BYTES_PER_LITERAL, meter)?;
        let binaries = formula.clauses().filter_map(|clause| Some(<[i32; 2]>::try_from(clause).ok()?.map(encode)));
        let mut propagator = Propagator {
            values: vec![0; 2 * bound],
            trail: Vec::with_capacity(bound),
            is_consistent: true,
            steps: (2 * bound + 2 * formula.literal_count()) as u64,
            learned_uses: 0,
            origins: vec![Origin { level: 0, reason: NO_REASON }; bound],
            clauses: Clauses::new(bound, binaries),
            level_starts: Vec::new(),
            propagated: 0,
            charged_steps: 0,
        };
        let mut literals = Vec::new();
        for clause in formula.clauses().filter(|clause| clause.len() > 2) {
            literals.clear();
            literals.extend(clause.iter().map(|&literal| encode(literal)));
            propagator.clauses.attach(&literals, Quality::default())?;
            propagator.steps += 8;
            propagator.charge(meter)?;
        }
        propagator.clauses.first_added = propagator.clauses.arena.len() as Reason;
        propagator.assign(TRUE, NO_REASON);
        for clause in formula.clauses().filter(|clause| clause.len() < 2) {
            propagator.fix(clause.first().map_or(TRUE ^ 1, |&unit| encode(unit)));
        }
        Ok(propagator)
    }

    pub fn bytes(&self) -> usize {
        self.bound() * BYTES_PER_VARIABLE + self.clauses.bytes()
    }

    /// One more than the highest variable.
    pub fn bound(&self) -> usize {
        self.origins.len()
    }

    /// The work done since it was last asked for, in the meter's units.
    #[inline]
    pub fn take_work(&mut self) -> usize {
        let units = (self.steps - self.charged_steps) / STEPS_PER_UNIT as u64;
        self.charged_steps += units * STEPS_PER_UNIT as u64;
        units as usize
    }

    #[inline]
    pub fn charge(&mut self, meter: &Meter) -> Result<()> {
        meter.charge(self.take_work())
    }

    #[inline]
    pub fn value(&self, literal: Literal) -> Option<bool> {
        let value = self.values[literal as usize];
        (value != 0).then_some(value > 0)
    }

    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.values[literal as usize] > 0
    }

    /// A variable's literal in the assignment; the negative one if it has no value.
    #[inline]
    pub fn true_literal(&self, variable: usize) -> Literal {
        positive(variable) ^ Literal::from(!self.is_true(positive(variable)))
    }

    /// Whether the formula's binary clauses that this literal would shorten are all satisfied.
    #[inline]
    pub fn implies_nothing(&self, literal: Literal) -> bool {
        self.clauses.implied_by(literal).iter().all(|&implied| self.is_true(implied))
    }

    #[inline]
    pub fn level(&self) -> u32 {
        self.level_starts.len() as u32
    }

    /// The literals that were set above a level.
    #[inline]
    pub fn above(&self, level: u32) -> &[Literal] {
        &self.trail[self.level_starts.get(level as usize).map_or(self.trail.len(), |&start| start as usize)..]
    }

    /// At level 0, adds a clause without its false literals.
    pub fn add(&mut self, literals: &mut Vec<Literal>) -> Result<()> {
        self.add_as(literals, Quality::default())
    }

    pub(super) fn add_as(&mut self, literals: &mut Vec<Literal>, quality: Quality) -> Result<()> {
        self.steps += 4 * literals.len() as u64;
        if self.is_consistent && !literals.iter().any(|&literal| self.is_true(literal)) {
            literals.retain(|&literal| self.value(literal).is_none());
            match literals[..] {
                [] => self.is_consistent = false,
                [unit] => self.fix(unit),
                _ => drop(self.clauses.attach(literals, quality)?),
            }
        }
        Ok(())
    }

    /// At level 0, makes a literal true for good.
    pub fn fix(&mut self, literal: Literal) {
        self.is_consistent = self.is_consistent
            && self.value(literal).unwrap_or_else(|| {
                self.assign(literal, NO_REASON);
                self.propagate().is_none()
            });
    }

    /// For each clause of the original formula, the reference by which [`remove`](Self::remove) knows it.
    pub fn names(&self, formula: &Formula) -> Vec<Reason> {
        let mut long = self.clauses.starting_at(0);
        formula.clauses().map(|clause| (clause.len() > 2).then(|| long.next()).flatten().unwrap_or(BINARY)).collect()
    }

    /// At level 0, takes out one of the formula's clauses of two literals or more.
    pub fn remove(&mut self, clause: &[i32], name: Reason) {
        self.steps += match *clause {
            [a, b] => self.clauses.remove_implication([encode(a), encode(b)]),
            _ => self.clauses.detach(name),
        } as u64;
    }

    #[inline]
    pub(super) fn open_level(&mut self) {
        self.level_starts.push(self.trail.len() as u32);
    }

    /// Sets an open literal on a level of its own. False after a conflict, from which the caller backtracks.
    pub fn decide(&mut self, literal: Literal) -> bool {
        self.open_level();
        self.assign(literal, NO_REASON);
        self.propagate().is_none()
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, literal: Literal, reason: Reason) {
        (self.values[literal as usize], self.values[literal as usize ^ 1]) = (1, -1);
        self.origins[variable(literal)] = Origin { level: self.level(), reason };
        self.trail.push(literal);
    }

    /// Binary clauses go first, since they are cheaper and make for shorter reasons.
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        let mut implied_until = self.propagated;
        while let Some(&literal) = self.trail.get(self.propagated) {
            while let Some(&literal) = self.trail.get(implied_until) {
                implied_until += 1;
                if let conflict @ Some(_) = self.follow_implications(literal) {
                    return conflict;
                }
            }
            self.propagated += 1;
            if self.clauses.watches[literal as usize ^ 1].is_empty() {
                continue;
            }
            let mut watches = std::mem::take(&mut self.clauses.watches[literal as usize ^ 1]);
            let conflict = self.visit(&mut watches, literal ^ 1);
            self.clauses.watches[literal as usize ^ 1] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    #[inline(always)]
    fn follow_implications(&mut self, literal: Literal) -> Option<Conflict> {
        let origin = Origin { level: self.level(), reason: BINARY | (literal ^ 1) };
        let (implied, values) = (self.clauses.implied_by(literal), &mut self.values[..]);
        self.steps += 3 + implied.len() as u64 / 3;
        for &other in implied {
            match values[other as usize] {
                1 => {}
                0 => {
                    (values[other as usize], values[other as usize ^ 1]) = (1, -1);
                    self.origins[variable(other)] = origin;
                    self.trail.push(other);
                }
                _ => return Some((other, origin.reason)),
            }
        }
        None
    }

    /// Whether a blocker is true is hard to predict, so the blockers of up to 64 watches are read without a branch. The
    /// list is visited from its end, which fills the place of a watch that leaves.
    #[inline(always)]
    fn visit(&mut self, list: &mut Vec<Watch>, falsified: Literal) -> Option<Conflict> {
        let (level, Clauses { arena, watches, first_added, .. }) = (self.level(), &mut self.clauses);
        let (values, arena, entries) = (&mut self.values[..], &mut arena[..], &mut list[..]);
        let (mut length, mut steps, mut conflict) = (entries.len(), 1 + entries.len() / 2, None);
        let (mut batch, mut unblocked) = (length..length, 0u64);
        while unblocked != 0 || batch.start > 0 {
            if unblocked == 0 {
                batch = batch.start.saturating_sub(64)..batch.start;
                let is_unblocked = |watch: &Watch| u64::from(values[watch.blocker as usize] <= 0);
                unblocked = entries[batch.clone()].iter().fold(0, |bits, watch| bits << 1 | is_unblocked(watch));
                continue;
            }
            let index = batch.end - 1 - unblocked.trailing_zeros() as usize;
            unblocked &= unblocked - 1;
            let Watch { clause, blocker } = entries[index];
            if clause == BINARY && values[blocker as usize] > 0 {
                continue;
            }
            let (mut other, mut reason) = (blocker, BINARY | falsified);
            if clause != BINARY {
                steps += 3;
                let (header, rest) = arena[clause as usize..].split_at_mut(HEADER);
                let literals = &mut rest[..header[LENGTH] as usize];
                (other, reason) = (literals[0] ^ literals[1] ^ falsified, clause);
                if values[other as usize] > 0 {
                    entries[index].blocker = other;
                    continue;
                }
                let (position, is_open) =
                    (header[POSITION] as usize, |&literal: &Literal| values[literal as usize] >= 0);
                let later = literals[position..].iter().position(is_open).map(|at| at + position);
                if let Some(at) = later.or_else(|| literals[2..position].iter().position(is_open).map(|at| at + 2)) {
                    let open = literals[at];
                    header[POSITION] = at as u32;
                    if values[open as usize] > 0 {
                        entries[index].blocker = open;
                    } else {
                        (literals[0], literals[1], literals[at], length) = (other, open, falsified, length - 1);
                        entries[index] = entries[length];
                        watches[open as usize].push(Watch { clause, blocker: other });
                        steps += 1;
                    }
                    continue;
                }
                steps += literals.len() / 4;
            }
            self.learned_uses += u64::from(clause >= *first_added);
            if values[other as usize] < 0 {
                conflict = Some((other, reason));
                break;
            }
            (values[other as usize], values[other as usize ^ 1]) = (1, -1);
            self.origins[variable(other)] = Origin { level, reason };
            self.trail.push(other);
        }
        list.truncate(length);
        self.steps += steps as u64;
        conflict
    }

    /// Undoes the levels above this one.
    #[inline]
    pub fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.level_starts.get(level as usize) else { return };
        self.level_starts.truncate(level as usize);
        self.propagated = start as usize;
        for literal in self.trail.drain(self.propagated..) {
            self.values[literal as usize & !1..][..2].fill(0);
        }
    }
}
