//! Asking whether a part of the formula has a model under the present assignment, by conflict-driven search.
//!
//! A search in a fixed order refutes badly, but asking at every step costs more than the search. So the oracle may
//! spend on finding models a part of what the search has wasted where there were none. Refutations are free: they
//! are what it is for. A model becomes the *witness*, which the search follows without asking again.

use super::{Literal, NO_REASON, Solver};
use crate::error::Result;
use crate::limits::Meter;

/// Conflicts between restarts, times Luby's sequence.
const RESTART_UNIT: u64 = 64;
/// The oracle gets one part in so many of the waste. All of it made the queens' problem 1.7 times as slow.
const WASTE_PARTS: u64 = 4;
const ABSENT: u32 = u32::MAX;

pub(super) struct Oracle {
    /// By variable: its value in the witness, or the last that it had in a search for one.
    phases: Vec<bool>,
    /// A binary heap of the variables in question, by activity. It is only built at a question's first conflict.
    heap: Vec<u32>,
    positions: Vec<u32>,
    in_question: Vec<bool>,
    wasted: u64,
    spent: u64,
    /// The solver's steps when it found its first model.
    pub first_model: Option<u64>,
}

/// The books at the start of a part's search.
#[derive(Clone, Copy)]
pub(in crate::compiler) struct Began {
    steps: u64,
    wasted: u64,
}

impl Oracle {
    pub fn new(bound: usize) -> Oracle {
        let (phases, positions, in_question) = (vec![false; bound], vec![ABSENT; bound], vec![false; bound]);
        Oracle { phases, heap: Vec::new(), positions, in_question, wasted: 1, spent: 0, first_model: None }
    }

    fn raise(&mut self, variable: u32, activities: &[f32]) {
        let mut at = self.positions[variable as usize] as usize;
        while at > 0 && activities[self.heap[(at - 1) / 2] as usize] < activities[variable as usize] {
            self.place(self.heap[(at - 1) / 2], at);
            at = (at - 1) / 2;
        }
        self.place(variable, at);
    }

    fn place(&mut self, variable: u32, at: usize) {
        (self.heap[at], self.positions[variable as usize]) = (variable, at as u32);
    }

    fn offer(&mut self, variable: u32, activities: &[f32]) {
        if self.in_question[variable as usize] && self.positions[variable as usize] == ABSENT {
            self.positions[variable as usize] = self.heap.len() as u32;
            self.heap.push(variable);
            self.raise(variable, activities);
        }
    }

    fn take_most_active(&mut self, activities: &[f32]) -> Option<u32> {
        let (top, last) = (*self.heap.first()?, self.heap.pop()?);
        self.positions[top as usize] = ABSENT;
        if top != last {
            let mut at = 0;
            while let Some(&left) = self.heap.get(2 * at + 1) {
                let is_right =
                    self.heap.get(2 * at + 2).is_some_and(|&r| activities[r as usize] > activities[left as usize]);
                let child = 2 * at + 1 + usize::from(is_right);
                if activities[self.heap[child] as usize] <= activities[last as usize] {
                    break;
                }
                self.place(self.heap[child], at);
                at = child;
            }
            self.place(last, at);
        }
        Some(top)
    }
}

impl Solver {
    /// The literal of a variable to try first.
    #[inline]
    pub fn witness(&self, variable: u32) -> Literal {
        2 * variable + u32::from(!self.oracle.phases[variable as usize])
    }

    /// Makes this literal the one to try first.
    pub fn suggest(&mut self, literal: Literal) {
        self.oracle.phases[literal as usize / 2] = literal.is_multiple_of(2);
    }

    #[inline]
    pub fn is_worth_asking(&self) -> bool {
        self.oracle.spent < self.oracle.wasted.div_ceil(WASTE_PARTS)
    }

    pub fn has_mostly_sought_model(&self) -> bool {
        self.oracle.first_model.is_none_or(|steps| steps > self.steps / 2)
    }

    #[inline]
    pub fn begin(&self) -> Began {
        Began { steps: self.steps, wasted: self.oracle.wasted }
    }

    /// Notes that the search since then has found no model.
    pub fn regret(&mut self, began: Began) {
        self.oracle.wasted = began.wasted + (self.steps - began.steps);
    }

    /// Whether these variables, which share no unsatisfied clause with another open one, can all be given values.
    /// The assignment is as before afterwards, after an error too.
    pub fn is_satisfiable(&mut self, variables: &[u32], meter: &Meter) -> Result<bool> {
        let (base, before) = (self.level(), self.steps);
        self.levels.push(self.trail.len() as u32);
        let answer = self.search(variables, meter);
        if let Ok(true) = answer {
            variables.iter().for_each(|&v| self.oracle.phases[v as usize] = self.values[2 * v as usize] > 0);
            self.steps += variables.len() as u64;
            // The first model is needed in any case.
            if self.oracle.first_model.is_some() {
                self.oracle.spent += self.steps - before;
            } else {
                (self.oracle.first_model, self.oracle.wasted) = (Some(self.steps), 0);
            }
        }
        self.backtrack(base);
        if variables.first().is_some_and(|&variable| self.oracle.in_question[variable as usize]) {
            self.oracle.heap.drain(..).for_each(|variable| self.oracle.positions[variable as usize] = ABSENT);
            variables.iter().for_each(|&variable| self.oracle.in_question[variable as usize] = false);
        }
        answer
    }

    /// Never goes below the level that it starts on, which has no decision.
    fn search(&mut self, variables: &[u32], meter: &Meter) -> Result<bool> {
        let (floor, mut in_order) = (self.level(), variables.iter().copied());
        let (mut conflicts, mut restart_at, mut luby) = (0, RESTART_UNIT, (1u64, 1u64));
        loop {
            if let Some(conflict) = self.propagate() {
                let implied_at = self.learn(conflict)?;
                if self.level() == floor {
                    return Ok(false);
                }
                self.reorder(if conflicts == 0 { variables } else { &[] });
                conflicts += 1;
                let mut level = implied_at.unwrap_or(floor).max(floor);
                if conflicts >= restart_at {
                    // Knuth's reluctant doubling.
                    luby =
                        if luby.0 & luby.0.wrapping_neg() == luby.1 { (luby.0 + 1, 1) } else { (luby.0, 2 * luby.1) };
                    (restart_at, level) = (conflicts + RESTART_UNIT * luby.1, floor);
                    meter.check_memory(self.bytes())?;
                }
                self.jump_back(level);
                meter.charge(self.take_work())?;
                continue;
            }
            let (oracle, activities) = (&mut self.oracle, &self.learning.activities);
            let candidates = || if conflicts == 0 { in_order.next() } else { oracle.take_most_active(activities) };
            let is_open = |&variable: &u32| self.values[2 * variable as usize] == 0;
            let Some(variable) = std::iter::from_fn(candidates).find(is_open) else { return Ok(true) };
            self.steps += if conflicts == 0 { 2 } else { 12 };
            self.levels.push(self.trail.len() as u32);
            self.assign(self.witness(variable), NO_REASON);
        }
    }

    /// Brings the heap up to date after a conflict, and adds these variables to the question.
    fn reorder(&mut self, variables: &[u32]) {
        let (oracle, activities) = (&mut self.oracle, &self.learning.activities);
        for &variable in &self.learning.involved {
            if oracle.positions[variable as usize] != ABSENT {
                oracle.raise(variable, activities);
            }
        }
        for &variable in variables {
            oracle.in_question[variable as usize] = true;
            if self.values[2 * variable as usize] == 0 {
                oracle.offer(variable, activities);
            }
        }
        self.steps += (variables.len() + 2 * self.learning.involved.len()) as u64;
    }

    fn jump_back(&mut self, level: u32) {
        let undone = &self.trail[self.levels[level as usize] as usize..];
        for &literal in undone {
            if self.oracle.in_question[literal as usize / 2] {
                self.oracle.phases[literal as usize / 2] = literal % 2 == 0;
                self.oracle.offer(literal / 2, &self.learning.activities);
            }
        }
        self.steps += 2 * undone.len() as u64;
        self.backtrack(level);
    }
}
