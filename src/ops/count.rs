//! Exact model counts, in one pass over the structures.
//!
//! It works with densities, the share of all assignments that are models. A density does not depend on a node's
//! place, nor on the variables that an edge skips.

use num_bigint::BigUint;

use super::short_count::ShortCounting;
use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, EdgeMap, NodeIndex, Reader};

/// `numerator / 2^exponent`, in lowest terms.
#[derive(Clone, Default)]
struct Density {
    numerator: BigUint,
    exponent: u64,
}

impl Density {
    fn complement(&self) -> Density {
        Density { numerator: (BigUint::from(1u8) << self.exponent) - &self.numerator, exponent: self.exponent }
    }

    fn add(&mut self, mut numerator: BigUint, exponent: u64) {
        if self.numerator == BigUint::ZERO {
            *self = Density { numerator, exponent };
            return;
        }
        if exponent > self.exponent {
            self.numerator <<= exponent - self.exponent;
            self.exponent = exponent;
        } else {
            numerator <<= self.exponent - exponent;
        }
        self.numerator += numerator;
    }

    fn in_lowest_terms(self) -> Density {
        let twos = self.numerator.trailing_zeros().unwrap_or(0);
        Density { numerator: self.numerator >> twos, exponent: self.exponent - twos }
    }
}

#[derive(Default)]
struct Counted {
    /// The density of the rarer polarity, whose numerator is short: a clause has one falsifying assignment.
    density: Density,
    negated: bool,
    /// The uncomplemented density, roughly.
    estimate: f64,
    /// Parents still to be counted. Numbers can be as long as the vtree is wide, so each is dropped after its last use.
    waiting: u32,
}

/// A product of numbers with so many bits is charged as one step of Apply.
const BITS_PER_UNIT: usize = 1024;

struct Counting<'a> {
    store: Reader<'a>,
    index: EdgeMap<u32>,
    /// Children before parents.
    order: Vec<NodeIndex>,
    counted: Vec<Counted>,
    /// For each element of the nodes in `order`, the indices of its prime and its sub.
    children: Vec<[usize; 2]>,
    /// The total length of the densities that are still needed.
    bits: u64,
}

impl Counting<'_> {
    fn discover(&mut self, node: NodeIndex) -> Result<usize> {
        if let Some(index) = self.index.get(Edge::to(node)).map(|index| index as usize) {
            self.counted[index].waiting += 1;
            return Ok(index);
        }
        self.store.charge(1)?;
        let mut children = Vec::new();
        for element in self.store.nodes().stored(Edge::to(node)) {
            let prime = deeper(|| self.discover(element.prime.node()))?;
            children.push([prime, deeper(|| self.discover(element.sub.node()))?]);
        }
        self.children.try_reserve(children.len())?;
        self.children.append(&mut children);
        self.index.insert(self.store, Edge::to(node), self.order.len() as u32)?;
        self.order.try_reserve(1)?;
        self.order.push(node);
        self.counted.try_reserve(1)?;
        self.counted.push(Counted { waiting: 1, ..Counted::default() });
        Ok(self.order.len() - 1)
    }

    fn density(&self, index: usize, edge: Edge) -> std::borrow::Cow<'_, Density> {
        let counted = &self.counted[index];
        if counted.negated == edge.is_negated() {
            std::borrow::Cow::Borrowed(&counted.density)
        } else {
            std::borrow::Cow::Owned(counted.density.complement())
        }
    }

    fn count(&mut self, index: usize, first_child: usize) -> Result<usize> {
        let edge = Edge::to(self.order[index]);
        let elements = self.store.nodes().stored(edge);
        let children = &self.children[first_child..first_child + elements.len()];
        let rough = |index: usize, edge: Edge| (f64::from(edge.is_negated()) - self.counted[index].estimate).abs();
        let (mut density, mut estimate) = (Density::default(), 0.0);
        if edge.is_literal() {
            (density, estimate) = (Density { numerator: 1u8.into(), exponent: 1 }, 0.5);
        }
        for (element, &[prime, sub]) in elements.iter().zip(children) {
            estimate += rough(prime, element.prime) * rough(sub, element.sub);
        }
        let negated = estimate > 0.5;
        for (element, &[prime, sub]) in elements.iter().zip(children) {
            if element.sub != Edge::constant(negated) {
                let (prime, sub) =
                    (self.density(prime, element.prime), self.density(sub, element.sub.negated_if(negated)));
                self.store.charge(1 + (prime.numerator.bits() + sub.numerator.bits()) as usize / BITS_PER_UNIT)?;
                density.add(&prime.numerator * &sub.numerator, prime.exponent + sub.exponent);
            }
        }
        for &child in children.iter().flatten() {
            let child = &mut self.counted[child];
            child.waiting -= 1;
            if child.waiting == 0 {
                self.bits -= std::mem::take(&mut child.density).numerator.bits();
            }
        }
        let waiting = self.counted[index].waiting;
        self.counted[index] = Counted { density: density.in_lowest_terms(), negated, estimate, waiting };
        self.bits += self.counted[index].density.numerator.bits();
        self.store.meter.check_memory(self.store.bytes() + self.bits as usize / 8)?;
        Ok(first_child + elements.len())
    }
}

/// The number of models over `variables` variables, which include all that the function depends on.
pub(crate) fn model_count(store: Reader, edge: Edge, variables: u32) -> Result<BigUint> {
    if let Some(short) = ShortCounting::density(store, edge)? {
        return Ok(BigUint::from(short.numerator) << (variables - short.exponent));
    }
    let (index, order, counted, children) = Default::default();
    let mut counting = Counting { store, index, order, counted, children, bits: 0 };
    let root = counting.discover(edge.node())?;
    (0..=root).try_fold(0, |first_child, index| counting.count(index, first_child))?;
    let density = counting.density(root, edge);
    Ok(&density.numerator << (u64::from(variables) - density.exponent))
}
