//! The one CDCL SAT solver, under both the preprocessor and the searches that compile and count.
//!
//! The preprocessor asks thousands of questions that differ in their last assumptions, and steers the models that it
//! gets. The searches keep their own decisions on the trail, and ask about one component at a time. All of them must
//! count steps, pause, and survive a refused allocation, which no solver crate offers.

mod analyze;
mod clauses;
mod core;
mod effort;
mod propagator;
mod restarts;
mod search;
mod solver;
#[cfg(test)]
mod tests;
mod vivify;
mod vmtf;
mod vsids;

pub(crate) use crate::formula::literal::{Literal, decode, encode};
pub(crate) use effort::Effort;
pub(crate) use propagator::Propagator;
pub(crate) use search::Answer;
pub(crate) use solver::Solver;

/// Visits to a clause or a literal that take about as long as one step of Apply, the meter's unit.
pub(crate) const STEPS_PER_UNIT: usize = 20;

/// Variable 0 is in no formula, and stands for the constants.
pub(crate) const TRUE: Literal = 0;
pub(crate) const FALSE: Literal = 1;

#[inline(always)]
pub(crate) fn variable(literal: Literal) -> usize {
    literal as usize / 2
}

#[inline(always)]
pub(crate) fn positive(variable: usize) -> Literal {
    2 * variable as Literal
}
