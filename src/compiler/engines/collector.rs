//! When an engine collects the garbage in its own store.

use crate::compiler::tuning::{GARBAGE_FACTOR, TOLERATED_GARBAGE};
use crate::store::{Edge, Pin, Store};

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
