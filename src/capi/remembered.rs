//! The annotations that a manager's handle remembers, since C's nodes are bare.

use std::sync::Arc;

use crate::error::Result;
use crate::problem::{Annotations, Changes, Variables};
use crate::query::Annotated;
use crate::{Manager, Node};

#[derive(Clone, Default)]
pub(super) struct Remembered {
    pub annotations: Arc<Annotations>,
    /// The node that they came with.
    pub first: Option<Node>,
    /// If the caller holds them as a formula too, that formula's projection, which the options may have replaced.
    pub held: Option<Option<Variables>>,
}

impl Remembered {
    /// Lends a node with the remembered annotations.
    pub fn lend<T>(
        &self,
        engine: &mut Manager,
        node: Node,
        call: impl FnOnce(&mut Annotated) -> Result<T>,
    ) -> Result<T> {
        let annotations = &self.of(engine, node, &self.annotations)?;
        engine.as_one_call(|manager| call(&mut Annotated { manager, node, annotations }))
    }

    /// Some annotations as they hold for a node, which must have no forgotten variable.
    pub fn of(&self, engine: &Manager, node: Node, annotations: &Arc<Annotations>) -> Result<Arc<Annotations>> {
        if Some(node) == self.first {
            Ok(annotations.clone())
        } else {
            annotations.for_function_of(|| engine.variables(node))
        }
    }

    /// A formula's annotations, matched by name, in which the forgotten variables stay so. Without a formula, they are the
    /// remembered ones; a caller who has a formula and leaves it out gets only the names and what was forgotten.
    pub fn beside(&self, engine: &Manager, formula: Option<&Annotations>) -> Result<Arc<Annotations>> {
        let (ours, limits, none) = (&self.annotations, engine.limits(), Annotations::default());
        let Some(formula) = formula.or(self.held.as_ref().map(|_| &none)) else { return Ok(ours.clone()) };
        let theirs = formula.matched(&ours.names, || Ok(Vec::new()), limits)?.0.within(engine.variable_count())?;
        let is_unchanged = self.held.as_ref() == Some(&theirs.shown);
        let keeps_ours =
            !ours.forgotten.is_empty() && theirs.shown.is_none() || is_unchanged && !std::ptr::eq(formula, &none);
        let projection = (if keeps_ours { ours } else { &theirs }).projection();
        let forgotten = ours.forgotten.union(&theirs.forgotten);
        let base = Annotations { forgotten, spare: ours.spare.clone(), defined: None, ..theirs };
        let changed = base.changed(Changes { projection, ..Changes::default() }, engine.variable_count(), limits)?;
        Ok(Annotations { defined: ours.defined.filter(|_| changed.shown == ours.shown), ..changed }.into())
    }
}
