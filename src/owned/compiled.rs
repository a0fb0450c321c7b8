//! A diagram with its weights, projection, multipliers and names, and the rules by which those pass to results.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use num_bigint::BigUint;
use parking_lot::MutexGuard;

use super::{Context, Diagram};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::formats::{Names, Problem, Source, Weights, write_file};
use crate::lock::Lock;
use crate::manager::{Carrier, Inference, InferenceOptions, Manager};
use crate::ops::{Operator, WideFloat};

/// A [`Diagram`] with its *annotations*: weights, a projection, multipliers and names. It never changes, and threads
/// may share it.
///
/// Every query takes the literals to assume, and follows all the annotations. Whatever may make an answer differ from
/// the expected one is an error, or is noted for [`take_warnings`](Self::take_warnings). The command and the Python
/// module only translate to this type.
///
/// ```
/// use vssdd::{Compiler, Problem, ReadOptions, Weights};
///
/// let text = b"c 1 rain\nc 2 wet\np cnf 2 1\n-1 2 0";
/// let lawn = Compiler::new().compile_problem(&Problem::parse(text, "lawn", ReadOptions::default())?)?;
/// let mut weights = Weights::new();
/// weights.set_probability(lawn.names().literal("rain")?, 0.25)?;
/// assert_eq!(lawn.with_weights(weights)?.weighted_count(&lawn.names().parse("-wet")?)?.to_f64(), 0.75);
/// # Ok::<(), vssdd::Error>(())
/// ```
pub struct Compiled {
    diagram: Diagram,
    annotations: Arc<Annotations>,
    /// Most values are never asked anything, so this starts empty.
    notes: Lock<Option<Box<Notes>>>,
}

struct Annotations {
    /// Without clauses and warnings.
    problem: Problem,
    names: Arc<Names>,
}

#[derive(Default)]
struct Notes {
    /// By [`Range`].
    inferences: [Option<Inference>; 2],
    warnings: Vec<String>,
}

/// The variables that a query is over.
#[derive(Clone, Copy, PartialEq)]
enum Range {
    Shown,
    All,
}

impl Compiled {
    /// A diagram with a problem's annotations and warnings. The problem's clauses play no part.
    pub fn new(diagram: Diagram, problem: &Problem) -> Result<Compiled> {
        let mut own = problem.annotations();
        own.formula.declare(diagram.ask(|manager, _| Ok(manager.variable_count()))?)?;
        let annotations = Arc::new(Annotations { names: Names::new(&own).into(), problem: own });
        Compiled { diagram, annotations, notes: Lock::default() }.warning(problem.warnings.clone())
    }

    /// The constant true with a saved file's annotations, and each of the file's diagrams with them, in one context.
    pub fn load_all(source: &Source) -> Result<(Compiled, Vec<Compiled>)> {
        let (manager, nodes, problem) = Manager::load_annotated(source)?;
        let (context, diagrams) = Context::from_manager(manager, &nodes)?;
        let model = Compiled::new(context.constant(true), &problem)?;
        let values = diagrams.into_iter().map(|diagram| model.with_diagram(diagram)).collect();
        Ok((model, values))
    }

    /// The function over all variables.
    pub fn diagram(&self) -> &Diagram {
        &self.diagram
    }

    /// The annotations, as a problem without clauses.
    pub fn problem(&self) -> &Problem {
        &self.annotations.problem
    }

    /// Reads and writes literals by name.
    pub fn names(&self) -> &Arc<Names> {
        &self.annotations.names
    }

    /// Another diagram with these annotations.
    pub fn with_diagram(&self, diagram: Diagram) -> Compiled {
        Compiled { diagram, annotations: self.annotations.clone(), notes: Lock::default() }
    }

    /// The same diagram with another problem's annotations and warnings.
    pub fn with_annotations(&self, problem: &Problem) -> Result<Compiled> {
        let shown = problem.projection.as_deref().unwrap_or_default();
        let lost = self.diagram.ask(|manager, node| manager.warn_if_lost(node, self.problem(), shown))?;
        Compiled::new(self.diagram.clone(), problem)?.warning(lost)
    }

    /// The same with these weights in place of its own.
    pub fn with_weights(&self, weights: Weights) -> Result<Compiled> {
        self.changed(|problem| problem.set_weights(weights))
    }

    /// The same with this projection. The diagram keeps the hidden variables, so queries can assume them.
    pub fn with_projection(&self, shown: Vec<u32>) -> Result<Compiled> {
        self.changed(|problem| problem.set_projection(shown))
    }

    /// The same with these names.
    pub fn with_names(&self, names: BTreeMap<u32, String>) -> Result<Compiled> {
        self.changed(|problem| problem.set_names(names))
    }

    /// A copy of the annotations that covers any variables which the context has gained.
    pub fn annotations(&self) -> Result<Problem> {
        let mut problem = self.problem().clone();
        problem.formula.declare(self.diagram.ask(|manager, _| Ok(manager.variable_count()))?)?;
        Ok(problem)
    }

    fn changed(&self, change: impl FnOnce(&mut Problem) -> Result<()>) -> Result<Compiled> {
        let mut problem = self.annotations()?;
        change(&mut problem).and_then(|()| self.with_annotations(&problem))
    }

    /// Takes the hidden variables out of the diagram. Queries of the result can still assume those of `assumable`; any
    /// other is then an error, in the whole context.
    pub fn forget_hidden(self, assumable: &[u32]) -> Result<Compiled> {
        let Some(shown) = &self.problem().projection else { return Ok(self) };
        let (context, node) = (self.diagram.context(), self.diagram.node());
        let absent = self.diagram.ask(|manager, node| manager.warn_if_absent(node, self.problem(), assumable))?;
        let needed = context.adopt(|manager| manager.forget_all_but(node, &[shown, assumable].concat()))?;
        let mut result = self.with_diagram(needed).warning(self.take_warnings())?.warning(absent)?;
        if assumable.iter().any(|&variable| self.problem().is_hidden(variable)) {
            // The inference keeps its copy of the function, in which those variables still occur.
            result.ask(&[], |_| Ok(()))?;
            result.diagram = result.diagram.project(shown)?;
        }
        Ok(result)
    }

    /// Any binary operator. The result has the annotations of the first operand that has any, and names alone yield to
    /// weights, a projection or a multiplier. There is a warning if other weights are lost.
    pub fn apply(&self, other: &Compiled, operator: Operator) -> Result<Compiled> {
        self.heir(other, self.diagram.apply(&other.diagram, operator)?)
    }

    /// `then` where this function holds, and `otherwise` elsewhere, with annotations as in [`apply`](Self::apply).
    pub fn if_then_else(&self, then: &Compiled, otherwise: &Compiled) -> Result<Compiled> {
        let first = self.heir(then, self.diagram.if_then_else(&then.diagram, &otherwise.diagram)?)?;
        first.heir(otherwise, first.diagram.clone())?.warning(first.take_warnings())
    }

    fn heir(&self, other: &Compiled, diagram: Diagram) -> Result<Compiled> {
        let (ours, theirs) = (self.problem(), other.problem());
        if Arc::ptr_eq(&self.annotations, &other.annotations) {
            return Ok(self.with_diagram(diagram));
        }
        let is_counted = |own: &Problem| own.weights.is_some() || own.projection.is_some() || own.has_multiplier();
        let mut result = if is_counted(ours) || !is_counted(theirs) && !ours.names.is_empty() { self } else { other }
            .with_diagram(diagram);
        if result.problem().names.is_empty() && !ours.names.is_empty() {
            result = result.with_names(ours.all_names().into_owned())?;
        }
        let weighted = if theirs.weights.is_some() { theirs.formula.variable_count() as i32 } else { 0 };
        let is_lost = |&literal: &i32| ![1.0, result.problem().weight(literal)].contains(&theirs.weight(literal));
        let lost = (1..=weighted).flat_map(|variable| [variable, -variable]).find(is_lost).map(|literal| {
            format!(
                "the result has the weights of its first operand, so the other's for {} is lost",
                theirs.label(literal)
            )
        });
        result.warning(self.clash_of_names(theirs).into_iter().chain(lost))
    }

    /// Asks anything of the function's [`Inference`], which is kept from one question to the next.
    pub fn ask<T>(&self, assumed: &[i32], question: impl FnOnce(&mut Inference) -> Result<T>) -> Result<T> {
        self.ask_over(Range::Shown, assumed, question)
    }

    fn ask_over<T>(
        &self,
        range: Range,
        assumed: &[i32],
        question: impl FnOnce(&mut Inference) -> Result<T>,
    ) -> Result<T> {
        let mut notes = self.notes()?;
        let Notes { inferences, warnings } = &mut **notes.get_or_insert_default();
        let slot = &mut inferences[range as usize];
        let inference = self.diagram.ask(|manager, node| {
            let known = slot.take().filter(|known| known.variable_count() == manager.variable_count());
            let options = || match range {
                Range::Shown => self.problem().inference_options(),
                Range::All => {
                    Ok(self.problem().multiplier.iter().cloned().fold(Default::default(), InferenceOptions::multiplier))
                }
            };
            let inference = slot.insert(known.map_or_else(|| manager.inference(node, options()?), Ok)?);
            *inference.limits_mut() = manager.limits_mut().clone();
            Ok(inference)
        })?;
        inference.assume(assumed)?;
        warnings.extend(inference.take_warning());
        question(inference)
    }

    /// The number of models over all variables, whatever the projection, times the multiplier.
    pub fn model_count(&self, assumed: &[i32]) -> Result<BigUint> {
        if assumed.is_empty() {
            return Ok(self.problem().multiplier.iter().fold(self.diagram.model_count()?, |count, by| count * by));
        }
        let range = if self.problem().projection.is_some() { Range::All } else { Range::Shown };
        self.ask_over(range, assumed, Inference::model_count)
    }

    /// The number of assignments to the shown variables that extend to a model, times the multiplier.
    pub fn projected_count(&self, assumed: &[i32]) -> Result<BigUint> {
        match self.problem().projection {
            Some(_) => self.ask(assumed, Inference::model_count),
            None => self.model_count(assumed),
        }
    }

    /// As [`Inference::weighted_count`].
    pub fn weighted_count(&self, assumed: &[i32]) -> Result<WideFloat> {
        self.ask(assumed, Inference::weighted_count)
    }

    /// Each shown variable with its probability, as by [`Inference::marginals`].
    pub fn marginals(&self, assumed: &[i32]) -> Result<Option<Vec<(u32, WideFloat)>>> {
        self.ask(assumed, |own| Ok(own.marginals()?.map(|all| own.variables().iter().copied().zip(all).collect())))
    }

    /// The function over all variables, for batches of weights. It warns of the annotations that it leaves out.
    pub fn circuit(&self) -> Result<Circuit> {
        self.warn_of_losses(Carrier::Circuit).and_then(|()| self.diagram.circuit())
    }

    /// Notes how the counts of a carrier of the bare diagram differ from this value's.
    pub fn warn_of_losses(&self, carrier: Carrier) -> Result<()> {
        let losses = self.diagram.ask(|manager, node| manager.losses(node, self.problem(), carrier))?;
        self.notes().map(|mut notes| notes.get_or_insert_default().warnings.extend(losses))
    }

    /// Saves the diagram, its vtree and its annotations, for [`Compiler::load`](crate::Compiler::load).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), |out| self.write(out))
    }

    /// Writes what [`save`](Self::save) saves.
    pub fn write(&self, out: &mut dyn Write) -> Result<()> {
        self.diagram.ask(|manager, node| manager.write_annotated(&[node], self.problem(), out))
    }

    /// The warnings since the last call: from making this value, and from its queries.
    pub fn take_warnings(&self) -> Vec<String> {
        // While another thread is in a query, they are left for that one.
        let notes = self.notes.try_lock();
        notes.and_then(|mut notes| Some(std::mem::take(&mut notes.as_mut()?.warnings))).unwrap_or_default()
    }

    fn notes(&self) -> Result<MutexGuard<'_, Option<Box<Notes>>>> {
        self.notes.lock_unless(|| self.diagram.context().interrupt().is_wanted_by_host())
    }

    pub(super) fn warning(self, warnings: impl IntoIterator<Item = String>) -> Result<Compiled> {
        for warning in warnings {
            self.notes()?.get_or_insert_default().warnings.push(warning);
        }
        Ok(self)
    }
}

/// A clone starts without the inference and the warnings.
impl Clone for Compiled {
    fn clone(&self) -> Compiled {
        self.with_diagram(self.diagram.clone())
    }
}

impl fmt::Debug for Compiled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiled").field("diagram", &self.diagram).finish_non_exhaustive()
    }
}
