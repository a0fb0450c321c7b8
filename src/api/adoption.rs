//! Bringing a formula or a diagram into a manager whose variables may have other numbers for its names.

use crate::error::Result;
use crate::manager::{Manager, Node};
use crate::problem::{Annotations, Problem};

/// A problem's diagram on the vtree of a manager that has these annotations. Those of the problem take their place.
pub(crate) fn compile_into(
    manager: &mut Manager,
    ours: &Annotations,
    problem: &Problem,
) -> Result<(Node, Annotations)> {
    problem.check_is_no_step()?;
    let (formula, limits) = (&problem.formula, &manager.limits().clone());
    let all = || Ok((1..=formula.variable_count()).collect());
    let (theirs, images) = problem.annotations.matched(&ours.names, all, limits)?;
    let annotations = ours.overridden_by(&theirs, limits)?;
    let node = match images {
        Some(images) => manager.compile_here(&formula.renamed(manager.variable_count(), |variable| images[&variable])),
        None => manager.compile_here(formula),
    }?;
    if !ours.forgotten.is_empty() {
        ours.check_kept(manager.variables(node)?)?;
    }
    Ok((node, annotations))
}

/// A diagram with its annotations in a manager that has `ours`, of which it gets only the names. `source` is `None` if
/// the diagram is in that manager already.
pub(crate) fn adopt(
    manager: &mut Manager,
    ours: &Annotations,
    source: Option<&Manager>,
    node: Node,
    theirs: &Annotations,
) -> Result<(Node, Annotations)> {
    let (annotations, images) =
        theirs.matched(&ours.names, || source.unwrap_or(manager).variables(node), manager.limits())?;
    let node = match (source, images) {
        (None, None) => Ok(node),
        (None, Some(images)) => manager.rename_each(node, |variable| images[&variable] as i32),
        (Some(source), None) => manager.import(source, node),
        (Some(source), Some(images)) => manager.import_renamed(source, node, |variable| images[&variable] as i32),
    }?;
    Ok((node, annotations.within(manager.variable_count())?))
}
