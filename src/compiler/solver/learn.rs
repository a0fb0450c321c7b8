//! Learning a clause from a conflict at its first unique implication point, and forgetting the least useful ones.

use super::{BINARY, Conflict, HEADER, LENGTH, Late, Literal, MERIT, NO_REASON, Reason, Solver, Watch};
use crate::error::Result;

/// Each conflict counts this much more than the one before it.
const ACTIVITY_GROWTH: f32 = 1.03;
/// Learned clauses slow down every propagation, and once there is a model, these searches propagate far more than
/// they learn.
const FIRST_WEEDING: usize = 2000;
const WEEDING_GROWTH: usize = 200;
/// Clauses of up to this glue are kept for good.
const CORE_GLUE: u32 = 2;
const DEEPEST_MINIMIZATION: u32 = 30;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// In the clause, or implied by it.
    Covered,
    Needed,
}

pub(super) struct Learning {
    /// By variable: its part in recent conflicts.
    pub activities: Vec<f32>,
    /// The variables of the last conflict.
    pub involved: Vec<u32>,
    increment: f32,
    marks: Vec<Mark>,
    marked: Vec<u32>,
    clause: Vec<Literal>,
    learned: usize,
    weed_at: usize,
    weedings: usize,
}

impl Learning {
    pub fn new(bound: usize) -> Learning {
        Learning {
            activities: vec![0.0; bound],
            involved: Vec::new(),
            increment: 1.0,
            marks: vec![Mark::None; bound],
            marked: Vec::new(),
            clause: Vec::new(),
            learned: 0,
            weed_at: FIRST_WEEDING,
            weedings: 0,
        }
    }
}

impl Solver {
    /// A variable's part in recent conflicts, of which the latest counts as 1.
    #[inline]
    pub fn activity(&self, variable: u32) -> f32 {
        self.learning.activities[variable as usize] / self.learning.increment
    }

    fn reason_length(&self, reason: Reason) -> usize {
        match reason {
            NO_REASON => 0,
            BINARY.. => 1,
            clause => self.clauses[clause as usize + LENGTH] as usize,
        }
    }

    #[inline]
    fn reason_literal(&self, reason: Reason, at: usize) -> Literal {
        if reason >= BINARY { reason ^ BINARY } else { self.clauses[reason as usize + HEADER + at] }
    }

    /// Learns from a conflict on the present level, and returns the level from which the clause implies a literal.
    /// That literal waits for the next propagation. `None` if the present level has no part in the conflict.
    pub(super) fn learn(&mut self, (literal, mut reason): Conflict) -> Result<Option<u32>> {
        self.learning.involved.clear();
        self.learning.clause.clear();
        self.learning.clause.push(0);
        let (mut open, mut at) = (self.note(literal), self.trail.len());
        let pivot = loop {
            if (self.first_learned..BINARY).contains(&reason) {
                self.clauses[reason as usize + MERIT] |= 1;
            }
            self.steps += 2 + self.reason_length(reason) as u64;
            for index in 0..self.reason_length(reason) {
                open += self.note(self.reason_literal(reason, index));
            }
            if open == 0 {
                break None;
            }
            let is_marked = |literal: &Literal| self.learning.marks[*literal as usize / 2] != Mark::None;
            at = self.trail[..at].iter().rposition(is_marked).expect("an open variable is on the trail");
            open -= 1;
            if open == 0 {
                break Some(self.trail[at]);
            }
            reason = self.origins[self.trail[at] as usize / 2].reason;
        };
        let mut clause = std::mem::take(&mut self.learning.clause);
        clause.retain(|&literal| literal == 0 || !self.is_implied(literal / 2, 0));
        let Learning { marks, marked, involved, .. } = &mut self.learning;
        marked.drain(..).chain(involved.iter().copied()).for_each(|variable| marks[variable as usize] = Mark::None);
        self.age_activities();
        let level = pivot.map(|pivot| self.keep(pivot ^ 1, &mut clause)).transpose();
        self.learning.clause = clause;
        level
    }

    /// Takes a false literal into the analysis. Returns 1 if it has yet to be resolved.
    #[inline]
    fn note(&mut self, literal: Literal) -> usize {
        let (variable, present) = (literal as usize / 2, self.level());
        let (level, learning) = (self.origins[variable].level, &mut self.learning);
        if level == 0 || learning.marks[variable] != Mark::None {
            return 0;
        }
        learning.marks[variable] = Mark::Covered;
        learning.involved.push(variable as u32);
        learning.activities[variable] += learning.increment;
        if level < present {
            learning.clause.push(literal);
        }
        usize::from(level == present)
    }

    /// Whether the clause's other literals imply this variable's value.
    fn is_implied(&mut self, variable: u32, depth: u32) -> bool {
        let reason = self.origins[variable as usize].reason;
        if reason == NO_REASON || depth > DEEPEST_MINIMIZATION {
            return false;
        }
        (0..self.reason_length(reason)).all(|index| {
            let other = self.reason_literal(reason, index) / 2;
            self.steps += 1;
            if other == variable || self.origins[other as usize].level == 0 {
                return true;
            }
            if self.learning.marks[other as usize] == Mark::None {
                let mark = if self.is_implied(other, depth + 1) { Mark::Covered } else { Mark::Needed };
                self.learning.marks[other as usize] = mark;
                self.learning.marked.push(other);
            }
            self.learning.marks[other as usize] == Mark::Covered
        })
    }

    fn age_activities(&mut self) {
        const LARGEST: f32 = 1e30;
        let Learning { activities, increment, .. } = &mut self.learning;
        *increment *= ACTIVITY_GROWTH;
        if *increment > LARGEST {
            activities.iter_mut().chain([increment]).for_each(|activity| *activity /= LARGEST);
        }
    }

    fn keep(&mut self, literal: Literal, clause: &mut [Literal]) -> Result<u32> {
        clause[0] = literal;
        let level_of = |literal: &Literal| self.origins[*literal as usize / 2].level;
        clause[1..].sort_unstable_by_key(|literal| std::cmp::Reverse(level_of(literal)));
        let level = clause.get(1).map_or(0, level_of);
        let glue = clause[1..].chunk_by(|a, b| level_of(a) == level_of(b)).count() as u32 + 1;
        self.steps += 20 + 2 * clause.len() as u64;
        if self.learning.learned >= self.learning.weed_at {
            self.weed();
        }
        self.learning.learned += 1;
        let reason = if clause.len() == 1 { NO_REASON } else { self.attach(clause, 2 * glue + 1)? };
        self.waiting.push(Late { literal, reason, level });
        Ok(level)
    }

    /// Drops the worse half of the learned clauses, apart from the best ones and those that are reasons.
    fn weed(&mut self) {
        let first = self.first_learned;
        let next = |&start: &usize| self.clauses.get(start + LENGTH).map(|length| start + HEADER + *length as usize);
        let starts = std::iter::successors(Some(first as usize), next).take_while(|&start| start < self.clauses.len());
        let starts: Vec<usize> = starts.collect();
        let badness = |start: usize| {
            let (merit, length) = (self.clauses[start + MERIT], self.clauses[start + LENGTH]);
            (merit / 2 > CORE_GLUE, merit % 2 == 0, merit / 2, length)
        };
        let mut ranks: Vec<_> = starts.iter().map(|&start| badness(start)).collect();
        let middle = ranks.len() / 2;
        let median = (!ranks.is_empty()).then(|| *ranks.select_nth_unstable(middle).1);
        let mut is_kept: Vec<bool> = starts.iter().map(|&at| !badness(at).0 || Some(badness(at)) < median).collect();
        let index_of = |reason: Reason| starts.binary_search(&(reason as usize)).ok();
        self.each_reason(|reason| index_of(*reason).into_iter().for_each(|index| is_kept[index] = true));

        self.watches.iter_mut().for_each(|watches| watches.retain(|watch| watch.clause < first));
        let (mut end, mut moved) = (first as usize, vec![NO_REASON; starts.len()]);
        for (index, &start) in starts.iter().enumerate().filter(|&(index, _)| is_kept[index]) {
            let length = HEADER + self.clauses[start + LENGTH] as usize;
            self.clauses.copy_within(start..start + length, end);
            self.clauses[end + MERIT] &= !1;
            let (clause, a, b) = (end as u32, self.clauses[end + HEADER], self.clauses[end + HEADER + 1]);
            self.watches[a as usize].push(Watch { clause, blocker: b });
            self.watches[b as usize].push(Watch { clause, blocker: a });
            (moved[index], end) = (clause, end + length);
        }
        self.steps += (self.clauses.len() + self.watches.len()) as u64 / 4;
        self.clauses.truncate(end);
        self.each_reason(|reason| *reason = index_of(*reason).map_or(*reason, |index| moved[index]));
        let learning = &mut self.learning;
        learning.learned = is_kept.iter().filter(|&&is_kept| is_kept).count();
        learning.weedings += 1;
        let rounds = if self.oracle.first_model.is_none() { learning.weedings } else { learning.weedings.isqrt() };
        learning.weed_at = learning.learned + FIRST_WEEDING / 2 + WEEDING_GROWTH * rounds;
    }

    fn each_reason(&mut self, mut visit: impl FnMut(&mut Reason)) {
        self.trail.iter().for_each(|&literal| visit(&mut self.origins[literal as usize / 2].reason));
        let late = self.asserted.iter_mut().map(|(_, late)| late).chain(&mut self.waiting);
        late.for_each(|late| visit(&mut late.reason));
    }
}
