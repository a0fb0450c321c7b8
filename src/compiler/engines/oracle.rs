//! When a search should ask the SAT solver whether a component has a model.
//!
//! A search in a fixed order is bad at refuting, but a SAT call at every step costs more than the search. So calls that
//! find a model may take as much work as the search has wasted on branches without one. Calls that refute
//! are not limited, since they are the point. A model becomes the *witness*, which the search follows unasked.

use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::limits::Meter;
use crate::sat::Solver;

/// The solver steps wasted on branches without a model, and those spent on SAT calls that found one.
pub(super) struct Oracle {
    wasted: u64,
    spent: u64,
}

/// The step counters at the start of a component's search.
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
        self.spent < self.wasted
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

    /// Notes that the search since `began` has found no model.
    pub fn note_refutation(&mut self, began: Began, solver: &Solver) {
        self.wasted = began.wasted + (solver.steps - began.steps);
    }
}
