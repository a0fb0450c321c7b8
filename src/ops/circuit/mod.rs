//! Diagrams as flat arithmetic circuits: the common ground of weighted counts, gradients, marginals, the most probable
//! model, sampling, enumeration and every query under assumptions.

mod batch;
mod block;
mod flatten;
mod lanes;
mod network;
mod pass;
mod schedule;
mod source;

pub use batch::{BatchOptions, Circuit, Gradient, Semiring};
pub(crate) use flatten::flatten;
pub(crate) use network::{Gate, Network, ONE, Term, ZERO, input};
pub(crate) use pass::{Number, Pass};
pub(crate) use source::Source;
