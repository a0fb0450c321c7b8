//! The CDCL loop, for questions about the whole formula under assumptions, and about one component.

use super::clauses::NO_REASON;
use super::{Effort, Literal, Propagator, Solver, variable};
use crate::error::Result;
use crate::limits::Meter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    /// The solver holds a model until its next call.
    Satisfiable,
    Unsatisfiable,
    /// The conflicts or the effort ran out.
    Unknown,
}

/// The scope and the limits of one SAT call.
struct Question<'a> {
    /// The search never backtracks below this level.
    floor: u32,
    /// The variables of a component, or none for the whole formula.
    component: &'a [u32],
    /// The component's variables that are not yet decided. They are taken in this order until the first conflict, which
    /// spares most calls the building of a heap.
    untried: Option<std::slice::Iter<'a, u32>>,
    last_conflict: u64,
}

impl Solver {
    /// Drops the model and the assumptions, and shows what holds without them.
    pub fn reset(&mut self) -> &Propagator {
        self.jump_back(0);
        &self.propagator
    }

    /// Backtracks to level 0 and adds a clause.
    pub fn add(&mut self, literals: &[Literal]) -> Result<()> {
        self.jump_back(0);
        self.analysis.clause.clear();
        self.analysis.clause.extend_from_slice(literals);
        self.propagator.add(&mut self.analysis.clause)
    }

    /// After `reset`: has the search decide this variable before the others.
    pub fn promote(&mut self, variable: usize) {
        if let Some(vmtf) = &mut self.vmtf {
            vmtf.bump(variable);
            vmtf.release(variable);
        }
    }

    /// Looks for a model with the assumptions. A call is cheapest if they start like those of the last.
    pub fn solve(&mut self, assumptions: &[Literal], most_conflicts: u64, effort: Effort) -> Result<Answer> {
        let shared = self.assumed.iter().zip(assumptions).take_while(|(a, b)| a == b).count();
        self.jump_back(shared as u32);
        self.assumed.truncate(shared);
        self.assumed.extend_from_slice(&assumptions[shared..]);
        self.propagator.steps += 4 + assumptions.len() as u64 / 8;
        let last_conflict = self.conflicts().saturating_add(most_conflicts);
        let answer = self.search(&mut Question { floor: 0, component: &[], untried: None, last_conflict }, effort)?;
        self.propagator.charge(effort.meter()).map(|()| answer)
    }

    /// Whether a component, given by its variables, has a model. If so, the model becomes their [phases](Self::phase).
    /// The trail is left as it was, even after an error.
    pub fn is_satisfiable(&mut self, component: &[u32], meter: &Meter) -> Result<bool> {
        let base = self.level();
        self.propagator.open_level();
        let mut question =
            Question { floor: base + 1, component, untried: Some(component.iter()), last_conflict: u64::MAX };
        let answer = self.search(&mut question, Effort::new(u64::MAX, meter));
        if let Ok(Answer::Satisfiable) = answer {
            component.iter().for_each(|&variable| self.prefer(self.true_literal(variable as usize)));
            self.propagator.steps += component.len() as u64;
        }
        self.backtrack(base);
        if question.untried.is_none() {
            self.vsids.leave(component);
        }
        Ok(answer? == Answer::Satisfiable)
    }

    fn search(&mut self, question: &mut Question, effort: Effort) -> Result<Answer> {
        self.restarts.begin_question();
        self.target.clear();
        let mut has_had_conflict = false;
        while self.is_consistent {
            if let Some(conflict) = self.propagate() {
                if self.level() == 0 {
                    self.propagator.is_consistent = false;
                    break;
                }
                let jump = self.learn(conflict)?;
                self.bump();
                if self.level() == question.floor {
                    break;
                }
                if question.untried.take().is_some() {
                    self.vsids.enter(question.component, &self.propagator.values);
                    self.propagator.steps += 2 * question.component.len() as u64;
                }
                self.restarts.note_conflict(self.analysis.lbd);
                self.note_target(question.floor);
                self.jump_back(jump.unwrap_or(0).max(question.floor));
                self.propagator.charge(effort.meter())?;
                has_had_conflict = true;
            } else if std::mem::take(&mut has_had_conflict) {
                if self.conflicts() >= question.last_conflict || effort.is_spent() {
                    return Ok(Answer::Unknown);
                }
                self.restart_if_due(question.floor, effort)?;
            } else {
                let assumption = self.assumed.get(self.level() as usize).copied();
                let Some(literal) = assumption.or_else(|| self.next_decision(question)) else {
                    return Ok(Answer::Satisfiable);
                };
                match self.value(literal) {
                    Some(false) => break,
                    Some(true) => self.propagator.open_level(),
                    None => {
                        self.propagator.open_level();
                        self.propagator.assign(literal, NO_REASON);
                    }
                }
            }
        }
        Ok(Answer::Unsatisfiable)
    }

    fn next_decision(&mut self, question: &mut Question) -> Option<Literal> {
        let (values, mut tried) = (&self.propagator.values, 0);
        let mut is_open = |&variable: &usize| {
            tried += 1;
            values[2 * variable] == 0
        };
        let (variable, cost) = match (&mut question.untried, &mut self.vmtf) {
            (Some(untried), _) => (untried.map(|&variable| variable as usize).find(is_open), 1),
            (None, Some(vmtf)) if !self.restarts.is_stable => (vmtf.next(|variable| !is_open(&variable)), 1),
            _ => (std::iter::from_fn(|| self.vsids.take_most_active().map(|top| top as usize)).find(is_open), 10),
        };
        self.propagator.steps += 2 + cost * tried;
        variable.map(|variable| self.phases[variable])
    }

    fn bump(&mut self) {
        let involved = &mut self.analysis.involved;
        match &mut self.vmtf {
            Some(vmtf) if !self.restarts.is_stable => {
                involved.sort_unstable_by_key(|&variable| vmtf.stamp(variable as usize));
                involved.iter().for_each(|&variable| vmtf.bump(variable as usize));
                self.propagator.steps += 6 * involved.len() as u64;
            }
            _ => self.vsids.bump(involved),
        }
    }

    /// At a conflict, keeps the levels below it if they make the longest trail so far.
    fn note_target(&mut self, floor: u32) {
        if self.restarts.is_stable {
            let trail = self.propagator.above(floor);
            let trail = &trail[..trail.len() - self.propagator.above(self.level() - 1).len()];
            if trail.len() > self.target.len() {
                self.target.clear();
                self.target.extend_from_slice(trail);
            }
        }
    }

    fn restart_if_due(&mut self, floor: u32, effort: Effort) -> Result<()> {
        if self.restarts.take_switch() {
            self.jump_back(floor);
            self.target.clear();
            effort.meter().check_memory(self.bytes())?;
            let Some(vmtf) = &mut self.vmtf else { return Ok(()) };
            vmtf.rewind();
            self.vsids.leave(&self.variables);
            if self.restarts.is_stable {
                self.vsids.enter(&self.variables, &self.propagator.values);
            }
            self.vivify(effort)?;
        } else if self.restarts.take_restart() {
            self.jump_back(floor.max(self.assumed.len() as u32));
            for &literal in self.target.iter().filter(|&&literal| self.vsids.is_in_scope(variable(literal) as u32)) {
                self.phases[variable(literal)] = literal;
            }
        }
        Ok(())
    }

    /// Backtracks, saves the phases, and puts the variables back among those to decide.
    fn jump_back(&mut self, level: u32) {
        let undone = self.propagator.above(level);
        match &mut self.vmtf {
            Some(vmtf) if !self.restarts.is_stable => {
                for &literal in undone {
                    self.phases[variable(literal)] = literal;
                    vmtf.release(variable(literal));
                }
            }
            _ => {
                // Learned clauses reach into other components, whose phases are their witnesses.
                for &literal in undone {
                    if self.vsids.is_in_scope(variable(literal) as u32) {
                        self.phases[variable(literal)] = literal;
                        self.vsids.release(variable(literal) as u32);
                    }
                }
            }
        }
        self.propagator.steps += undone.len() as u64;
        self.backtrack(level);
    }
}
