//! Putting off the network of a diagram that is small only through sharing.

use std::sync::Arc;

use hashbrown::HashMap;
use parking_lot::Mutex;

use super::flatten::flatten;
use super::network::Network;
use crate::error::Result;
use crate::limits::Limits;
use crate::ops::sdd_size;
use crate::store::{Edge, Reader, Store, extract};
use crate::vtree::Grouping;

/// A diagram is counted in its shared form only if unfolding it would cost this many times more, and then some.
const UNFOLDING_FACTOR: usize = 8;
const UNFOLDING_SLACK: usize = 1 << 16;

/// Whether a diagram's network would be far larger than the diagram.
pub(crate) fn is_costly_to_unfold(store: Reader, root: Edge) -> Result<bool> {
    let (mut stored, mut unfolded) = (0, 0usize);
    if store.vtree.variable_count() as usize * store.held().elements > UNFOLDING_SLACK {
        store.walk(&[root], Edge::at_home, |edge| {
            let elements = store.stored(edge).len();
            stored += elements;
            unfolded += elements * store.vtree[store.node(edge).home].copies as usize;
            true
        })?;
    }
    let cap = UNFOLDING_FACTOR * stored + UNFOLDING_SLACK;
    Ok(unfolded > cap && sdd_size(store, &[root], cap)?.elements > cap)
}

/// Where the networks of one function come from.
pub(crate) enum Source {
    Unfolded(Arc<Network>),
    /// A private copy of the diagram.
    Shared(Box<Mutex<Store>>, Edge),
}

impl Source {
    pub fn new(store: Reader, root: Edge) -> Result<Source> {
        if !is_costly_to_unfold(store, root)? {
            return Ok(Source::Unfolded(Arc::new(flatten(store, root, None)?)));
        }
        let (copy, roots) = extract(store, &[root], Grouping::COARSEST)?;
        Ok(Source::Shared(Box::new(Mutex::new(copy)), roots[0]))
    }

    /// Sets the limits on making a network, which are at first those of the diagram's manager.
    pub fn set_limits(&mut self, limits: impl FnOnce() -> Limits) {
        if let Source::Shared(store, _) = self {
            store.get_mut().meter.limits = limits();
        }
    }

    #[inline]
    pub fn unfolded(&mut self) -> Result<&Arc<Network>> {
        if let Source::Shared(store, root) = self {
            let store = store.get_mut();
            store.meter.start_call();
            *self = Source::Unfolded(Arc::new(flatten(store.reader(), *root, None)?));
        }
        let Source::Unfolded(network) = self else { unreachable!("just unfolded") };
        Ok(network)
    }

    /// A network that has the right value for these weights of the input gates. If that saves much, it has one gate
    /// for all placements whose weights are equal.
    pub fn for_counting(&mut self, weights: &[f64]) -> Result<Arc<Network>> {
        if let Source::Shared(store, root) = self {
            let (store, mut pairs) = (store.get_mut(), HashMap::new());
            store.meter.start_call();
            let mut label = |pair: &[f64]| {
                let fresh = pairs.len() as u32;
                *pairs.entry((pair[0].to_bits(), pair[1].to_bits())).or_insert(fresh)
            };
            let labels: Vec<u32> = weights.chunks(2).map(&mut label).collect();
            let alike = store.vtree.shapes(|variable| labels[variable as usize]);
            let kinds = alike.iter().max().map_or(0, |highest| highest / 2);
            if UNFOLDING_FACTOR * kinds as usize <= labels.len() {
                return Ok(Arc::new(flatten(store.reader(), *root, Some(&alike))?));
            }
        }
        self.unfolded().cloned()
    }
}
