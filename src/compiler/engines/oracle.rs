//! When a search should ask the SAT solver whether a component has a model.
//!
//! A search in a fixed order refutes badly, but asking at every step costs more than the search. So the solver may
//! spend on finding models a part of what the search has wasted where there were none. Refutations are free: they
//! are what it is for. A model becomes the *witness*, which the search follows without asking again.

use crate::compiler::preprocess::Task;
use crate::compiler::tuning::ORACLE_WASTE_PARTS;
use crate::error::Result;
use crate::limits::Meter;
use crate::sat::Solver;

/// In the solver's steps.
pub(super) struct Oracle {
    wasted: u64,
    spent: u64,
}

/// The readings at the start of a component's search.
#[derive(Clone, Copy)]
pub(super) struct Began {
    pub steps: u64,
    wasted: u64,
}

impl Oracle {
    /// Also returns a solver for the task's core, whose witness is the task's model if it has one.
    pub fn new(task: &Task, meter: &Meter) -> Result<(Oracle, Solver)> {
        let mut solver = Solver::new(&task.core, meter)?;
        task.model.iter().flat_map(|model| model.iter()).for_each(|&literal| solver.prefer(literal));
        Ok((Oracle { wasted: task.model.is_none().into(), spent: 0 }, solver))
    }

    #[inline]
    pub fn is_worth_asking(&self) -> bool {
        self.spent < self.wasted.div_ceil(ORACLE_WASTE_PARTS)
    }

    /// See [`Solver::is_satisfiable`].
    pub fn ask(&mut self, solver: &mut Solver, component: &[u32], meter: &Meter) -> Result<bool> {
        let before = solver.steps;
        let is_satisfiable = solver.is_satisfiable(component, meter)?;
        self.spent += if is_satisfiable { solver.steps - before } else { 0 };
        Ok(is_satisfiable)
    }

    #[inline]
    pub fn begin(&self, solver: &Solver) -> Began {
        Began { steps: solver.steps, wasted: self.wasted }
    }

    /// Notes that the search since then has found no model.
    pub fn note_refutation(&mut self, began: Began, solver: &Solver) {
        self.wasted = began.wasted + (solver.steps - began.steps);
    }
}
