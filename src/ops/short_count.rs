//! Counting in machine words, which is several times faster where they are enough.
//!
//! A node and its negation are counted apart, so nothing is subtracted and sparse functions keep short numerators.

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, EdgeMap, Reader};

/// The share of all assignments that are models: `numerator / 2^exponent`, in lowest terms.
#[derive(Clone, Copy, Default)]
pub(super) struct ShortDensity {
    pub numerator: u128,
    pub exponent: u32,
}

impl ShortDensity {
    #[inline(always)]
    fn plus_product(self, a: ShortDensity, b: ShortDensity) -> Option<ShortDensity> {
        let term = ShortDensity { numerator: a.numerator.checked_mul(b.numerator)?, exponent: a.exponent + b.exponent };
        if self.numerator == 0 {
            return Some(term);
        }
        let (coarse, fine) = if self.exponent < term.exponent { (self, term) } else { (term, self) };
        let gap = Some(fine.exponent - coarse.exponent).filter(|&gap| gap <= coarse.numerator.leading_zeros())?;
        let sum = (coarse.numerator << gap).checked_add(fine.numerator)?;
        Some(ShortDensity { numerator: sum >> sum.trailing_zeros(), exponent: fine.exponent - sum.trailing_zeros() })
    }
}

pub(super) struct ShortCounting<'a> {
    store: Reader<'a>,
    known: EdgeMap<ShortDensity>,
}

impl ShortCounting<'_> {
    /// `None` as soon as a numerator gets too long.
    pub fn density(store: Reader, edge: Edge) -> Result<Option<ShortDensity>> {
        ShortCounting { store, known: EdgeMap::default() }.of(edge)
    }

    #[inline(always)]
    fn of(&mut self, edge: Edge) -> Result<Option<ShortDensity>> {
        if !edge.is_decision() {
            let (numerator, exponent) = ((edge != Edge::FALSE).into(), edge.is_literal().into());
            return Ok(Some(ShortDensity { numerator, exponent }));
        }
        match self.known.get(edge.at_home()) {
            None => deeper(|| self.of_decision(edge.at_home())),
            known => Ok(known),
        }
    }

    fn of_decision(&mut self, edge: Edge) -> Result<Option<ShortDensity>> {
        let (store, mut density) = (self.store, ShortDensity::default());
        store.charge(1)?;
        for element in store.elements_of(edge).filter(|element| element.sub != Edge::FALSE) {
            let Some(prime) = self.of(element.prime)? else { return Ok(None) };
            let Some(sum) = self.of(element.sub)?.and_then(|sub| density.plus_product(prime, sub)) else {
                return Ok(None);
            };
            density = sum;
        }
        self.known.insert(store, edge, density)?;
        Ok(Some(density))
    }
}
