//! The public API against truth tables, brute force and known figures.

#[path = "../model/mod.rs"]
mod model;

mod annotations;
mod circuits;
mod colourings;
mod compiling;
mod covers;
mod dimacs;
mod feature_models;
mod files;
mod formula_text;
mod inference;
mod linear_systems;
mod names;
mod owned;
mod parities;
mod planning;
mod plans;
mod questions;
mod repetition;
mod rules;
mod saving;
mod unrolling;
mod vtrees;
mod work;

use model::{families, for_seeds, seeded};
use vssdd::{
    Changes, CompileOptions, Compiler, Context, Count, Diagram, Form, Formula, Manager, Problem, Result, Vtree, Weights,
};

fn context(vtree: &Vtree, form: Form) -> Context {
    Manager::with_form(vtree, form).unwrap().into()
}

fn compile(formula: &Formula, options: CompileOptions) -> Result<Diagram> {
    Compiler::from(options).compile(formula)
}

fn check_invariants(diagram: &Diagram) {
    diagram.context().try_with_manager(Manager::check_invariants).unwrap();
}

/// The counts without a diagram. The weights are those of each variable and of its negation, and the options' projection
/// may hide some.
fn count(formula: &Formula, weights: Option<&[(f64, f64)]>, options: CompileOptions) -> Result<Count> {
    let mut problem = Problem::from(formula.clone());
    if let Some(weights) = weights {
        let is_shown = |variable| options.projection.as_ref().is_none_or(|shown| shown.contains(&variable));
        let row = |(variable, &(yes, no))| if is_shown(variable) { [no, yes] } else { [1.0; 2] };
        let sample = Vec::from_iter((1..).zip(weights).flat_map(row));
        problem.annotate(Changes { all_weights: Some(Weights::from_sample(&sample)?), ..Changes::default() })?;
    }
    problem.count(options)
}

#[track_caller]
fn assert_error<T>(result: Result<T>, cause: &str) {
    let error = result.err().unwrap_or_else(|| panic!("accepted in spite of: {cause}"));
    assert!(error.to_string().contains(cause), "{error} for: {cause}");
}
