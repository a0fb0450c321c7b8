//! A bounded cache of the results for parts of a formula.
//!
//! A part is known by a 128-bit sum of random numbers, one for each variable and clause in it, as in Ganak (Sharma et
//! al., 2019). Even among 2^40 parts, the chance that any two share a key is below 2^-48.
//!
//! Entries are kept in the order of their arrival. A learned clause may lower the result for one part when another,
//! not yet searched, has no model (Sang et al., 2004), so a search must be able to take back the latest entries.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use hashbrown::HashTable;

use crate::compiler::tuning::{EDGE_CACHE, EDGE_CACHE_PARTS};
use crate::error::Result;
use crate::store::{Builder, Edge};

pub(crate) type Key = u128;

/// The random numbers for keys. They are the same on every run.
pub(crate) fn random_keys(seed: u64) -> impl Iterator<Item = Key> {
    let mut random = fastrand::Rng::with_seed(seed);
    std::iter::repeat_with(move || random.u128(..))
}

struct Entry<V> {
    /// Two halves, since they need less alignment than a `u128`.
    key: [u64; 2],
    /// The number of entries that came before it, in its lowest seven bytes.
    stamp: [u8; 7],
    /// Whether it was found since the last eviction. Two lanes may look at once.
    is_used: AtomicBool,
    value: V,
}

/// A cached value that may own memory on the heap.
pub(crate) trait Weighty {
    fn heap_bytes(&self) -> usize {
        0
    }
}

impl Weighty for Edge {}

/// The bytes that a cache of a store's edges may take.
pub(crate) fn most_edge_bytes(store: &Builder) -> usize {
    EDGE_CACHE.max(2 * store.bytes()).min(store.meter.share_of_memory(EDGE_CACHE_PARTS))
}

pub(crate) struct ComponentCache<V> {
    entries: Vec<Entry<V>>,
    /// Each entry's index, and enough of its key for the table to grow without visiting it.
    table: HashTable<(u32, u32)>,
    arrivals: u64,
    heap_bytes: usize,
}

#[inline]
fn spread(tag: u32) -> u64 {
    u64::from(tag) << 32 | u64::from(tag)
}

impl<V: Weighty> ComponentCache<V> {
    pub fn new() -> Self {
        ComponentCache { entries: Vec::new(), table: HashTable::new(), arrivals: 0, heap_bytes: 0 }
    }

    pub fn bytes(&self) -> usize {
        // The table's exact size differs between processors, and the search must not.
        let table = self.table.num_buckets() * (size_of::<(u32, u32)>() + 1);
        self.entries.len() * size_of::<Entry<V>>() + table + self.heap_bytes
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<&V> {
        let (tag, key) = (key as u32, [key as u64, (key >> 64) as u64]);
        let is_match = |&(index, stored): &(u32, u32)| stored == tag && self.entries[index as usize].key == key;
        let &(index, _) = self.table.find(spread(tag), is_match)?;
        let entry = &self.entries[index as usize];
        entry.is_used.store(true, Relaxed);
        Some(&entry.value)
    }

    /// Adds a key that is not present. Past `most_bytes`, older entries make room.
    #[inline]
    pub fn insert(&mut self, key: Key, value: V, most_bytes: impl FnOnce() -> usize) -> Result<()> {
        const BETWEEN_LOOKS: u64 = 256;
        if self.arrivals.is_multiple_of(BETWEEN_LOOKS) && self.bytes() > most_bytes().min(u32::MAX as usize) {
            self.evict();
        }
        self.entries.try_reserve(1)?;
        self.table.try_reserve(1, |&(_, tag)| spread(tag))?;
        self.table.insert_unique(spread(key as u32), (self.entries.len() as u32, key as u32), |&(_, tag)| spread(tag));
        self.heap_bytes += value.heap_bytes();
        let [_, stamp @ ..] = self.arrivals.to_be_bytes();
        self.entries.push(Entry { key: [key as u64, (key >> 64) as u64], stamp, is_used: false.into(), value });
        self.arrivals += 1;
        Ok(())
    }

    /// Takes over the entries of another cache.
    pub fn absorb(&mut self, other: &mut Self, most_bytes: usize) -> Result<()> {
        other.table.clear();
        other.heap_bytes = 0;
        let key = |[low, high]: [u64; 2]| Key::from(high) << 64 | Key::from(low);
        other.entries.drain(..).try_for_each(|entry| self.insert(key(entry.key), entry.value, || most_bytes))
    }

    /// Drops the older half of the entries, except for some that have been hit since the last eviction.
    #[cold]
    fn evict(&mut self) {
        let (mut older, mut spared) = (self.entries.len() / 2, self.entries.len() / 4);
        self.entries.retain_mut(|entry| {
            let is_spared = older > 0 && spared > 0 && *entry.is_used.get_mut();
            let is_kept = older == 0 || is_spared;
            (older, spared) = (older.saturating_sub(1), spared - usize::from(is_spared));
            entry.is_used = false.into();
            is_kept
        });
        self.table.clear();
        self.heap_bytes = self.entries.iter().map(|entry| entry.value.heap_bytes()).sum();
        for (entry, index) in self.entries.iter().zip(0..) {
            let tag = entry.key[0] as u32;
            self.table.insert_unique(spread(tag), (index, tag), |&(_, tag)| spread(tag));
        }
    }

    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.entries.iter().map(|entry| &entry.value)
    }

    #[inline]
    pub fn mark(&self) -> u64 {
        self.arrivals
    }

    /// Drops the entries that came after a mark.
    pub fn take_back(&mut self, mark: u64) {
        let [_, mark @ ..] = mark.to_be_bytes();
        while let Some(entry) = self.entries.pop_if(|entry| entry.stamp >= mark) {
            self.heap_bytes -= entry.value.heap_bytes();
            let slot =
                self.table.find_entry(spread(entry.key[0] as u32), |&(index, _)| index as usize == self.entries.len());
            slot.expect("every entry is listed").remove();
        }
    }
}
