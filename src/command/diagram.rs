//! The diagram of a run, what its file says about it, and its figures, each computed once.

use std::time::{Duration, Instant};

use crate::{BigUint, Manager, Node, Problem, Result, Size, WeightedCounter, WideFloat};

pub struct Diagram {
    pub manager: Manager,
    /// Holds a reference.
    node: Node,
    /// The source of the weights, the projection and the names.
    pub problem: Problem,
    /// The number of clauses, for a diagram that was compiled.
    pub clauses: Option<usize>,
    sizes: Option<Sizes>,
    counts: Counts,
}

#[derive(Clone, Copy)]
pub struct Sizes {
    pub sdd: Size,
    pub vs: Size,
}

/// A figure and the time that it took.
pub type Timed<T> = (T, Duration);

/// What depends on the function alone, and so outlasts a change of the vtree.
#[derive(Default)]
struct Counts {
    models: Option<Timed<BigUint>>,
    projection: Option<Node>,
    projected_models: Option<Timed<BigUint>>,
    counter: Option<WeightedCounter>,
    weighted: Option<Timed<WideFloat>>,
}

impl Diagram {
    pub fn new(mut manager: Manager, node: Node, problem: Problem, clauses: Option<usize>) -> Result<Diagram> {
        manager.set_automatic(false);
        manager.reference(node)?;
        Ok(Diagram { manager, node, problem, clauses, sizes: None, counts: Counts::default() })
    }

    pub fn node(&self) -> Node {
        self.node
    }

    /// Replaces the function.
    pub fn transform(&mut self, change: impl FnOnce(&mut Manager, Node) -> Result<Node>) -> Result<()> {
        let changed = change(&mut self.manager, self.node)?;
        self.manager.reference(changed)?;
        self.manager.release(std::mem::replace(&mut self.node, changed))?;
        (self.sizes, self.counts) = Default::default();
        Ok(())
    }

    /// Changes the vtree, for the sake of the whole function alone.
    pub fn reshape<T>(&mut self, change: impl FnOnce(&mut Manager) -> Result<T>) -> Result<T> {
        (self.sizes, self.counts.projection) = (None, None);
        change(&mut self.manager)
    }

    pub fn sizes(&mut self) -> Result<Sizes> {
        let (manager, nodes) = (&self.manager, [self.node]);
        cached(&mut self.sizes, || Ok(Sizes { sdd: manager.sdd_size(&nodes)?, vs: manager.vs_size(&nodes)? })).copied()
    }

    /// The variables that counts and queries are about, in ascending order.
    pub fn shown_variables(&self) -> Vec<u32> {
        self.problem.projection.clone().unwrap_or_else(|| (1..=self.manager.variable_count()).collect())
    }

    /// The function that queries are about, valid until the vtree changes. A projection has its hidden variables
    /// set false, so that its models are the projected ones, each once, and no query needs to know of it.
    pub fn subject(&mut self) -> Result<Node> {
        let (manager, Some(shown)) = (&mut self.manager, &self.problem.projection) else { return Ok(self.node) };
        cached(&mut self.counts.projection, || {
            let hidden = (1..=manager.variable_count()).filter(|variable| shown.binary_search(variable).is_err());
            let all_false = manager.term(&hidden.map(|variable| -(variable as i32)).collect::<Vec<_>>())?;
            let kept: Vec<i32> = shown.iter().map(|&variable| variable as i32).collect();
            let projection = manager.project(self.node, &kept)?;
            manager.and(projection, all_false)
        })
        .copied()
    }

    /// The count over all variables.
    pub fn global_count(&mut self) -> Result<&Timed<BigUint>> {
        cached(&mut self.counts.models, || timed(|| self.manager.model_count(self.node))).map(|count| &*count)
    }

    /// The count over the shown variables.
    pub fn count(&mut self) -> Result<&Timed<BigUint>> {
        if self.problem.projection.is_none() {
            return self.global_count();
        }
        let count = match self.counts.projected_models.take() {
            Some(count) => count,
            None => timed(|| self.subject().and_then(|subject| self.manager.model_count(subject)))?,
        };
        Ok(self.counts.projected_models.insert(count))
    }

    /// The weighted count over the shown variables, if there are weights.
    pub fn weighted_count(&mut self) -> Result<Option<Timed<WideFloat>>> {
        if self.problem.weights.is_some() && self.counts.weighted.is_none() {
            self.counts.weighted = Some(timed(|| self.counter()?.propagate_wide())?);
        }
        Ok(self.counts.weighted)
    }

    /// A counter for the subject. Variables that are hidden or have no weights weigh 1.
    pub fn counter(&mut self) -> Result<&mut WeightedCounter> {
        let (subject, shown) = (self.subject()?, self.shown_variables());
        cached(&mut self.counts.counter, || {
            let mut counter = self.manager.weighted_counter(subject, false)?;
            let weights = self.problem.weights.as_deref().unwrap_or_default();
            for variable in shown {
                if let Some(&(positive, negative)) = weights.get(variable as usize - 1) {
                    counter.set_weight(variable as i32, positive)?;
                    counter.set_weight(-(variable as i32), negative)?;
                }
            }
            Ok(counter)
        })
    }
}

pub fn timed<T>(compute: impl FnOnce() -> Result<T>) -> Result<Timed<T>> {
    let began = Instant::now();
    Ok((compute()?, began.elapsed()))
}

fn cached<T>(slot: &mut Option<T>, compute: impl FnOnce() -> Result<T>) -> Result<&mut T> {
    match slot {
        Some(value) => Ok(value),
        None => Ok(slot.insert(compute()?)),
    }
}
