//! A cache of an operation's results, by its operands.

use hashbrown::HashMap;

use crate::hash::{mix, prefetch};
use crate::store::Edge;

const INITIAL_BITS: u32 = 6;
/// A busy cache grows to this many lines however small the store is.
const MIN_WANTED: usize = 1 << 14;
const MAX_BITS: u32 = 26;
/// A cache that is hit more often than it is filled, or turns over this often at one size, may have so many lines for
/// each element of the store. The client benchmarks set both.
const MANY_TURNOVERS: u32 = 16;
const LINES_PER_ELEMENT: usize = 8;
/// The bits of an edge that tell 64 consecutive nodes apart.
const NEIGHBOURS: u64 = 0b111_1110;

#[derive(Clone, Copy)]
struct Line<const N: usize> {
    key: [Edge; N],
    result: Edge,
}

impl<const N: usize> Default for Line<N> {
    fn default() -> Self {
        Line { key: [Edge::FALSE; N], result: Edge::FALSE }
    }
}

/// Direct-mapped: a new result replaces whatever had its line. No key has only false edges, so zeroed lines are empty.
pub(crate) struct Cache<const N: usize> {
    lines: Vec<Line<N>>,
    bits: u32,
    /// Insertions left before it is time to consider growing.
    until_review: usize,
    /// Since the last review.
    hits: usize,
    /// Reviews since the cache last changed its size.
    turnovers: u32,
    /// Keeps every result, where a bound on the running time depends on that.
    complete: Option<HashMap<[Edge; N], Edge>>,
}

impl<const N: usize> Cache<N> {
    pub fn new(complete: bool) -> Self {
        let lines = vec![Line::default(); 1 << INITIAL_BITS];
        let complete = complete.then(HashMap::new);
        Cache { until_review: lines.len(), lines, bits: INITIAL_BITS, hits: 0, turnovers: 0, complete }
    }

    /// Apply visits a large operand in about the order its nodes were made, so neighbours get neighbouring lines.
    #[inline(always)]
    fn index(&self, key: [Edge; N]) -> usize {
        let (a, b) = (key[0].bits(), key[1..].iter().fold(0, |all: u64, edge| all.rotate_left(21) ^ edge.bits()));
        ((mix(a & !NEIGHBOURS, b) >> (64 - self.bits)) ^ (a & NEIGHBOURS) >> 1) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, key: [Edge; N]) {
        prefetch(&self.lines, self.index(key));
    }

    #[inline(always)]
    pub fn get(&mut self, key: [Edge; N]) -> Option<Edge> {
        let line = &self.lines[self.index(key)];
        if line.key != key {
            return self.complete.as_ref()?.get(&key).copied();
        }
        self.hits += 1;
        Some(line.result)
    }

    /// Returns whether the cache has turned over since the last review.
    #[inline(always)]
    pub fn put(&mut self, key: [Edge; N], result: Edge) -> bool {
        let index = self.index(key);
        self.lines[index] = Line { key, result };
        if let Some(complete) = &mut self.complete
            && complete.try_reserve(1).is_ok()
        {
            complete.insert(key, result);
        }
        self.until_review -= 1;
        self.until_review == 0
    }

    /// Doubles the cache if a store of so many elements would gain by it, and it stays within `bytes`. Failing to
    /// grow is harmless.
    #[cold]
    pub fn review(&mut self, elements: usize, bytes: usize) {
        let old = self.lines.len();
        self.turnovers += 1;
        // Conjoining clauses meets most pairs once, and is faster with a cache that the processor's own can hold.
        // Products of wide nodes meet them again and again, and so does a recursion whose results keep being lost.
        let is_wanted = std::mem::take(&mut self.hits) > old || self.turnovers > MANY_TURNOVERS;
        let wanted = MIN_WANTED.max(if is_wanted { LINES_PER_ELEMENT * elements } else { elements / 2 });
        let fits = self.bits < MAX_BITS && 2 * old <= wanted && 2 * old * size_of::<Line<N>>() <= bytes;
        if fits && self.lines.try_reserve_exact(old).is_ok() {
            self.lines.resize(2 * old, Line::default());
            (self.bits, self.turnovers) = (self.bits + 1, 0);
            // Most lines move up, so going down loses few of them.
            for index in (0..old).rev() {
                let line = std::mem::take(&mut self.lines[index]);
                let target = self.index(line.key);
                self.lines[target] = line;
            }
        }
        self.until_review = self.lines.len();
    }

    /// Makes the cache keep every result from now on, or stop that, and returns whether it did so before.
    pub fn set_complete(&mut self, is_complete: bool) -> bool {
        let was_complete = self.complete.is_some();
        self.complete = is_complete.then(|| self.complete.take().unwrap_or_default());
        was_complete
    }

    /// Forgets everything, and shrinks to about `wanted` lines if it has more.
    pub fn clear(&mut self, wanted: usize) {
        self.bits = self.bits.min(wanted.max(1).ilog2().max(INITIAL_BITS));
        (self.hits, self.turnovers) = (0, 0);
        self.lines.clear();
        self.lines.resize(1 << self.bits, Line::default());
        self.lines.shrink_to_fit();
        self.until_review = self.lines.len();
        if let Some(complete) = &mut self.complete {
            *complete = HashMap::new();
        }
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        (self.lines.len() + self.complete.as_ref().map_or(0, HashMap::capacity)) * size_of::<Line<N>>()
    }
}
