//! Diagrams as owned values: a layer over the manager that takes its lock and keeps its references.

mod compiler;
mod context;
mod diagram;
mod files;
mod operators;
mod queries;

pub use compiler::{Compiler, VtreeSearch};
pub use context::{Context, ContextBuilder, Upkeep};
pub use diagram::Diagram;
