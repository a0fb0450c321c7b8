//! What Rust, C, Python and the command all call: the one route from an input to a diagram, and diagrams as owned values.

// Each depends only on those above it.
mod saved;
mod system;

mod route;

mod adoption;
mod core;
mod count;

mod context;
mod diagram;
mod operators;
mod queries;

mod compiled;
mod derived;

mod comparison;

mod compiler;

pub(crate) use adoption::{adopt, compile_into};
pub use compiled::Compiled;
pub use compiler::Compiler;
pub use context::Context;
pub use count::Count;
pub use diagram::Diagram;
pub use route::Input;
pub(crate) use route::Product;
pub(crate) use saved::{Loaded, load, write};
pub use system::System;
