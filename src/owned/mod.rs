//! Diagrams as owned values: a layer over the manager that takes its lock and keeps its references.

mod compiled;
mod compiler;
mod context;
mod diagram;
mod files;
mod matching;
mod operators;
mod queries;

pub use compiled::Compiled;
pub use compiler::{Compiler, VtreeSearch};
pub use context::{Context, ContextBuilder, Upkeep};
pub use diagram::Diagram;
pub use matching::Matching;
