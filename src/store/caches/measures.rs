//! A function's share of models and its values at fixed points, which tell cheaply whether it meets another.

use crate::error::Result;
use crate::store::{Builder, Edge};

/// The most variables of a function whose share is exact.
pub(crate) const MEASURED_VARIABLES: u32 = 63;
const WHOLE: u64 = 1 << MEASURED_VARIABLES;

/// A measure depends only on a node's function, so it stays valid across vtree edits.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measure {
    /// The share of all assignments that are models, out of `WHOLE`.
    pub share: u64,
    /// The values under 64 fixed assignments. A shift by one place rotates them by one.
    pub samples: u64,
}

const LITERAL: Measure = Measure { share: WHOLE / 2, samples: 0x9E37_2FC1_7F4A_7C26 };

/// An element in a product, with the part of its prime that has not been met yet.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub prime: Edge,
    pub sub: Edge,
    pub unmet: u64,
    pub samples: u64,
}

#[derive(Default)]
pub(crate) struct Measures {
    /// By node; all zeros until it is asked for.
    known: Vec<Measure>,
    /// Stacks that all levels of a recursion share: the elements of products, and the pairs of them put off.
    pub cells: Vec<Cell>,
    pub deferred: Vec<[u32; 2]>,
}

impl Measures {
    pub fn bytes(&self) -> usize {
        self.known.len() * size_of::<Measure>()
    }
}

impl Builder<'_> {
    /// For a function of at most `MEASURED_VARIABLES`.
    #[inline(always)]
    pub fn measure(&mut self, edge: Edge) -> Result<Measure> {
        let Measure { share, samples } = match self.caches.measures.known.get(edge.node() as usize) {
            Some(&known) if known.share != 0 || edge.is_constant() => known,
            _ => self.descending(|builder| builder.measure_node(edge))?,
        };
        let samples = samples.rotate_left(edge.shift());
        Ok(if edge.is_negated() {
            Measure { share: WHOLE - share, samples: !samples }
        } else {
            Measure { share, samples }
        })
    }

    #[inline(never)]
    fn measure_node(&mut self, edge: Edge) -> Result<Measure> {
        let count = self.node_count();
        let known = &mut self.caches.measures.known;
        if known.len() <= edge.node() as usize {
            known.try_reserve(count - known.len())?;
            known.resize(count, Measure::default());
        }
        let mut total = if edge.is_literal() { LITERAL } else { Measure::default() };
        self.charge(1)?;
        for index in self.node(edge).body.range() {
            let element = self.element(index);
            let (prime, sub) = (self.measure(element.prime)?, self.measure(element.sub)?);
            total.share += ((u128::from(prime.share) * u128::from(sub.share)) >> MEASURED_VARIABLES) as u64;
            total.samples |= prime.samples & sub.samples;
        }
        self.caches.measures.known[edge.node() as usize] = total;
        Ok(total)
    }
}
