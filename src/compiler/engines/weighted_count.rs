//! A number of models together with their weight.

use num_bigint::BigUint;

use super::cache::Weighty;
use crate::compiler::diagram::Footprint;
use crate::compiler::preprocess::Task;
use crate::ops::WideFloat;

/// What is summed over the models beside their number.
pub(crate) trait Weight: Copy + PartialEq + Send + Sync + 'static {
    const ZERO: Self;
    const ONE: Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The sum of the weights, and the same sum over their absolute values. `None` for an unweighted count.
    fn sums(self) -> Option<[WideFloat; 2]>;
    /// The inverse of `sums`.
    fn from_sums(sums: [WideFloat; 2]) -> Self;

    /// The weights of a task's literals.
    fn of_literals(task: &Task) -> Vec<Self> {
        let weight = |literal: usize| task.weights.get(literal).copied().unwrap_or(1.0);
        (0..2 * task.bound()).map(weight).map(|value| Self::from_sums([value.into(), value.abs().into()])).collect()
    }
}

impl Weight for () {
    const ZERO: () = ();
    const ONE: () = ();
    fn plus(self, (): ()) {}
    fn times(self, (): ()) {}
    fn sums(self) -> Option<[WideFloat; 2]> {
        None
    }
    fn from_sums(_: [WideFloat; 2]) {}
}

impl Weight for [WideFloat; 2] {
    const ZERO: Self = [WideFloat::ZERO; 2];
    const ONE: Self = [WideFloat::ONE; 2];
    fn plus(self, other: Self) -> Self {
        [self[0] + other[0], self[1] + other[1]]
    }
    fn times(self, other: Self) -> Self {
        [self[0] * other[0], self[1] * other[1]]
    }
    fn sums(self) -> Option<[WideFloat; 2]> {
        Some(self)
    }
    fn from_sums(sums: [WideFloat; 2]) -> Self {
        sums
    }
}

#[derive(Clone)]
pub(crate) struct WeightedCount<W> {
    pub models: BigUint,
    pub weight: W,
}

impl<W: Weight> WeightedCount<W> {
    pub const ZERO: Self = WeightedCount { models: BigUint::ZERO, weight: W::ZERO };

    pub fn one() -> Self {
        WeightedCount { models: 1u8.into(), weight: W::ONE }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.models == BigUint::ZERO
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.models = std::mem::take(&mut self.models) + other.models;
        self.weight = self.weight.plus(other.weight);
    }

    #[inline]
    pub fn multiply(&mut self, other: &Self) {
        self.models *= &other.models;
        self.weight = self.weight.times(other.weight);
    }

    pub fn power(&self, exponent: u32) -> Self {
        let square =
            |power: W, bit: u32| power.times(power).times(if exponent >> bit & 1 == 1 { self.weight } else { W::ONE });
        WeightedCount { models: self.models.pow(exponent), weight: (0..u32::BITS).rev().fold(W::ONE, square) }
    }
}

impl<W> Weighty for WeightedCount<W> {
    fn heap_bytes(&self) -> usize {
        const ALLOCATION_OVERHEAD: usize = 24;
        if self.models.bits() > 64 { self.models.bits() as usize / 8 + ALLOCATION_OVERHEAD } else { 0 }
    }
}

impl<W: Weight> Footprint for WeightedCount<W> {
    fn bytes(&self) -> usize {
        self.heap_bytes()
    }
}
