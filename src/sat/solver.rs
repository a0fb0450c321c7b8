//! The solver's state, and learning and forgetting clauses.
//!
//! A search that visits both values of each decision backtracks one level at a time, so a learned clause often implies
//! its literal at a deeper level than it could. Such *late* literals are asserted again for as long as their reasons hold.

use std::cmp::Reverse;

use super::analyze::{Analysis, CORE_LBD, fresh_quality};
use super::clauses::{BINARY, NO_REASON, Quality, Reason};
use super::propagator::{Conflict, Propagator};
use super::restarts::Restarts;
use super::vmtf::Vmtf;
use super::vsids::Vsids;
use super::{Literal, positive, variable};
use crate::error::Result;
use crate::formula::Formula;
use crate::limits::Meter;

/// The conflicts between reductions of the learned clauses, times the root of the number of reductions so far.
const REDUCTION_INTERVAL: u64 = 500;
/// A reduction drops so many quarters of the clauses that have gone unused.
const DROPPED_QUARTERS: usize = 3;

/// A literal that a learned clause implies from `level` on.
#[derive(Clone, Copy)]
struct Late {
    literal: Literal,
    reason: Reason,
    level: u32,
}

pub(crate) struct Solver {
    pub(super) propagator: Propagator,
    pub(super) analysis: Analysis,
    pub(super) vsids: Vsids,
    /// Only for questions about the whole formula.
    pub(super) vmtf: Option<Vmtf>,
    pub(super) restarts: Restarts,
    /// By variable, the literal to try first.
    pub(super) phases: Vec<Literal>,
    /// The longest trail without a conflict in this stable phase, towards which the search steers (Biere and Fleury, 2020).
    pub(super) target: Vec<Literal>,
    /// The variables that a model of the whole formula gives values to.
    pub(super) variables: Vec<u32>,
    /// The assumptions of the last call, one for each level. The next call reuses a common prefix.
    pub(super) assumed: Vec<Literal>,
    /// The steps at the end of the last vivification.
    pub(super) vivified_at: u64,
    /// The late literals on the trail, with their levels there, and those that wait to get back on it.
    asserted: Vec<(u32, Late)>,
    waiting: Vec<Late>,
    until_reduction: u64,
    reductions: u64,
}

impl std::ops::Deref for Solver {
    type Target = Propagator;

    #[inline(always)]
    fn deref(&self) -> &Propagator {
        &self.propagator
    }
}

impl Solver {
    /// For a caller that makes its own decisions with [`assume`](Self::assume), and asks about components.
    pub fn new(formula: &Formula, meter: &Meter) -> Result<Solver> {
        Propagator::new(formula, 0, meter).map(Solver::around)
    }

    fn around(propagator: Propagator) -> Solver {
        let bound = propagator.bound();
        Solver {
            propagator,
            analysis: Analysis::new(bound),
            vsids: Vsids::new(bound),
            vmtf: None,
            restarts: Restarts::default(),
            phases: (0..bound).map(|variable| positive(variable) ^ 1).collect(),
            target: Vec::new(),
            variables: Vec::new(),
            assumed: Vec::new(),
            vivified_at: 0,
            asserted: Vec::new(),
            waiting: Vec::new(),
            until_reduction: 2 * REDUCTION_INTERVAL,
            reductions: 0,
        }
    }

    /// For a caller of [`solve`](Self::solve). `variables` must include all that the clauses have, and are at first
    /// decided in their order.
    pub fn deciding(formula: &Formula, spares: u32, variables: Vec<u32>, meter: &Meter) -> Result<Solver> {
        let solver = Solver::around(Propagator::new(formula, spares, meter)?);
        let vmtf = Vmtf::new(solver.bound(), variables.iter().rev().map(|&variable| variable as usize));
        Ok(Solver { vmtf: Some(vmtf), variables, ..solver })
    }

    /// Counts the caller's own steps along with the solver's.
    #[inline(always)]
    pub fn add_steps(&mut self, steps: u64) {
        self.propagator.steps += steps;
    }

    /// See [`Propagator::take_work`].
    #[inline]
    pub fn take_work(&mut self) -> usize {
        self.propagator.take_work()
    }

    pub fn conflicts(&self) -> u64 {
        self.restarts.conflicts
    }

    /// A variable's VSIDS score, in which the latest conflict counts as 1.
    #[inline]
    pub fn activity(&self, variable: u32) -> f32 {
        self.vsids.activity(variable)
    }

    /// The literal of a variable to try first: that of the last model, if it was in the question.
    #[inline]
    pub fn phase(&self, variable: u32) -> Literal {
        self.phases[variable as usize]
    }

    /// Has the search try this literal before its negation.
    pub fn prefer(&mut self, literal: Literal) {
        self.phases[variable(literal)] = literal;
    }

    /// Opens a level on which an unassigned literal is true, with all that follows. After a conflict it learns a
    /// clause and returns false. Either way the caller closes the level with [`retract`](Self::retract).
    #[inline]
    pub fn assume(&mut self, literal: Literal) -> Result<bool> {
        self.propagator.open_level();
        self.propagator.assign(literal, NO_REASON);
        let Some(conflict) = self.propagate() else { return Ok(true) };
        self.learn(conflict)?;
        self.vsids.bump(&self.analysis.involved);
        Ok(false)
    }

    #[inline]
    pub fn retract(&mut self) {
        self.backtrack(self.level() - 1);
    }

    #[inline]
    pub(super) fn backtrack(&mut self, level: u32) {
        self.propagator.backtrack(level);
        while let Some((_, late)) = self.asserted.pop_if(|(at, _)| *at > level) {
            self.waiting.push(late);
        }
        if !self.waiting.is_empty() {
            self.waiting.retain(|late| late.level <= level);
        }
    }

    #[inline]
    pub(super) fn propagate(&mut self) -> Option<Conflict> {
        let (level, propagator) = (self.level(), &mut self.propagator);
        while let Some(late) = self.waiting.pop() {
            (propagator.learned_uses, propagator.steps) = (propagator.learned_uses + 1, propagator.steps + 1);
            self.asserted.extend((late.level < level).then_some((level, late)));
            match propagator.value(late.literal) {
                None => propagator.assign(late.literal, late.reason),
                Some(true) => continue,
                Some(false) => return Some((late.literal, late.reason)),
            }
            if late.reason == NO_REASON {
                propagator.origins[variable(late.literal)].level = 0;
            }
        }
        propagator.propagate()
    }

    /// Learns from a conflict on the present level, and returns the level from which the clause implies a literal.
    /// That literal waits for the next propagation. `None` if the present level has no part in the conflict.
    pub(super) fn learn(&mut self, conflict: Conflict) -> Result<Option<u32>> {
        let jump = self.analysis.run(conflict, &mut self.propagator);
        self.propagator.steps += 3 * self.analysis.involved.len() as u64;
        let Some(level) = jump else { return Ok(None) };
        self.until_reduction -= 1;
        if self.until_reduction == 0 {
            self.reduce();
        }
        let Analysis { clause, lbd, .. } = &self.analysis;
        let clauses = &mut self.propagator.clauses;
        let reason = if clause.len() == 1 { NO_REASON } else { clauses.attach(clause, fresh_quality(*lbd, false))? };
        self.waiting.push(Late { literal: clause[0], reason, level });
        Ok(Some(level))
    }

    /// Drops the worst of the learned clauses that are no reasons and have gone unused.
    fn reduce(&mut self) {
        let (mut reasons, first) = (Vec::new(), self.clauses.first_added);
        self.each_reason(|&mut reason| reasons.extend((first..BINARY).contains(&reason).then_some(reason)));
        reasons.sort_unstable();
        let clauses = &mut self.propagator.clauses;
        let (mut kept, mut unused) = (Vec::new(), Vec::new());
        for clause in clauses.starting_at(first).collect::<Vec<_>>() {
            let quality = clauses.quality(clause);
            clauses.set_quality(clause, Quality { lives: quality.lives.saturating_sub(1), ..quality });
            if quality.lbd == u16::MAX {
                continue;
            } else if quality.lbd <= CORE_LBD || quality.lives > 0 || reasons.binary_search(&clause).is_ok() {
                kept.push(clause);
            } else {
                unused.push((quality.lbd, clauses.literals(clause).len(), Reverse(clause)));
            }
        }
        unused.sort_unstable();
        kept.extend(unused[..unused.len() - unused.len() * DROPPED_QUARTERS / 4].iter().map(|rank| rank.2.0));
        kept.sort_unstable();
        self.propagator.steps += (clauses.arena.len() - first as usize + clauses.watches.len()) as u64 / 2;
        let names = clauses.compact(&kept);
        self.each_reason(|reason| *reason = kept.binary_search(reason).map_or(*reason, |index| names[index]));
        self.reductions += 1;
        self.until_reduction = REDUCTION_INTERVAL * (4 + self.reductions).isqrt();
    }

    fn each_reason(&mut self, mut visit: impl FnMut(&mut Reason)) {
        let Propagator { trail, origins, .. } = &mut self.propagator;
        trail.iter().for_each(|&literal| visit(&mut origins[variable(literal)].reason));
        let late = self.asserted.iter_mut().map(|(_, late)| late).chain(&mut self.waiting);
        late.for_each(|late| visit(&mut late.reason));
    }
}
