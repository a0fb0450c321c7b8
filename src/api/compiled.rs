//! A diagram with its annotations: its questions and its files.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use num_bigint::BigUint;
use parking_lot::MutexGuard;

use super::route::Product;
use super::saved::{Loaded, load, write};
use super::{Context, Diagram};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::formats::{Source, write_file};
use crate::lock::Lock;
use crate::ops::WideFloat;
use crate::problem::{Annotations, Changes, Names, Variables, Warning, Weights};
use crate::query::{Annotated, Inference};

/// A [`Diagram`] with its [`Annotations`]. It never changes, and threads may share it.
///
/// Every query takes the literals to assume, and follows all the annotations.
pub struct Compiled {
    pub(super) diagram: Diagram,
    pub(super) annotations: Arc<Annotations>,
    /// Most values are never asked anything, so this starts empty.
    notes: Lock<Option<Box<Notes>>>,
}

#[derive(Default)]
struct Notes {
    inference: Option<Inference>,
    warnings: Vec<Warning>,
}

/// A diagram without annotations.
impl From<Diagram> for Compiled {
    fn from(diagram: Diagram) -> Compiled {
        Compiled::new(diagram, Arc::default())
    }
}

impl Compiled {
    pub(crate) fn new(diagram: Diagram, annotations: Arc<Annotations>) -> Compiled {
        Compiled { diagram, annotations, notes: Lock::default() }
    }

    pub(crate) fn of(Product { manager, node, annotations, warnings, .. }: Product) -> Result<Compiled> {
        Ok(Compiled::new(Context::from_manager(manager, &[node])?.1.remove(0), annotations).warning(warnings))
    }

    pub(super) fn warning(self, warnings: Vec<Warning>) -> Compiled {
        let notes = (!warnings.is_empty()).then(|| Notes { inference: None, warnings }.into());
        Compiled { notes: Lock::new(notes), ..self }
    }

    /// The bare function, over all variables.
    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    /// The weights, projection, multipliers and names.
    pub fn annotations(&self) -> &Annotations {
        &self.annotations
    }

    /// Reads and writes literals by name.
    pub fn names(&self) -> &Arc<Names> {
        self.annotations.names()
    }

    /// What was odd about the input. The next call returns none.
    pub fn take_warnings(&self) -> Vec<Warning> {
        let warnings = self.notes().ok().and_then(|mut notes| Some(std::mem::take(&mut notes.as_mut()?.warnings)));
        warnings.unwrap_or_default()
    }

    fn notes(&self) -> Result<MutexGuard<'_, Option<Box<Notes>>>> {
        self.notes.lock_unless(|| self.diagram.context().interrupt().is_wanted_by_host())
    }

    /// The same diagram after some changes to its annotations.
    pub fn annotate(&self, changes: Changes) -> Result<Compiled> {
        let changed = self
            .diagram
            .ask(|manager, _| self.annotations.changed(changes, manager.variable_count(), manager.limits()));
        Ok(Compiled::new(self.diagram.clone(), changed?.into()))
    }

    /// The same with these weights in place of its own.
    pub fn with_weights(&self, weights: Weights) -> Result<Compiled> {
        self.annotate(Changes { all_weights: Some(weights), ..Changes::default() })
    }

    /// The same with this projection. The diagram keeps the hidden variables, so queries can assume them.
    pub fn with_projection(&self, shown: Vec<u32>) -> Result<Compiled> {
        self.annotate(Changes { projection: Some(shown), ..Changes::default() })
    }

    /// Lends the node with its annotations, for calls that share one time limit.
    pub(super) fn annotated<T>(&self, call: impl FnOnce(&mut Annotated) -> Result<T>) -> Result<T> {
        let annotations = &self.annotations;
        self.diagram
            .ask(|manager, node| manager.as_one_call(|manager| call(&mut Annotated { manager, node, annotations })))
    }

    /// Asks anything of the function's [`Inference`], which is kept from one question to the next.
    pub fn ask<T>(&self, assumed: &[i32], question: impl FnOnce(&mut Inference) -> Result<T>) -> Result<T> {
        let mut notes = self.notes()?;
        let slot = &mut notes.get_or_insert_default().inference;
        let inference = self.diagram.ask(|manager, node| {
            let (known, limits) =
                (slot.take().filter(|it| it.variable_count() == manager.variable_count()), manager.limits().clone());
            let inference = slot.insert(
                known.map_or_else(|| Annotated { manager, node, annotations: &self.annotations }.inference(), Ok)?,
            );
            inference.limits = limits;
            Ok(inference)
        })?;
        inference.assume(assumed).and_then(|()| question(inference))
    }

    /// The number of assignments to the shown variables that extend to a model, times the multiplier.
    pub fn model_count(&self, assumed: &[i32]) -> Result<BigUint> {
        let plain = if assumed.is_empty() { self.annotated(|it| it.plain_model_count())? } else { None };
        plain.map_or_else(|| self.ask(assumed, Inference::model_count), Ok)
    }

    /// As [`Inference::weighted_count`].
    pub fn weighted_count(&self, assumed: &[i32]) -> Result<WideFloat> {
        self.ask(assumed, Inference::weighted_count)
    }

    /// As [`Inference::marginals`].
    pub fn marginals(&self, assumed: &[i32]) -> Result<Option<Vec<(u32, WideFloat)>>> {
        self.ask(assumed, Inference::marginals)
    }

    /// Disjoint terms whose disjunction is the function under these assumptions, one at a time. Each is sorted by
    /// variable, and has none that the diagram skips.
    pub fn cubes(&self, assumed: &[i32]) -> Result<impl Iterator<Item = Vec<i32>> + Send + Sync + use<>> {
        self.annotations.check_kept(assumed.iter().map(|literal| literal.unsigned_abs()))?;
        self.diagram.ask(|manager, node| {
            let (variables, none) = (manager.variable_count(), Variables::default());
            let (kept, is_defined) =
                (self.annotations.kept_hidden(variables), self.annotations.defined == Some(variables));
            let mut cubes = manager.cubes(node, assumed, if is_defined { &none } else { &kept })?;
            cubes.hidden = self.annotations.hidden(variables);
            Ok(cubes)
        })
    }

    /// The function for batches of weights, with its projection, multipliers and names. It outlives the diagram.
    pub fn circuit(&self) -> Result<Circuit> {
        self.annotated(|it| it.circuit())
    }

    /// Writes a smooth d-DNNF in c2d's format, in which the hidden variables are false. A multiplier is an error.
    pub fn write_nnf(&self, out: &mut dyn Write) -> Result<()> {
        self.annotated(|it| it.write_nnf(out))
    }

    /// The same for a `.sdd` file on the present vtree, whose comments have the weights and the projection.
    pub fn write_sdd(&self, out: &mut dyn Write) -> Result<()> {
        self.annotated(|it| it.write_sdd(out))
    }

    /// Draws the shared diagram for Graphviz, beside its vtree.
    pub fn write_picture(&self, out: &mut dyn Write) -> Result<()> {
        self.diagram.ask(|manager, node| manager.write_picture(node, self.names(), out))
    }

    /// Saves the diagram, its vtree and its annotations, for [`Compiler::load`](crate::Compiler::load).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| self.write_all(&[self], out))
    }

    /// Writes a file with this value's vtree and annotations, and any diagrams of its context with theirs.
    pub fn write_all(&self, values: &[&Compiled], out: &mut dyn Write) -> Result<()> {
        let diagrams = values.iter().map(|value| (value.diagram.node(), &*value.annotations));
        self.diagram.ask(|manager, _| write(manager, &self.annotations, diagrams, out))
    }

    /// Reads such a file into a new context: the constant true with the first annotations, and then the diagrams.
    pub fn load_all(source: &Source) -> Result<(Compiled, Vec<Compiled>)> {
        let Loaded { manager, annotations, diagrams } = load(source)?;
        let (context, owned) = Context::from_manager(manager, &Vec::from_iter(diagrams.iter().map(|it| it.0)))?;
        let values =
            owned.into_iter().zip(diagrams).map(|(diagram, (_, annotations))| Compiled::new(diagram, annotations));
        Ok((Compiled::new(context.constant(true), annotations.for_another_function()), values.collect()))
    }
}

/// A clone starts without the inference and the warnings.
impl Clone for Compiled {
    fn clone(&self) -> Compiled {
        Compiled::new(self.diagram.clone(), self.annotations.clone())
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("diagram", &self.diagram).finish_non_exhaustive()
    }
}
