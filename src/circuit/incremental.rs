//! Exact model counts under changing assumptions.
//!
//! Every gate's count is kept. A query recomputes only the gates above the literals that it excludes, and then takes
//! its changes back. All digits live in one array: with a `BigUint` for each gate, allocating would take longer than
//! the arithmetic.

use std::sync::Arc;

use num_bigint::BigUint;

use super::exact::PRODUCTS_PER_UNIT;
use super::network::{Gate, Network};
use super::uses::Uses;
use crate::error::{Error, Result};
use crate::limits::{Meter, filled};

/// The counts of a deep network take memory quadratic in its depth. Past so many words, the counts are refused.
const MOST_WORDS: usize = 1 << 25;
/// An estimate of the network, its uses and the tables by gate, in sizes of the first.
const TABLES_FACTOR: usize = 8;

/// `words[start..start + length]`, lowest word first, times 2^(64 `skipped`). Zero has no words, and no other count
/// has a zero word at either end: skipped variables make most counts multiples of a large power of two.
#[derive(Clone, Copy, Default)]
struct Count {
    start: u32,
    length: u32,
    skipped: u32,
}

impl Count {
    #[inline(always)]
    fn within(self, words: &[u64]) -> &[u64] {
        &words[self.start as usize..][..self.length as usize]
    }
}

pub(crate) struct IncrementalCount {
    network: Arc<Network>,
    uses: Uses,
    /// By gate.
    counts: Vec<Count>,
    words: Vec<u64>,
    /// A bit for each gate that the running query has yet to recompute.
    stale: Vec<u64>,
    /// The counts that the running query has replaced.
    replaced: Vec<(Gate, Count)>,
    sum: Vec<u64>,
}

impl IncrementalCount {
    /// Counts the models whose input gates are all allowed.
    pub fn new(network: Arc<Network>, allowed: impl Iterator<Item = bool>, meter: &Meter) -> Result<IncrementalCount> {
        let (gates, uses) = (network.gate_count(), Uses::new(&network, meter)?);
        let (mut counts, stale) = (filled(gates, Count::default())?, filled(gates.div_ceil(64), 0)?);
        counts.iter_mut().zip(allowed).for_each(|(count, is_allowed)| count.length = is_allowed.into());
        let mut incremental =
            IncrementalCount { network, uses, counts, words: vec![1], stale, replaced: Vec::new(), sum: Vec::new() };
        incremental.replaced.try_reserve_exact(gates)?;
        for gate in incremental.network.sums() {
            incremental.counts[gate] = incremental.compute(gate as Gate, meter)?;
        }
        Ok(incremental)
    }

    /// The count without the models that have one of these input gates.
    pub fn count_without(&mut self, excluded: impl Iterator<Item = Gate>, meter: &Meter) -> Result<BigUint> {
        let kept_words = self.words.len();
        excluded.for_each(|gate| self.replace(gate, Count::default()));
        let count = self.catch_up(meter).map(|()| {
            let root = self.counts[self.network.root as usize];
            let halves = root.within(&self.words).iter().flat_map(|&word| [word as u32, (word >> 32) as u32]);
            BigUint::new(halves.collect()) << (64 * u64::from(root.skipped))
        });
        self.replaced.drain(..).for_each(|(gate, count)| self.counts[gate as usize] = count);
        self.words.truncate(kept_words);
        count.inspect_err(|_| self.stale.fill(0))
    }

    #[inline(always)]
    fn replace(&mut self, gate: Gate, count: Count) {
        // Excluding literals cannot change a count of zero.
        if self.counts[gate as usize].length > 0 {
            self.replaced.push((gate, std::mem::replace(&mut self.counts[gate as usize], count)));
            for above in self.uses.of(gate) {
                self.stale[above.sum as usize / 64] |= 1 << (above.sum % 64);
            }
        }
    }

    fn catch_up(&mut self, meter: &Meter) -> Result<()> {
        for index in 0..self.stale.len() {
            while self.stale[index] != 0 {
                let gate = 64 * index as Gate + self.stale[index].trailing_zeros();
                self.stale[index] &= self.stale[index] - 1;
                let count = self.compute(gate, meter)?;
                self.replace(gate, count);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn compute(&mut self, gate: Gate, meter: &Meter) -> Result<Count> {
        let IncrementalCount { network, counts, words, sum, .. } = self;
        let terms = network.terms_of(gate);
        let (mut low, mut high, mut products, mut last) = (u32::MAX, 0, 0, None);
        for &[a, b] in terms {
            let (a, b) = (counts[a as usize], counts[b as usize]);
            if a.length > 0 && b.length > 0 {
                low = low.min(a.skipped + b.skipped);
                high = high.max(a.skipped + b.skipped + a.length + b.length);
                products += a.length as usize * b.length as usize;
                last = Some((a, b));
            }
        }
        let Some((a, b)) = last else { return Ok(Count::default()) };
        // Most gates have one term left, with a literal as a factor. Only the count 1 starts at the first word.
        if products == a.length as usize * b.length as usize && (a.start == 0 || b.start == 0) {
            return Ok(if a.start == 0 { b } else { a });
        }
        meter.charge(1 + products / PRODUCTS_PER_UNIT)?;
        sum.clear();
        sum.resize((high - low) as usize + 1, 0);
        for &[a, b] in terms {
            let (a, b) = (counts[a as usize], counts[b as usize]);
            if a.length > 0 && b.length > 0 {
                add_product(&mut sum[(a.skipped + b.skipped - low) as usize..], a.within(words), b.within(words));
            }
        }
        let first = sum.iter().take_while(|&&word| word == 0).count();
        let digits = &sum[first..sum.len() - sum.iter().rev().take_while(|&&word| word == 0).count()];
        if words.capacity() - words.len() < digits.len() {
            if words.len() + digits.len() > MOST_WORDS {
                return Err(Error::allocation_failed());
            }
            meter.check_memory(TABLES_FACTOR * network.bytes() + 2 * size_of_val(&**words))?;
            words.try_reserve(digits.len())?;
        }
        let count = Count { start: words.len() as u32, length: digits.len() as u32, skipped: low + first as u32 };
        digits.iter().for_each(|&word| words.push(word));
        Ok(count)
    }
}

/// `sum` has room for the result.
#[inline(always)]
fn add_product(sum: &mut [u64], a: &[u64], b: &[u64]) {
    let (short, long) = if a.len() < b.len() { (a, b) } else { (b, a) };
    for (offset, &factor) in short.iter().enumerate() {
        let (row, rest) = sum[offset..].split_at_mut(long.len());
        let mut carry = 0;
        for index in 0..long.len() {
            let wide = u128::from(long[index]) * u128::from(factor) + u128::from(row[index]) + u128::from(carry);
            (row[index], carry) = (wide as u64, (wide >> 64) as u64);
        }
        for word in rest {
            let (total, overflows) = word.overflowing_add(carry);
            (*word, carry) = (total, 1);
            if !overflows {
                break;
            }
        }
    }
}
