//! Sharing work and memory among plans.
//!
//! A [`Portfolio`] says which plans run on which preprocessed form of the formula. A race gives each *attempt*, one
//! plan on one independent part, a turn in every round. Work is counted in steps and not in time, and no attempt sees
//! another, so a race ends the same way on every run and with any number of threads.

mod attempt;
mod plan;
mod race;
mod round;
mod shares;
mod stages;
mod variant;

pub(super) use attempt::Attempt;
pub(super) use plan::{Entry, Instance, Plan, Route};
pub(super) use race::{Finish, Portfolio, race};
pub(super) use round::round;
