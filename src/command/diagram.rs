//! The diagram of a run, and its figures, each computed once.

use std::time::Instant;

use super::answers::{Counts, timed};
use super::arguments::Arguments;
use super::session::Session;
use super::subject::Subject;
use crate::{BigUint, Inference, InferenceOptions, Manager, Node, Result, Size};

pub struct Diagram {
    pub manager: Manager,
    /// Holds a reference.
    node: Node,
    pub subject: Subject,
    /// Set for a diagram from a file, which `--project` may have made, until that has been looked into.
    pub may_be_projected: bool,
    sizes: Option<Sizes>,
    /// These depend on the function alone, and so outlast a change of the vtree.
    inference: Option<Inference>,
    counts: Option<Counts>,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub sdd: Size,
    pub vs: Size,
}

/// What `--json` says of the diagram itself.
#[derive(Default)]
pub struct Figures {
    pub sizes: Option<Sizes>,
    /// Under `-m`. Holds `None` if there is no model.
    pub min_cardinality: Option<Option<u32>>,
}

impl Diagram {
    /// Forgets the variables that `--project` leaves no use for.
    pub fn keep_needed(manager: &mut Manager, node: Node, subject: &Subject) -> Result<Node> {
        subject.needed.as_ref().map_or(Ok(node), |needed| project(manager, node, needed))
    }

    /// From a function that has only the subject's needed variables.
    pub fn new(mut manager: Manager, node: Node, subject: Subject) -> Result<Diagram> {
        manager.set_automatic(false);
        manager.reference(node)?;
        let shown = subject.problem.projection.clone().filter(|shown| subject.needed.iter().any(|all| all != shown));
        let mut diagram =
            Diagram { manager, node, subject, may_be_projected: false, sizes: None, inference: None, counts: None };
        if let Some(shown) = shown {
            // Queries take their copy of the function while it still has the hidden variables that are assumed.
            diagram.inference()?;
            let inference = diagram.inference.take();
            diagram.transform(|manager, node| project(manager, node, &shown))?;
            diagram.inference = inference;
        }
        Ok(diagram)
    }

    /// Warns, once, of an assumption on a hidden variable if the diagram has none of those left.
    pub fn warn_if_forgotten(&mut self, literals: &[i32], session: &Session) -> Result<()> {
        let subject = &self.subject;
        if let Some(literal) = literals.iter().find(|literal| subject.is_hidden(literal.unsigned_abs()))
            && std::mem::take(&mut self.may_be_projected)
            && !self.manager.variables(self.node)?.into_iter().any(|variable| subject.is_hidden(variable))
        {
            let label = subject.names.label(*literal);
            session.warn(&format!("assuming {label} changes nothing, since the diagram has only the shown variables"));
        }
        Ok(())
    }

    pub fn node(&self) -> Node {
        self.node
    }

    /// Replaces the function.
    pub fn transform(&mut self, change: impl FnOnce(&mut Manager, Node) -> Result<Node>) -> Result<()> {
        let changed = change(&mut self.manager, self.node)?;
        self.manager.reference(changed)?;
        self.manager.release(std::mem::replace(&mut self.node, changed))?;
        (self.sizes, self.inference, self.counts) = Default::default();
        Ok(())
    }

    /// Changes the vtree.
    pub fn reshape<T>(&mut self, change: impl FnOnce(&mut Manager) -> Result<T>) -> Result<T> {
        self.sizes = None;
        change(&mut self.manager)
    }

    pub fn sizes(&mut self) -> Result<Sizes> {
        let (manager, nodes) = (&self.manager, [self.node]);
        cached(&mut self.sizes, || Ok(Sizes { sdd: manager.sdd_size(&nodes)?, vs: manager.vs_size(&nodes)? })).copied()
    }

    pub fn figures(&mut self, arguments: &Arguments) -> Result<Figures> {
        let least = arguments.minimize_cardinality.then(|| self.manager.minimum_cardinality(self.node));
        Ok(Figures {
            min_cardinality: least.transpose()?,
            sizes: (!arguments.count).then(|| self.sizes()).transpose()?,
        })
    }

    /// What answers queries. It starts with the subject's assumptions.
    pub fn inference(&mut self) -> Result<&mut Inference> {
        cached(&mut self.inference, || {
            let mut inference = self.manager.inference(self.node, self.subject.problem.inference_options()?)?;
            inference.assume(&self.subject.assumptions).map(|()| inference)
        })
    }

    /// The counts over the shown variables, under the subject's assumptions.
    pub fn counts(&mut self, arguments: &Arguments) -> Result<Counts> {
        if let Some(counts) = &self.counts {
            return Ok(counts.clone());
        }
        let (problem, began) = (&self.subject.problem, Instant::now());
        let counts = if problem.weights.is_some() || problem.projection.is_some() || arguments.exact {
            Counts::of(self.inference()?, arguments, began)?
        } else {
            let (models, time) = timed(|| self.global_count())?;
            Counts { is_satisfiable: models != BigUint::ZERO, models, weighted: None, exact: None, times: [time; 2] }
        };
        Ok(self.counts.insert(counts).clone())
    }

    /// The count over all variables, under the subject's assumptions.
    pub fn global_count(&mut self) -> Result<BigUint> {
        let Subject { problem, assumptions, .. } = &self.subject;
        let count = if assumptions.is_empty() {
            self.manager.model_count(self.node)?
        } else if problem.projection.is_none() {
            return self.inference()?.model_count();
        } else {
            let mut inference = self.manager.inference(self.node, InferenceOptions::new())?;
            inference.assume(assumptions)?;
            inference.model_count()?
        };
        Ok(problem.multiplier.iter().fold(count, |count, factor| count * factor))
    }
}

fn project(manager: &mut Manager, node: Node, variables: &[u32]) -> Result<Node> {
    manager.project(node, &variables.iter().map(|&variable| variable as i32).collect::<Vec<_>>())
}

fn cached<T>(slot: &mut Option<T>, compute: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    match slot {
        Some(value) => Ok(value),
        None => Ok(slot.insert(compute()?)),
    }
}
