//! The function that queries are about, and what has been built from it so far.

use std::sync::Arc;
use std::time::Instant;

use num_bigint::BigUint;
use parking_lot::Mutex;

use crate::circuit::{IncrementalCount, Kinds, Layers, Network, ONE, WeightedCounter, costly_unfolded_size, input};
use crate::error::{Result, unless_out_of_memory};
use crate::limits::{Limits, Meter};
use crate::manager::{Manager, Node};
use crate::ops::WideFloat;

/// A dialogue returns to the same few assumptions about hidden variables, so the projections for so many are kept.
const KEPT_SUBJECTS: usize = 8;

/// A private copy of a function, and its projections.
pub(super) struct Subjects {
    /// The lock is never taken: it lets threads share what only `&mut` methods use.
    manager: Mutex<Manager>,
    whole: Node,
    /// The variables that a projection forgets.
    hidden: Vec<i32>,
    /// The most recently used is the last.
    known: Vec<Subject>,
    /// The variables of the whole function, once they have been asked for.
    occurring: Option<Vec<u32>>,
}

/// The projection of the function under some assumptions about hidden variables. It does not depend on those
/// variables, so queries take them as false, and then meet each of its models once.
struct Subject {
    assumed: Vec<i32>,
    node: Node,
    counter: Option<WeightedCounter>,
    /// Holds `None` if conditioning the diagram is the better way to count.
    incremental: Option<Option<IncrementalCount>>,
    /// Under the weights. Holds `None` unless the diagram is small only through sharing.
    kinds: Option<Option<Kinds<WideFloat>>>,
}

/// One query's access to its subject. The calls that it makes share one time limit.
pub(super) struct Query<'a> {
    manager: &'a mut Manager,
    subject: &'a mut Subject,
    hidden: &'a [i32],
    began: Instant,
    pub meter: Meter,
}

impl Subjects {
    pub fn new(source: &Manager, node: Node, hidden: Vec<i32>) -> Result<Subjects> {
        let (mut manager, nodes) = source.duplicate(&[node])?;
        let whole = manager.reference(nodes[0])?;
        Ok(Subjects { manager: Mutex::new(manager), whole, hidden, known: Vec::new(), occurring: None })
    }

    /// The variables that occur in the whole function, in ascending order.
    pub fn occurring(&mut self) -> Result<&[u32]> {
        match self.occurring {
            Some(ref variables) => Ok(variables),
            None => Ok(self.occurring.insert(self.manager.get_mut().variables(self.whole)?)),
        }
    }

    /// Starts a query. The assumptions are about hidden variables, sorted, and do not contradict each other.
    pub fn query(&mut self, assumed: &[i32], limits: &Limits) -> Result<Query<'_>> {
        let (manager, meter, began) = (self.manager.get_mut(), Meter::started(limits.clone()), Instant::now());
        if let Some(index) = self.known.iter().rposition(|subject| subject.assumed == assumed) {
            self.known[index..].rotate_left(1);
        } else {
            *manager.limits_mut() = limits.clone();
            if self.known.len() == KEPT_SUBJECTS {
                manager.release(self.known.remove(0).node)?;
            }
            let mut node = self.whole;
            if !self.hidden.is_empty() {
                manager.collect_garbage();
                node = manager.condition(node, assumed)?;
                *manager.limits_mut() = remaining(limits, began);
                node = manager.exists_static(node, &self.hidden)?;
            }
            let node = manager.reference(node)?;
            self.known.push(Subject { assumed: assumed.to_vec(), node, counter: None, incremental: None, kinds: None });
        }
        meter.reserved.set(manager.memory());
        let subject = self.known.last_mut().expect("the subject has just been put last");
        Ok(Query { manager, subject, hidden: &self.hidden, began, meter })
    }
}

fn remaining(limits: &Limits, began: Instant) -> Limits {
    Limits { time: limits.time.map(|time| time.saturating_sub(began.elapsed())), ..limits.clone() }
}

impl Query<'_> {
    fn manager(&mut self) -> &mut Manager {
        *self.manager.limits_mut() = remaining(&self.meter.limits, self.began);
        self.manager
    }

    /// The counter, with whatever weights it had last, and the meter.
    pub fn counter(&mut self) -> Result<(&mut WeightedCounter, &Meter)> {
        let node = self.subject.node;
        let counter = match self.subject.counter {
            Some(ref mut counter) => counter,
            None => {
                let counter = self.manager().weighted_counter(node, false)?;
                self.subject.counter.insert(counter)
            }
        };
        counter.source().set_limits(|| remaining(&self.meter.limits, self.began));
        Ok((counter, &self.meter))
    }

    /// The weighted count under some assumptions about shown variables, if sharing makes it cost only the paths to
    /// those. The weights, as for [`Kinds::new`], are the same in each call.
    pub fn shared_count(
        &mut self,
        period: Option<u32>,
        weights: impl Fn(u32) -> [f64; 2],
        assumed: &[i32],
    ) -> Result<Option<WideFloat>> {
        if self.subject.kinds.is_none() {
            let node = self.subject.node;
            let (manager, mut layers) = (self.manager(), None);
            if costly_unfolded_size(manager.begin(), manager.edge(node)?)?.is_some() {
                layers = Layers::new(manager.begin(), manager.edge(node)?)?;
            }
            let kinds = layers.map(|layers| Kinds::new(layers.into(), period, weights, WideFloat::from, &self.meter));
            self.subject.kinds = Some(kinds.transpose()?);
        }
        self.subject.kinds.iter_mut().flatten().next().map(|own| own.value_assuming(assumed, &self.meter)).transpose()
    }

    pub fn network(&mut self) -> Result<Arc<Network>> {
        self.counter()?.0.source().unfolded().cloned()
    }

    /// The number of models that have these literals, which are of distinct shown variables.
    pub fn model_count(&mut self, assumed: &[i32]) -> Result<BigUint> {
        if !assumed.is_empty() && self.subject.incremental.is_none() {
            self.subject.incremental = Some(unless_out_of_memory(self.incremental())?.flatten());
        }
        if let Some(Some(incremental)) = &mut self.subject.incremental {
            let excluded = assumed.iter().map(|&literal| input(-literal));
            if let Some(count) = unless_out_of_memory(incremental.count_without(excluded, &self.meter))? {
                return Ok(count);
            }
        }
        let mut node = self.subject.node;
        if !assumed.is_empty() {
            self.manager().collect_garbage();
            node = self.manager().condition(node, assumed)?;
        }
        Ok(self.manager().model_count(node)? >> (self.hidden.len() + assumed.len()))
    }

    /// `None` for a diagram that is small only through sharing.
    fn incremental(&mut self) -> Result<Option<IncrementalCount>> {
        let node = self.subject.node;
        let manager = self.manager();
        if costly_unfolded_size(manager.begin(), manager.edge(node)?)?.is_some() {
            return Ok(None);
        }
        let network = self.network()?;
        let mut allowed: Vec<bool> = (0..network.inputs).map(|gate| gate >= ONE).collect();
        self.hidden.iter().for_each(|&variable| allowed[input(variable) as usize] = false);
        IncrementalCount::new(network, allowed.into_iter(), &self.meter).map(Some)
    }
}
