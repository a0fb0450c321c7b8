//! Conflict analysis: the clause of the first unique implication point, with recursive minimisation.

use super::clauses::{BINARY, NO_REASON, Quality, Reason};
use super::propagator::{Conflict, Origin, Propagator};
use super::{Literal, variable};

/// Deeper reasons seldom remove a literal, and the recursion runs on the caller's stack.
const DEEPEST_MINIMIZATION: u32 = 40;
/// The tiers of learned clauses (Oh, 2015): up to the first LBD they stay, and up to the second they stay longer.
pub(super) const CORE_LBD: u16 = 2;
pub(super) const TIER_TWO_LBD: u16 = 6;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// In the clause, or implied by it.
    Covered,
    Needed,
}

pub(super) struct Analysis {
    /// The learned clause. The literal that it implies comes first, and the one of the next highest level second.
    pub clause: Vec<Literal>,
    pub lbd: u16,
    /// The variables that took part in the conflict.
    pub involved: Vec<u32>,
    marks: Vec<Mark>,
    /// Those that only minimisation marked.
    marked: Vec<u32>,
    /// For each level, the value of `stamp` when it was last counted.
    level_stamps: Vec<u64>,
    stamp: u64,
}

/// For a clause that has just been learned or used.
pub(super) fn fresh_quality(lbd: u16, is_vivified: bool) -> Quality {
    Quality { lbd, lives: if lbd <= TIER_TWO_LBD { 2 } else { 1 }, is_vivified }
}

impl Analysis {
    pub fn new(bound: usize) -> Analysis {
        let (clause, involved, marked, level_stamps) = Default::default();
        Analysis { clause, lbd: 0, involved, marks: vec![Mark::None; bound], marked, level_stamps, stamp: 0 }
    }

    /// Returns the level from which the clause implies its first literal. `None` if the present level has no part in
    /// the conflict, which late literals can bring about.
    pub fn run(&mut self, (falsified, mut reason): Conflict, propagator: &mut Propagator) -> Option<u32> {
        let level = propagator.level();
        self.level_stamps.resize(self.level_stamps.len().max(level as usize + 1), 0);
        self.involved.clear();
        self.clause.clear();
        self.clause.push(falsified);
        let (mut open, mut at) = (self.note(falsified, level, &propagator.origins), propagator.trail.len());
        let pivot = loop {
            open += self.resolve(reason, propagator);
            if open == 0 {
                break None;
            }
            let is_marked = |&literal: &Literal| self.marks[variable(literal)] != Mark::None;
            at = propagator.trail[..at].iter().rposition(is_marked).expect("an open variable is on the trail");
            open -= 1;
            if open == 0 {
                break Some(propagator.trail[at]);
            }
            reason = propagator.origins[variable(propagator.trail[at])].reason;
        };
        let jump = pivot.map(|pivot| self.minimize(pivot ^ 1, propagator));
        let marked = self.marked.drain(..).chain(self.involved.iter().copied());
        marked.for_each(|variable| self.marks[variable as usize] = Mark::None);
        jump
    }

    /// Takes in a reason's literals, and returns how many of them have yet to be resolved.
    #[inline]
    fn resolve(&mut self, reason: Reason, propagator: &mut Propagator) -> usize {
        let (level, Propagator { clauses, origins, steps, .. }) = (propagator.level(), propagator);
        *steps += 4;
        if reason >= BINARY {
            return if reason == NO_REASON { 0 } else { self.note(reason ^ BINARY, level, origins) };
        }
        let Quality { lbd, is_vivified, .. } = clauses.quality(reason);
        if lbd > CORE_LBD {
            let now = self.count_levels(clauses.literals(reason), origins);
            clauses.set_quality(reason, fresh_quality(lbd.min(now.max(1)), is_vivified));
        }
        *steps += clauses.literals(reason).len() as u64;
        clauses.literals(reason).iter().map(|&literal| self.note(literal, level, origins)).sum()
    }

    #[inline(always)]
    fn note(&mut self, literal: Literal, level: u32, origins: &[Origin]) -> usize {
        let variable = variable(literal);
        if self.marks[variable] != Mark::None || origins[variable].level == 0 {
            return 0;
        }
        self.marks[variable] = Mark::Covered;
        self.involved.push(variable as u32);
        if origins[variable].level < level {
            self.clause.push(literal);
        }
        usize::from(origins[variable].level == level)
    }

    /// Stamps the levels of some literals, and returns one less than their number.
    #[inline]
    fn count_levels(&mut self, literals: &[Literal], origins: &[Origin]) -> u16 {
        self.stamp += 1;
        let stamps = &mut self.level_stamps;
        let is_new = |&&literal: &&Literal| {
            std::mem::replace(&mut stamps[origins[variable(literal)].level as usize], self.stamp) != self.stamp
        };
        (literals.iter().filter(is_new).count() - 1).min(usize::from(u16::MAX - 1)) as u16
    }

    fn minimize(&mut self, implied: Literal, propagator: &mut Propagator) -> u32 {
        let mut clause = std::mem::take(&mut self.clause);
        clause[0] = implied;
        self.lbd = self.count_levels(&clause, &propagator.origins).max(1);
        propagator.steps += 20 + 3 * clause.len() as u64;
        clause.retain(|&literal| literal == implied || !self.is_implied(variable(literal), 0, propagator));
        propagator.steps += 4 * self.marked.len() as u64;
        let level_of = |literal: Literal| propagator.origins[variable(literal)].level;
        if let Some(highest) = (1..clause.len()).max_by_key(|&at| level_of(clause[at])) {
            clause.swap(1, highest);
        }
        self.clause = clause;
        self.clause.get(1).map_or(0, |&literal| level_of(literal))
    }

    /// Whether the clause's other literals imply this variable's value.
    fn is_implied(&mut self, candidate: usize, depth: u32, propagator: &Propagator) -> bool {
        let Origin { level, reason } = propagator.origins[candidate];
        if reason == NO_REASON || self.level_stamps[level as usize] != self.stamp || depth > DEEPEST_MINIMIZATION {
            return false;
        }
        let binary = [reason ^ BINARY];
        let literals = if reason >= BINARY { &binary } else { propagator.clauses.literals(reason) };
        literals.iter().map(|&literal| variable(literal)).all(|other| {
            if other == candidate || propagator.origins[other].level == 0 {
                return true;
            }
            if self.marks[other] == Mark::None {
                let is_covered = self.is_implied(other, depth + 1, propagator);
                self.marks[other] = if is_covered { Mark::Covered } else { Mark::Needed };
                self.marked.push(other as u32);
            }
            self.marks[other] == Mark::Covered
        })
    }
}
