//! The classes and functions of `vssdd` itself, on the crate's owned diagrams.

// Each depends only on those above it.
mod arguments;
mod calls;

mod answers;
mod circuit;
mod classes;
mod source;
mod system;
mod vtree;

mod manager;

mod questions;

mod compile;
mod diagram;

use pyo3::prelude::*;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<answers::Names>()?;
    module.add_class::<circuit::Circuit>()?;
    module.add_class::<classes::Diagram>()?;
    module.add_class::<classes::Formula>()?;
    module.add_class::<classes::Manager>()?;
    module.add_class::<classes::Vtree>()?;
    module.add_class::<compile::Count>()?;
    module.add_class::<compile::Progress>()?;
    module.add_class::<system::System>()?;
    module.add_function(wrap_pyfunction!(compile::compile, module)?)?;
    module.add_function(wrap_pyfunction!(questions::compare, module)?)?;
    module.add_function(wrap_pyfunction!(questions::core, module)?)?;
    module.add_function(wrap_pyfunction!(compile::count, module)?)?;
    module.add_function(wrap_pyfunction!(source::parse, module)?)?;
    module.add_function(wrap_pyfunction!(compile::unroll, module)?)?;
    module.add_function(wrap_pyfunction!(compile::load, module)?)
}
