//! Conflict-driven search under assumptions, in the manner of MiniSat and Glucose.

use super::propagator::{ClauseId, NO_CLAUSE};
use super::queue::Queue;
use super::{Effort, Literal, Propagator, positive, variable};
use crate::error::Result;

// The usual values of such solvers.
/// A restart is due when the recent glue exceeds the long-run glue by this factor.
const RESTART_MARGIN: f32 = 1.15;
const RECENT_CONFLICTS: f32 = 32.0;
const LONG_RUN_CONFLICTS: f32 = 2048.0;
const FEWEST_CONFLICTS_PER_RESTART: u64 = 8;
const FIRST_FORGETTING: u64 = 2000;
const FORGETTING_DELAY: u64 = 200;
const DEEPEST_MINIMIZATION: u32 = 24;

/// A learnt clause's tag is the number of forgettings that it has left, set by its glue whenever it is used. The
/// tag 0 keeps a clause for ever.
fn lifetime(glue: usize) -> u32 {
    match glue {
        ..=2 => 0,
        3..=6 => 3,
        _ => 1,
    }
}
const LIFETIME_AFTER_USE: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The solver holds a model until its next call.
    Satisfiable,
    Unsatisfiable,
    /// The conflicts or the effort ran out.
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    /// In the learnt clause, or implied by it.
    Covered,
    Uncovered,
}

pub(crate) struct Solver {
    propagator: Propagator,
    queue: Queue,
    /// By variable, the literal to try first.
    phases: Vec<Literal>,
    /// The assumptions of the last call. Each has a level, and those that still stand are used again.
    assumed: Vec<Literal>,
    marks: Vec<Mark>,
    marked: Vec<u32>,
    learnt: Vec<Literal>,
    conflicts: u64,
    forgettings: u64,
    next_forgetting: u64,
    recent_glue: f32,
    long_run_glue: f32,
}

impl Solver {
    /// A model gives values to `variables`, which must include all that the clauses have. The last are decided first.
    pub fn new(propagator: Propagator, variables: impl Iterator<Item = usize>) -> Solver {
        let bound = propagator.bound();
        Solver {
            propagator,
            queue: Queue::new(bound, variables),
            phases: (0..bound).map(|variable| positive(variable) ^ 1).collect(),
            assumed: Vec::new(),
            marks: vec![Mark::None; bound],
            marked: Vec::new(),
            learnt: Vec::new(),
            conflicts: 0,
            forgettings: 0,
            next_forgetting: FIRST_FORGETTING,
            recent_glue: 0.0,
            long_run_glue: 0.0,
        }
    }

    pub fn bytes(&self) -> usize {
        self.propagator.bytes()
    }

    /// Whether the model has this literal.
    #[inline]
    pub fn is_true(&self, literal: Literal) -> bool {
        self.propagator.is_true(literal)
    }

    /// Drops the model and the assumptions, and shows what holds without them.
    pub fn reset(&mut self) -> &Propagator {
        self.backtrack(0);
        &self.propagator
    }

    pub fn add(&mut self, literals: &[Literal]) -> Result<()> {
        self.backtrack(0);
        self.learnt.clear();
        self.learnt.extend_from_slice(literals);
        self.propagator.add(&mut self.learnt).map(drop)
    }

    /// After `reset`: has the search try this literal before its negation.
    pub fn prefer(&mut self, literal: Literal) {
        self.phases[variable(literal)] = literal;
    }

    /// After `reset`: has the search decide this variable before the others.
    pub fn promote(&mut self, variable: usize) {
        self.queue.bump(variable);
        self.queue.release(variable);
    }

    /// Looks for a model with the assumptions. A call is cheapest if they start like those of the last.
    pub fn solve(&mut self, assumptions: &[Literal], most_conflicts: u64, effort: Effort) -> Result<Answer> {
        let shared = self.assumed.iter().zip(assumptions).take_while(|(a, b)| a == b).count();
        self.backtrack(shared);
        self.assumed.truncate(shared);
        self.assumed.extend_from_slice(&assumptions[shared..]);
        self.propagator.steps += assumptions.len() / 8;
        let answer = self.search(self.conflicts.saturating_add(most_conflicts), effort);
        self.propagator.charge(effort)?;
        answer
    }

    fn search(&mut self, last_conflict: u64, effort: Effort) -> Result<Answer> {
        let mut restarted = self.conflicts;
        while self.propagator.is_consistent {
            let (propagator, mut skipped) = (&mut self.propagator, 0);
            let is_assigned = |variable| {
                skipped += 1;
                propagator.value(positive(variable)).is_some()
            };
            let literal = match self.assumed.get(propagator.level()) {
                Some(&assumption) => assumption,
                None => match self.queue.next(is_assigned) {
                    Some(variable) => self.phases[variable],
                    None => return Ok(Answer::Satisfiable),
                },
            };
            propagator.steps += 1 + skipped;
            let value = propagator.value(literal);
            if value == Some(false) {
                return Ok(Answer::Unsatisfiable);
            }
            propagator.open_level();
            let Some(conflict) = value.is_none().then(|| propagator.imply(literal, NO_CLAUSE)).flatten() else {
                continue;
            };
            self.resolve(conflict, effort)?;
            if self.propagator.is_consistent && (self.conflicts >= last_conflict || effort.is_spent()) {
                return Ok(Answer::Unknown);
            }
            if self.propagator.is_consistent && self.conflicts >= self.next_forgetting {
                self.forget(effort)?;
            } else if self.conflicts >= restarted + FEWEST_CONFLICTS_PER_RESTART
                && self.recent_glue > RESTART_MARGIN * self.long_run_glue
            {
                self.backtrack(self.assumed.len());
                restarted = self.conflicts;
            }
        }
        Ok(Answer::Unsatisfiable)
    }

    /// Learns and jumps back until propagation meets no conflict.
    fn resolve(&mut self, mut conflict: (Literal, ClauseId), effort: Effort) -> Result<()> {
        while self.propagator.level() > 0 {
            self.conflicts += 1;
            self.analyze(conflict);
            let origins = &self.propagator.origins;
            let level = |&literal: &Literal| origins[variable(literal)].level;
            self.learnt[1..].sort_unstable_by_key(|literal| std::cmp::Reverse(level(literal)));
            let glue = self.learnt[1..].chunk_by(|a, b| level(a) == level(b)).count();
            self.recent_glue += (glue as f32 - self.recent_glue) / RECENT_CONFLICTS.min(self.conflicts as f32);
            self.long_run_glue += (glue as f32 - self.long_run_glue) / LONG_RUN_CONFLICTS.min(self.conflicts as f32);
            self.backtrack(self.learnt.get(1).map_or(0, level) as usize);
            let reason = if glue == 0 { NO_CLAUSE } else { self.propagator.attach(&self.learnt, lifetime(glue))? };
            let next = self.propagator.imply(self.learnt[0], reason);
            self.propagator.charge(effort)?;
            let Some(next) = next else { return Ok(()) };
            conflict = next;
        }
        self.propagator.is_consistent = false;
        Ok(())
    }

    /// Leaves in `learnt` the clause of the first unique implication point, with that literal first.
    fn analyze(&mut self, (falsified, mut clause): (Literal, ClauseId)) {
        let Solver { propagator, marks, marked, learnt, .. } = self;
        let (level, mut at, mut open) = (propagator.level() as u32, propagator.trail().len(), 1);
        learnt.clear();
        learnt.push(falsified);
        marks[variable(falsified)] = Mark::Covered;
        marked.push(variable(falsified) as u32);
        while open > 0 {
            if let Some(tag) = propagator.tag_mut(clause).filter(|tag| **tag != 0) {
                *tag = LIFETIME_AFTER_USE.max(*tag);
            }
            let mut steps = 0;
            propagator.for_literals(clause, |literal| {
                let own_level = propagator.origins[variable(literal)].level;
                steps += 1;
                if own_level > 0 && marks[variable(literal)] == Mark::None {
                    marks[variable(literal)] = Mark::Covered;
                    marked.push(variable(literal) as u32);
                    if own_level == level { open += 1 } else { learnt.push(literal) }
                }
                true
            });
            propagator.steps += steps;
            let trail = &propagator.trail()[..at];
            at = trail.iter().rposition(|&it| marks[variable(it)] == Mark::Covered).expect("an open literal");
            (learnt[0], clause) = (trail[at] ^ 1, propagator.origins[variable(trail[at])].reason);
            open -= 1;
        }
        self.propagator.steps += 12 * self.marked.len();
        self.marked.sort_unstable_by_key(|&variable| self.queue.stamp(variable as usize));
        self.marked.iter().for_each(|&variable| self.queue.bump(variable as usize));
        let (propagator, marks, marked, first) = (&self.propagator, &mut self.marks, &mut self.marked, self.learnt[0]);
        self.learnt.retain(|&it| it == first || !is_implied(variable(it), 0, propagator, marks, marked));
        self.marked.drain(..).for_each(|variable| self.marks[variable as usize] = Mark::None);
    }

    fn backtrack(&mut self, level: usize) {
        let undone = self.propagator.above(level);
        for &literal in undone {
            self.phases[variable(literal)] = literal;
            self.queue.release(variable(literal));
        }
        self.propagator.steps += undone.len();
        self.propagator.backtrack(level);
    }

    /// Drops the learnt clauses that have gone unused for their lifetime.
    fn forget(&mut self, effort: Effort) -> Result<()> {
        self.backtrack(0);
        self.propagator.retain(|lifetime| {
            let before = std::mem::replace(lifetime, lifetime.saturating_sub(1));
            before != 1
        });
        self.forgettings += 1;
        self.next_forgetting = self.conflicts + FIRST_FORGETTING + FORGETTING_DELAY * self.forgettings;
        effort.make_room(self.bytes())
    }
}

/// Whether the covered literals force this variable's value, so that a learnt clause can do without it.
fn is_implied(own: usize, depth: u32, propagator: &Propagator, marks: &mut [Mark], marked: &mut Vec<u32>) -> bool {
    let reason = propagator.origins[own].reason;
    reason != NO_CLAUSE
        && depth < DEEPEST_MINIMIZATION
        && propagator.for_literals(reason, |literal| {
            let other = variable(literal);
            if other == own || propagator.origins[other].level == 0 {
                return true;
            }
            if marks[other] == Mark::None {
                let is_covered = is_implied(other, depth + 1, propagator, marks, marked);
                marks[other] = if is_covered { Mark::Covered } else { Mark::Uncovered };
                marked.push(other as u32);
            }
            marks[other] == Mark::Covered
        })
}
