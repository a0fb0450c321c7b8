//! A table from edges to values, for one pass over a diagram.

use hashbrown::HashMap;

use super::{Edge, Reader};
use crate::error::Result;

/// Clearing this many bytes of the array costs about as much as two entries in the hash table do.
const ARRAY_BYTES_PER_ENTRY: usize = 1024;
/// So many entries need no allocation, which would be most of the cost of a pass over a small diagram.
const FEW: usize = 8;

/// Most structures occur at one place, which an array remembers faster than a hash table. The array is as long as
/// the store, so it is made only once the pass has grown long enough to pay for it.
pub(crate) struct EdgeMap<V> {
    /// For each signed node, one more than the first shift it came with, and that edge's value.
    first: Vec<(u32, V)>,
    others: HashMap<Edge, V>,
    /// Holds the first few entries, before the array or the hash table is used.
    few: [(Edge, V); FEW],
    few_in_use: usize,
}

impl<V: Copy + Default> Default for EdgeMap<V> {
    fn default() -> Self {
        EdgeMap { first: Vec::new(), others: HashMap::new(), few: Default::default(), few_in_use: 0 }
    }
}

impl<V: Copy + Default> EdgeMap<V> {
    #[inline(always)]
    pub fn get(&self, edge: Edge) -> Option<V> {
        match self.first.get(edge.signed_node() as usize) {
            Some(&(shift, value)) if shift == edge.shift() + 1 => Some(value),
            Some((0, _)) => None,
            None if self.few_in_use > 0 => self.among_few(edge).map(|index| self.few[index].1),
            _ => self.others.get(&edge).copied(),
        }
    }

    /// Returns whether the edge is new. Its node is one of `store`, whose memory limit the table counts towards.
    #[inline(always)]
    pub fn insert(&mut self, store: Reader, edge: Edge, value: V) -> Result<bool> {
        if self.first.is_empty() && self.others.is_empty() {
            return self.insert_among_few(store, edge, value);
        }
        match self.first.get_mut(edge.signed_node() as usize) {
            Some(slot) if slot.0 == 0 || slot.0 == edge.shift() + 1 => {
                Ok(std::mem::replace(slot, (edge.shift() + 1, value)).0 == 0)
            }
            _ => self.insert_other(store, edge, value),
        }
    }

    #[inline(always)]
    fn among_few(&self, edge: Edge) -> Option<usize> {
        self.few[..self.few_in_use].iter().position(|entry| entry.0 == edge)
    }

    #[inline(never)]
    fn insert_among_few(&mut self, store: Reader, edge: Edge, value: V) -> Result<bool> {
        let index = self.among_few(edge).unwrap_or(self.few_in_use);
        let is_new = index == self.few_in_use;
        if index < FEW {
            (self.few[index], self.few_in_use) = ((edge, value), self.few_in_use + usize::from(is_new));
            return Ok(is_new);
        }
        for (edge, value) in self.few.into_iter().chain([(edge, value)]) {
            store.memoize(&mut self.others, edge, value)?;
        }
        self.few_in_use = 0;
        Ok(true)
    }

    #[inline(never)]
    fn insert_other(&mut self, store: Reader, edge: Edge, value: V) -> Result<bool> {
        let is_new = store.memoize(&mut self.others, edge, value)?.is_none();
        let (slots, bytes) = (2 * store.node_count(), 2 * store.node_count() * size_of::<(u32, V)>());
        // Without room for the array, the hash table goes on.
        if self.first.is_empty()
            && self.others.len() * ARRAY_BYTES_PER_ENTRY >= bytes
            && self.others.len().is_multiple_of(16)
            && store.meter.has_room(store.bytes() + bytes)
            && self.first.try_reserve_exact(slots).is_ok()
        {
            self.first.resize(slots, (0, V::default()));
            for (edge, value) in std::mem::take(&mut self.others) {
                self.insert(store, edge, value)?;
            }
        }
        Ok(is_new)
    }
}
