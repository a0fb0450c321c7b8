//! When an engine collects the garbage in its own store.

use crate::store::{Edge, Pin, Store};

/// A store is collected at this many elements plus a multiple of the last survivors. Collecting empties its cache.
const TOLERATED_GARBAGE: usize = 1 << 20;
const GARBAGE_FACTOR: usize = 4;

#[derive(Default)]
pub(crate) struct Collector {
    /// The elements that the last collection left.
    survivors: usize,
}

impl Collector {
    /// Collects if it is time to. The edges that are still needed stay valid, perhaps with new values.
    pub fn tend<'a>(&mut self, store: &mut Store, needed: impl Iterator<Item = &'a mut Edge>) {
        if store.element_count() > TOLERATED_GARBAGE + GARBAGE_FACTOR * self.survivors {
            let pins: Vec<(Pin, &mut Edge)> = needed.map(|edge| (store.pin(*edge), edge)).collect();
            store.collect();
            pins.into_iter().for_each(|(pin, edge)| *edge = store.unpin(pin));
            self.survivors = store.element_count();
        }
    }
}
