//! Putting off the network of a diagram that is small only through sharing.

use std::sync::Arc;

use parking_lot::Mutex;

use super::flatten::flatten;
use super::layers::Layers;
use super::network::Network;
use crate::error::Result;
use crate::limits::Limits;
use crate::ops::sdd_size;
use crate::store::{Edge, Reader, Store, extract};
use crate::vtree::Grouping;

/// A diagram is counted in its shared form only if unfolding it would cost this many times more, and then some.
const UNFOLDING_FACTOR: usize = if cfg!(test) { 1 } else { 8 };
const UNFOLDING_SLACK: usize = if cfg!(test) { 0 } else { 1 << 16 };
/// A network is quicker for a pass over all of it, and up to this size takes some tens of megabytes to make.
const LARGEST_NETWORK: usize = if cfg!(test) { 0 } else { 1 << 20 };

/// The size of a diagram's network, if that would be far larger than the diagram.
pub(crate) fn costly_unfolded_size(store: Reader, root: Edge) -> Result<Option<usize>> {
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
    let size = (unfolded > cap).then(|| sdd_size(store, &[root], usize::MAX)).transpose()?;
    Ok(size.map(|size| size.elements).filter(|&size| size > cap))
}

/// Where the circuits of one function come from.
pub(crate) struct Source {
    network: Option<Arc<Network>>,
    /// Unless the network was made at once.
    shared: Option<Box<Shared>>,
}

struct Shared {
    /// A private copy of the diagram.
    store: Mutex<Store>,
    root: Edge,
    layers: Arc<Layers>,
    is_huge: bool,
}

impl Source {
    pub fn new(store: Reader, root: Edge) -> Result<Source> {
        if let Some(size) = costly_unfolded_size(store, root)?
            && let Some(layers) = Layers::new(store, root)?
        {
            let (copy, roots) = extract(store, &[root], Grouping::COARSEST)?;
            let (store, is_huge) = (Mutex::new(copy), size > LARGEST_NETWORK);
            let shared = Shared { store, root: roots[0], layers: layers.into(), is_huge };
            return Ok(Source { network: None, shared: Some(shared.into()) });
        }
        Ok(Source { network: Some(flatten(store, root)?.into()), shared: None })
    }

    /// Sets the limits on making a network, which are at first those of the diagram's manager.
    pub fn set_limits(&mut self, limits: impl FnOnce() -> Limits) {
        if let (None, Some(shared)) = (&self.network, &mut self.shared) {
            shared.store.get_mut().meter.limits = limits();
        }
    }

    #[inline]
    pub fn unfolded(&mut self) -> Result<&Arc<Network>> {
        if let (None, Some(shared)) = (&self.network, &mut self.shared) {
            let store = shared.store.get_mut();
            store.meter.start_call();
            self.network = Some(flatten(store.reader(), shared.root)?.into());
        }
        Ok(self.network.as_ref().expect("a source has a network or a diagram"))
    }

    /// The circuit that keeps the sharing.
    pub fn shared_layers(&self) -> Option<Arc<Layers>> {
        self.shared.as_ref().map(|shared| shared.layers.clone())
    }

    /// The same, until the diagram has been unfolded.
    pub fn layers(&self) -> Option<Arc<Layers>> {
        self.shared_layers().filter(|_| self.network.is_none())
    }

    /// The same, if it is the better one even for work that visits every vtree node. That does not depend on what was
    /// asked before, so neither do samples.
    pub fn layers_for_a_pass(&self) -> Option<Arc<Layers>> {
        self.shared.as_ref().filter(|shared| shared.is_huge).map(|shared| shared.layers.clone())
    }
}
