//! A small clause-learning SAT solver for the simplifier.
//!
//! Simplifying asks thousands of easy questions that differ in their last assumptions, steers the models that it
//! gets, and uses propagation alone as well. It must also count its steps and obey the caller's limits. The solver
//! crates offer none of this through their interfaces.

mod effort;
mod propagator;
mod queue;
mod solver;

pub(super) use super::literal::{Literal, decode, encode};
pub(super) use effort::Effort;
pub(super) use propagator::Propagator;
pub(super) use solver::{Answer, Solver};

/// Variable 0 is in no formula, and stands for the constants.
pub(super) const TRUE: Literal = 0;
pub(super) const FALSE: Literal = 1;

#[inline]
pub(super) fn variable(literal: Literal) -> usize {
    literal as usize / 2
}

#[inline]
pub(super) fn positive(variable: usize) -> Literal {
    2 * variable as Literal
}
