//! What a search makes of the branches that it finishes.

use super::formula::{common, members};
use crate::compiler::engines::cache::Weighty;
use crate::compiler::engines::weighted_count::{Weight, WeightedCount};
use crate::error::Result;

/// The semiring in which the search combines its results: counts, or the nodes of a trace.
pub(crate) trait Algebra: Send + Sized {
    type Value: Clone + Weighty + Send + Sync;

    fn constant(value: bool) -> Self::Value;
    fn is_zero(value: &Self::Value) -> bool;
    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()>;
    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()>;
    /// Multiplies by the negations of some literals, and by both literals of the free variables.
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()>;
    /// One for the second lane. Each takes the values of the other.
    fn fork(&self) -> Self;

    fn bytes(&self) -> usize {
        0
    }
}

/// Counts models, with a weight for each literal of the `BitFormula`.
pub(crate) struct Counting<W>(pub Vec<W>);

impl<W: Weight> Algebra for Counting<W> {
    type Value = WeightedCount<W>;

    fn constant(value: bool) -> Self::Value {
        if value { WeightedCount::one() } else { WeightedCount::ZERO }
    }

    fn is_zero(value: &Self::Value) -> bool {
        value.is_zero()
    }

    fn add(&mut self, sum: &mut Self::Value, other: Self::Value) -> Result<()> {
        sum.add(other);
        Ok(())
    }

    fn multiply(&mut self, product: &mut Self::Value, other: &Self::Value) -> Result<()> {
        product.multiply(other);
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, product: &mut Self::Value, falsified: &[u64], free: &[u64]) -> Result<()> {
        if let count @ 1.. = common(free, free) {
            product.models <<= count;
        }
        for (index, (&falsified, &free)) in falsified.iter().zip(free).enumerate().filter(|_| size_of::<W>() > 0) {
            let factors = members(index, falsified).map(|literal| self.0[literal ^ 1]);
            let factors = factors.chain(members(index, free).map(|literal| self.0[literal].plus(self.0[literal + 1])));
            product.weight = factors.fold(product.weight, W::times);
        }
        Ok(())
    }

    fn fork(&self) -> Self {
        Counting(self.0.clone())
    }
}
