//! Counting models by listing them, for a formula that has few over its counted variables.
//!
//! It is the counting search without components and without a cache, so a decision costs little more than its
//! propagation, however many clauses there are.

use super::Engine;
use super::forecast::{Branching, search_forecast};
use super::oracle::{Began, Oracle};
use super::weighted_count::{Weight, WeightedCount};
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::sat::{Literal, STEPS_PER_UNIT, Solver, positive};

/// The cost in solver steps of a decision's stack frame.
const FRAME_STEPS: u64 = 12;

/// The state of the search before a decision.
#[derive(Clone, Copy)]
struct Prefix<W> {
    /// The number of unassigned variables, which are at the front of `Listing::variables`.
    open: usize,
    /// The product of the weights of the counted literals that are true.
    weight: W,
}

struct Decision<W> {
    prefix: Prefix<W>,
    /// The present branch's literal.
    literal: Literal,
    /// The solver's steps when the second branch began.
    second: Option<u64>,
    models_before: u64,
    began: Began,
}

pub(crate) struct Listing<W> {
    solver: Solver,
    oracle: Oracle,
    variables: Vec<u32>,
    counted: Vec<bool>,
    /// By literal.
    weights: Vec<W>,
    decisions: Vec<Decision<W>>,
    /// Whether the present branch is still to be searched, and whether the solver's witness is a model of it.
    is_pending: bool,
    is_witnessed: bool,
    models: u64,
    weight: W,
}

impl<W: Weight> Listing<W> {
    const BYTES_PER_VARIABLE: usize = 12 + 2 * size_of::<W>();

    /// Counts over the variables of the task's core.
    pub fn new(task: &Task, meter: &Meter) -> Result<Self> {
        let bytes = Self::BYTES_PER_VARIABLE * task.bound();
        claim(bytes, meter)?;
        let (oracle, solver) = meter.reserving(bytes, || Oracle::new(task, meter))?;
        Ok(Listing {
            is_pending: solver.is_consistent,
            is_witnessed: task.model.is_some(),
            solver,
            oracle,
            variables: task.core_variables().collect(),
            counted: task.counted.clone(),
            weights: W::of_literals(task),
            decisions: Vec::new(),
            models: 0,
            weight: W::ZERO,
        })
    }

    /// The state of the present branch, and the most active unassigned counted variable, if there is one.
    fn survey(&mut self) -> (Prefix<W>, Option<u32>) {
        let whole = Prefix { open: self.variables.len(), weight: W::ONE };
        let before = self.decisions.last().map_or(whole, |decision| decision.prefix);
        let (mut prefix, mut best) = (Prefix { open: 0, ..before }, (f32::NEG_INFINITY, None));
        for at in 0..before.open {
            let variable = self.variables[at];
            let (literal, is_counted) = (positive(variable as usize), self.counted[variable as usize]);
            if self.solver.value(literal).is_none() {
                self.variables.swap(prefix.open, at);
                prefix.open += 1;
                let score = if is_counted { self.solver.activity(variable) } else { f32::NEG_INFINITY };
                best = if score > best.0 { (score, Some(variable)) } else { best };
            } else if is_counted {
                prefix.weight = prefix.weight.times(self.weights[self.solver.true_literal(variable as usize) as usize]);
            }
        }
        self.solver.add_steps(FRAME_STEPS + before.open as u64 / 2);
        (prefix, best.1)
    }

    /// Decides a variable or records a model. The SAT call comes first, since the allowance may interrupt it.
    fn descend(&mut self, meter: &Meter) -> Result<()> {
        let ((prefix, pivot), began) = (self.survey(), self.oracle.begin(&self.solver));
        if !self.is_witnessed && (pivot.is_none() || self.oracle.is_worth_asking()) {
            self.is_witnessed = self.oracle.ask(&mut self.solver, &self.variables[..prefix.open], meter)?;
            if !self.is_witnessed {
                self.oracle.note_refutation(began, &self.solver);
                self.is_pending = false;
                return Ok(());
            }
        }
        let Some(pivot) = pivot else {
            (self.models, self.weight, self.is_pending) = (self.models + 1, self.weight.plus(prefix.weight), false);
            return Ok(());
        };
        let literal = self.solver.phase(pivot);
        self.decisions.try_reserve(1)?;
        self.decisions.push(Decision { prefix, literal, second: None, models_before: self.models, began });
        self.is_pending = self.solver.assume(literal)?;
        Ok(())
    }

    fn search(&mut self, meter: &Meter) -> Result<()> {
        loop {
            meter.charge_with(self.solver.take_work(), || Some((0, self.bytes())))?;
            if self.is_pending {
                self.descend(meter)?;
                continue;
            }
            let Some(decision) = self.decisions.last_mut() else { return Ok(()) };
            self.solver.retract();
            if decision.second.is_none() {
                (decision.literal, decision.second) = (decision.literal ^ 1, Some(self.solver.steps));
                (self.is_pending, self.is_witnessed) = (self.solver.assume(decision.literal)?, false);
            } else {
                if decision.models_before == self.models {
                    self.oracle.note_refutation(decision.began, &self.solver);
                }
                self.decisions.pop();
            }
        }
    }
}

impl<W: Weight> Engine<WeightedCount<W>> for Listing<W> {
    fn run(&mut self, meter: &Meter) -> Result<()> {
        self.search(meter)
    }

    fn finish(self: Box<Self>, _: &Meter) -> Result<WeightedCount<W>> {
        Ok(WeightedCount { models: self.models.into(), weight: self.weight })
    }

    fn forecast(&self) -> Option<f32> {
        let branching = |open: &Decision<W>| Branching { first: open.began.steps, second: open.second, doublings: 1.0 };
        search_forecast(self.solver.steps, STEPS_PER_UNIT, self.decisions.iter().map(branching))
    }

    fn bytes(&self) -> usize {
        self.solver.bytes() + Self::BYTES_PER_VARIABLE * self.counted.len() + size_of_val(&self.decisions[..])
    }
}
