//! The cache of Apply's results.

use hashbrown::HashMap;

use super::Edge;

const INITIAL_BITS: u32 = 6;
const MAX_BITS: u32 = 26;

#[derive(Clone, Copy, Default)]
struct Line {
    key: (Edge, Edge),
    result: Edge,
}

/// Direct-mapped: a new result replaces whatever had its line. No key has two false edges, so zeroed lines are empty.
pub(crate) struct Cache {
    lines: Vec<Line>,
    bits: u32,
    /// Insertions left before it is time to consider growing.
    until_review: usize,
    /// Keeps every result, where a bound on the running time depends on that.
    pub complete: Option<HashMap<(Edge, Edge), Edge>>,
}

impl Cache {
    pub fn new(complete: bool) -> Self {
        let lines = vec![Line::default(); 1 << INITIAL_BITS];
        Cache { until_review: lines.len(), lines, bits: INITIAL_BITS, complete: complete.then(HashMap::new) }
    }

    #[inline(always)]
    fn index(&self, key: (Edge, Edge)) -> usize {
        let mixed = key.0.bits().wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29) ^ key.1.bits();
        (mixed.wrapping_mul(0xD6E8_FEB8_6659_FD93) >> (64 - self.bits)) as usize
    }

    #[inline(always)]
    pub fn get(&self, key: (Edge, Edge)) -> Option<Edge> {
        let line = &self.lines[self.index(key)];
        if line.key == key { Some(line.result) } else { self.complete.as_ref()?.get(&key).copied() }
    }

    /// Returns whether the cache has turned over since the last review.
    #[inline(always)]
    pub fn put(&mut self, key: (Edge, Edge), result: Edge) -> bool {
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

    /// Doubles the cache if that keeps it within `wanted` lines and `bytes`. Failing to grow is harmless.
    #[cold]
    pub fn review(&mut self, wanted: usize, bytes: usize) {
        let old = self.lines.len();
        let fits = self.bits < MAX_BITS && 2 * old <= wanted && 2 * old * size_of::<Line>() <= bytes;
        if fits && self.lines.try_reserve_exact(old).is_ok() {
            self.lines.resize(2 * old, Line::default());
            self.bits += 1;
            // Line i moves to 2i or 2i + 1, so going down overwrites nothing that is still to move.
            for index in (0..old).rev() {
                let line = std::mem::take(&mut self.lines[index]);
                let target = self.index(line.key);
                self.lines[target] = line;
            }
        }
        self.until_review = self.lines.len();
    }

    /// Forgets everything, and shrinks to about `wanted` lines if it has more.
    pub fn clear(&mut self, wanted: usize) {
        self.bits = self.bits.min(wanted.max(1).ilog2().max(INITIAL_BITS));
        self.lines.clear();
        self.lines.resize(1 << self.bits, Line::default());
        self.lines.shrink_to_fit();
        self.until_review = self.lines.len();
        if let Some(complete) = &mut self.complete {
            *complete = HashMap::new();
        }
    }

    pub fn bytes(&self) -> usize {
        (self.lines.len() + self.complete.as_ref().map_or(0, HashMap::capacity)) * size_of::<Line>()
    }
}
