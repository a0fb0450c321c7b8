//! What an operation borrows from a store. Both views read as the [`Nodes`] do.

use std::hash::Hash;
use std::ops::Deref;

use hashbrown::HashMap;

use super::{Body, Caches, Edge, Element, Nodes, Patterns};
use crate::error::Result;
use crate::limits::{Allowance, Meter, SMALL_ALLOCATION, check_available};
use crate::stack::{SAFE_LEVELS, deeper};
use crate::vtree::Place;

/// A cache may take one of so many parts of the memory limit.
const CACHE_SHARE: usize = 4;
/// In elements of the store that take as much memory.
const HARMLESS_PATTERNS: usize = 1 << 20;
const MOST_TURNOVERS: u32 = 4;

/// The nodes and the meter: all that a query needs.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    nodes: &'a Nodes,
    pub meter: &'a Meter,
    /// The bytes of the store's other parts.
    elsewhere: usize,
}

impl Deref for Reader<'_> {
    type Target = Nodes;

    #[inline(always)]
    fn deref(&self) -> &Nodes {
        self.nodes
    }
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(super) fn new(nodes: &'a Nodes, meter: &'a Meter, elsewhere: usize) -> Self {
        Reader { nodes, meter, elsewhere }
    }

    /// For borrows that outlive this copy of the view.
    #[inline(always)]
    pub fn nodes(self) -> &'a Nodes {
        self.nodes
    }

    /// The same view as part of the call that another meter measures.
    pub fn under(self, meter: &'a Meter) -> Self {
        Reader { meter, ..self }
    }

    /// The store's memory, as the memory limit counts it.
    #[inline(always)]
    pub fn bytes(self) -> usize {
        self.nodes.bytes() + self.elsewhere
    }

    #[inline(always)]
    pub fn charge(self, units: usize) -> Result<()> {
        self.meter.charge_with(units, || Some((self.held().elements, self.bytes())))
    }

    /// Notes a result in one of an operation's own tables, whose growth counts towards the memory limit.
    #[inline]
    pub fn memoize<K: Hash + Eq, V>(self, table: &mut HashMap<K, V>, key: K, value: V) -> Result<Option<V>> {
        if table.len() == table.capacity() {
            self.check_room(2 * table.allocation_size())?;
            // Most of these tables live for one call, so while they are small they grow in large steps.
            table.try_reserve((7 * table.len()).clamp(24, 1 << 13))?;
        }
        Ok(table.insert(key, value))
    }

    /// Whether the memory limit and the system leave room for so many bytes beside the store.
    pub fn check_room(self, bytes: usize) -> Result<()> {
        if bytes >= SMALL_ALLOCATION {
            self.meter.check_memory(self.bytes() + bytes)?;
        }
        check_available(bytes)
    }
}

/// The right to add nodes, with the caches and the meter. It sees neither handles nor reference counts.
pub(crate) struct Builder<'a> {
    nodes: &'a mut Nodes,
    pub caches: &'a mut Caches,
    /// A stack of partitions under construction, shared by all levels of a recursion.
    pub scratch: &'a mut Vec<Element>,
    pub meter: &'a Meter,
    /// The bytes of the store's other parts.
    elsewhere: usize,
    /// How many more levels of a recursion the stack is known to have room for.
    safe_levels: u32,
    /// How often this builder has turned the cache of patterns over.
    turnovers: u32,
}

impl Deref for Builder<'_> {
    type Target = Nodes;

    #[inline(always)]
    fn deref(&self) -> &Nodes {
        self.nodes
    }
}

impl<'a> Builder<'a> {
    #[inline(always)]
    pub(super) fn new(
        nodes: &'a mut Nodes,
        caches: &'a mut Caches,
        scratch: &'a mut Vec<Element>,
        meter: &'a Meter,
        elsewhere: usize,
    ) -> Self {
        Builder { nodes, caches, scratch, meter, elsewhere, safe_levels: 0, turnovers: 0 }
    }

    pub(super) fn nodes_mut(&mut self) -> &mut Nodes {
        self.nodes
    }

    #[inline(always)]
    pub fn reader(&self) -> Reader<'_> {
        Reader::new(self.nodes, self.meter, self.elsewhere + self.caches.bytes() + size_of_val(&self.scratch[..]))
    }

    pub fn bytes(&self) -> usize {
        self.reader().bytes()
    }

    #[inline(always)]
    pub fn charge(&self, units: usize) -> Result<()> {
        self.meter.charge_with(units, || Some((self.held().elements, self.bytes())))
    }

    /// The node with the elements `scratch[base..]`, which it pops. They are already reduced for the store's form.
    pub fn intern(&mut self, place: Place, base: usize) -> Result<Edge> {
        let has_room = room_check(self.meter, self.caches, self.elsewhere + size_of_val(&self.scratch[..]));
        let edge = self.nodes.intern(place, &mut self.scratch[base..], has_room);
        self.scratch.truncate(base);
        edge
    }

    /// As `intern`, for the elements `(prime, high)` and `(!prime, low)`.
    pub fn intern_pair(&mut self, place: Place, prime: Edge, high: Edge, low: Edge) -> Result<Edge> {
        self.nodes.intern_pair(place, [prime, high, low], room_check(self.meter, self.caches, self.elsewhere))
    }

    /// Pops `scratch[base..]` into a new body for an existing node, whose function it must describe.
    pub(super) fn new_body(&mut self, base: usize) -> Result<Body> {
        room_check(self.meter, self.caches, self.elsewhere)(self.nodes)?;
        let body = self.nodes.new_body(&mut self.scratch[base..]);
        self.scratch.truncate(base);
        body
    }

    /// Pushes a decision's elements as they read at its home.
    #[inline(always)]
    pub fn push_stored(&mut self, edge: Edge) {
        let signed = |element: &Element| Element::new(element.prime, element.sub.negated_if(edge.is_negated()));
        self.scratch.extend(self.nodes.stored(edge).iter().map(signed));
    }

    /// The patterns, with the view that making one needs.
    #[inline(always)]
    pub fn patterns(&mut self) -> (Reader<'_>, &mut Patterns) {
        (Reader::new(self.nodes, self.meter, self.elsewhere + self.caches.bytes()), &mut self.caches.patterns)
    }

    /// Forgets the patterns if they have come to outweigh the nodes. None may be in use.
    pub fn review_patterns(&mut self) {
        let most =
            (self.element_count() + 4 * self.vtree.class_count as usize + HARMLESS_PATTERNS) * size_of::<Element>();
        if self.caches.patterns.bytes() > most.min(self.meter.share_of_memory(CACHE_SHARE)) {
            self.caches.forget_patterns(usize::MAX);
        }
    }

    /// The function that the cache of patterns has under this key, or else what one more level of a recursion makes.
    #[inline(always)]
    pub fn remembering(&mut self, key: [Edge; 3], make: impl FnOnce(&mut Self) -> Result<Edge>) -> Result<Edge> {
        if let Some(result) = self.caches.by_pattern.get(key).filter(|&result| !self.is_discarded(result)) {
            return Ok(result);
        }
        self.charge(1)?;
        let result = self.descending(make)?;
        self.remember_by_pattern(key, result);
        Ok(result)
    }

    #[inline(always)]
    pub fn remember_by_pattern(&mut self, key: [Edge; 3], result: Edge) {
        if self.caches.by_pattern.put(key, result) {
            // A pattern can make the work far larger than the diagrams, and a recursion that loses its results explodes.
            self.turnovers += 1;
            let elements = if self.turnovers > MOST_TURNOVERS { usize::MAX / 64 } else { self.element_count() };
            self.turnovers %= MOST_TURNOVERS + 1;
            self.caches.by_pattern.review(elements, self.meter.share_of_memory(CACHE_SHARE));
        }
    }

    #[inline(always)]
    pub fn remember(&mut self, key: [Edge; 2], result: Edge) {
        if self.caches.apply.put(key, result) {
            let (elements, bytes) = (self.element_count(), self.meter.share_of_memory(CACHE_SHARE));
            self.caches.apply.review(elements, bytes);
        }
    }

    /// As [`deeper`], but it looks at the stack once for several levels, since that costs a tenth of a step of Apply.
    #[inline(always)]
    pub fn descending<T>(&mut self, level: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.safe_levels;
        self.safe_levels = before.checked_sub(1).unwrap_or(SAFE_LEVELS - 1);
        let result = if before == 0 { self.on_enough_stack(level) } else { level(self) };
        self.safe_levels = before;
        result
    }

    #[cold]
    #[inline(never)]
    fn on_enough_stack<T>(&mut self, level: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        deeper(|| level(self))
    }

    /// Runs `attempt` under a further allowance, and leaves the scratch stack as it was.
    pub fn within<T>(&mut self, allowance: Allowance, attempt: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (meter, base) = (self.meter, self.scratch.len());
        let result = meter.within(allowance, || attempt(self));
        self.scratch.truncate(base);
        result
    }
}

#[inline(always)]
fn room_check(meter: &Meter, caches: &Caches, others: usize) -> impl FnOnce(&Nodes) -> Result<()> {
    move |nodes| match meter.limits.memory {
        Some(_) => {
            if nodes.node_count().is_multiple_of(NODES_BETWEEN_TRIMS) {
                return_free_pages(meter);
            }
            meter.check_memory(nodes.bytes() + caches.bytes() + others)
        }
        None => Ok(()),
    }
}

/// Making so many nodes takes far longer than a trim does. Under a smaller limit there is little to return.
const NODES_BETWEEN_TRIMS: usize = 1 << 18;
const SMALLEST_TRIMMED_LIMIT: usize = 16 << 20;

/// glibc keeps freed blocks resident, such as those that growing arrays leave behind, and no limit counts them.
#[cold]
#[allow(unsafe_code, reason = "the standard library has no such call")]
pub(crate) fn return_free_pages(meter: &Meter) {
    if meter.limits.memory.is_some_and(|limit| limit >= SMALLEST_TRIMMED_LIMIT) {
        #[cfg(all(target_os = "linux", target_env = "gnu", not(miri)))]
        // SAFETY: it has no preconditions, and releases only pages that no allocation uses.
        let _ = unsafe { libc::malloc_trim(0) };
    }
}
