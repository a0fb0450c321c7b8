//! The function that queries are about, and what has been built from it so far.

use std::sync::Arc;
use std::time::Instant;

use num_bigint::BigUint;
use parking_lot::Mutex;

use super::evidence::Evidence;
use crate::circuit::{IncrementalCount, LayerValues, Layers, Network, WeightedCounter, costly_unfolded_size, input};
use crate::error::{Result, unless_out_of_memory};
use crate::limits::{Limits, Meter};
use crate::manager::{Manager, Node};
use crate::ops::{Cubes, WideFloat};
use crate::problem::Variables;

/// A dialogue returns to the same few assumptions about hidden variables, so the projections for so many are kept.
const KEPT_SUBJECTS: usize = 8;

/// A private copy of a function, and its projections.
pub(super) struct Subjects {
    whole: Subject,
    /// The hidden variables that the function may have, and that a projection takes out.
    quantified: Variables,
    /// With the assumptions about hidden variables that each was made under. The most recently used is the last.
    projections: Vec<(Vec<i32>, Subject)>,
}

/// A function in a manager of its own, so that nothing in it depends on what was asked before.
struct Subject {
    /// The lock is never taken: it lets threads share what only `&mut` methods use.
    manager: Mutex<Manager>,
    node: Node,
    counter: Option<WeightedCounter>,
    /// Holds `None` if conditioning the diagram is the better way to count.
    incremental: Option<Option<IncrementalCount>>,
    /// Under the weights. Holds `None` unless the diagram is small only through sharing.
    layer_values: Option<Option<LayerValues<WideFloat>>>,
}

impl Subject {
    fn new(source: &Manager, node: Node) -> Result<Subject> {
        let (mut manager, nodes) = source.duplicate(&[node])?;
        let node = manager.reference(nodes[0])?;
        Ok(Subject { manager: manager.into(), node, counter: None, incremental: None, layer_values: None })
    }

    fn projected(&mut self, assumed: &[i32], quantified: &Variables, limits: Limits) -> Result<Subject> {
        *self.manager.get_mut().limits_mut() = limits.clone();
        let (mut copy, nodes) = self.manager.get_mut().duplicate(&[self.node])?;
        *copy.limits_mut() = limits;
        copy.as_one_call(|copy| {
            let projection = copy.condition(nodes[0], assumed).and_then(|node| copy.forget(node, quantified))?;
            Subject::new(copy, projection)
        })
    }
}

/// One query's access to its subject. The calls that it makes share one time limit.
pub(super) struct Query<'a> {
    subject: &'a mut Subject,
    began: Instant,
    pub meter: Meter,
}

impl Subjects {
    pub fn new(source: &Manager, node: Node, quantified: Variables) -> Result<Subjects> {
        Ok(Subjects { whole: Subject::new(source, node)?, quantified, projections: Vec::new() })
    }

    /// Starts a query. The assumptions are about hidden variables, sorted, and do not contradict each other.
    pub fn query(&mut self, assumed: &[i32], limits: &Limits) -> Result<Query<'_>> {
        let (meter, began) = (Meter::started(limits.clone()), Instant::now());
        if let Some(index) = self.projections.iter().rposition(|known| known.0 == assumed) {
            self.projections[index..].rotate_left(1);
        } else if !self.quantified.is_empty() {
            self.projections.drain(..self.projections.len().saturating_sub(KEPT_SUBJECTS - 1));
            self.projections.push((assumed.to_vec(), self.whole.projected(assumed, &self.quantified, limits.clone())?));
        }
        let subject = self.projections.last_mut().map_or(&mut self.whole, |known| &mut known.1);
        Query::new(subject, began, meter)
    }

    /// Starts a query about the function with its hidden variables.
    pub fn query_whole(&mut self, limits: &Limits) -> Result<Query<'_>> {
        Query::new(&mut self.whole, Instant::now(), Meter::started(limits.clone()))
    }
}

impl<'a> Query<'a> {
    fn new(subject: &'a mut Subject, began: Instant, meter: Meter) -> Result<Self> {
        meter.reserved.set(subject.manager.get_mut().memory());
        meter.charge(1).map(|()| Query { subject, began, meter })
    }

    /// Each of these variables once, from left to right.
    pub fn in_vtree_order(&mut self, variables: &[u32]) -> Vec<u32> {
        let (vtree, mut sorted) = (self.subject.manager.get_mut().vtree(), variables.to_vec());
        sorted.sort_by_cached_key(|&variable| vtree.rank_of(variable));
        sorted.dedup();
        sorted
    }

    fn manager(&mut self) -> (&mut Manager, Node) {
        let manager = self.subject.manager.get_mut();
        *manager.limits_mut() = self.meter.limits.after(self.began.elapsed());
        (manager, self.subject.node)
    }

    /// Whether the diagram is small only through sharing.
    fn is_costly_to_unfold(&mut self) -> Result<bool> {
        let (manager, node) = self.manager();
        Ok(costly_unfolded_size(manager.begin(), manager.edge(node)?)?.is_some())
    }

    /// The counter, with whatever weights it had last, and the meter.
    pub fn counter(&mut self) -> Result<(&mut WeightedCounter, &Meter)> {
        let counter = match self.subject.counter {
            Some(ref mut counter) => counter,
            None => {
                let (manager, node) = self.manager();
                let counter = manager.weighted_counter(node, false)?;
                self.subject.counter.insert(counter)
            }
        };
        counter.source().set_limits(|| self.meter.limits.after(self.began.elapsed()));
        Ok((counter, &self.meter))
    }

    /// The weighted count under some assumptions about shown variables, if sharing makes it cost only the paths to
    /// those. The weights, as for [`LayerValues::new`], are the same in each call.
    pub fn shared_count(
        &mut self,
        period: Option<u32>,
        weights: impl Fn(u32) -> [f64; 2],
        assumed: &[i32],
    ) -> Result<Option<WideFloat>> {
        if self.subject.layer_values.is_none() {
            let layers = self.layers()?;
            let values = layers.map(|it| LayerValues::new(it.into(), period, weights, WideFloat::from, &self.meter));
            self.subject.layer_values = Some(values.transpose()?);
        }
        let values = self.subject.layer_values.as_mut().and_then(Option::as_mut);
        values.map(|values| values.value_assuming(assumed, &self.meter)).transpose()
    }

    /// `None` unless the diagram is small only through sharing.
    pub fn layers(&mut self) -> Result<Option<Layers>> {
        let is_worthwhile = self.is_costly_to_unfold()?;
        let (manager, node) = self.manager();
        if is_worthwhile { Layers::new(manager.begin(), manager.edge(node)?) } else { Ok(None) }
    }

    pub fn network(&mut self) -> Result<Arc<Network>> {
        self.counter()?.0.source().unfolded().cloned()
    }

    /// Whether a model has these literals. It visits only the nodes above them.
    pub fn is_consistent_with(&mut self, assumed: &[i32]) -> Result<bool> {
        let (manager, node) = self.manager();
        Ok(!manager.entails_clause(node, &Vec::from_iter(assumed.iter().map(|literal| -literal)))?)
    }

    pub fn cubes(&mut self, assumed: &[i32]) -> Result<Cubes> {
        let (manager, node) = self.manager();
        let cubes = manager.cubes(node, assumed, &Variables::default());
        manager.collect_garbage();
        cubes
    }

    /// The number of models under evidence that is not contradictory.
    pub fn model_count(&mut self, evidence: &Evidence) -> Result<BigUint> {
        let assumed = &evidence.assumed;
        if !assumed.is_empty() && self.subject.incremental.is_none() {
            self.subject.incremental = Some(unless_out_of_memory(self.incremental(evidence))?.flatten());
        }
        if let Some(Some(incremental)) = &mut self.subject.incremental {
            let excluded = assumed.iter().map(|&literal| input(-literal));
            if let Some(count) = unless_out_of_memory(incremental.count_without(excluded, &self.meter))? {
                return Ok(count);
            }
        }
        let (manager, node) = self.manager();
        let count = manager.as_one_call(|manager| {
            let conditioned = manager.condition(node, assumed)?;
            manager.model_count(conditioned)
        });
        if !assumed.is_empty() {
            manager.collect_garbage();
        }
        Ok(count? >> (evidence.projected.len() + assumed.len()))
    }

    /// `None` for a diagram that is small only through sharing.
    fn incremental(&mut self, evidence: &Evidence) -> Result<Option<IncrementalCount>> {
        if self.is_costly_to_unfold()? {
            return Ok(None);
        }
        IncrementalCount::new(self.network()?, evidence.without_assumptions().into_iter(), &self.meter).map(Some)
    }
}
