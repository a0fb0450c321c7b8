//! Apply's product of two wide partitions, where most pairs of primes are disjoint and proving it is the cost.
//!
//! A prime is done once the pieces cut from it have as many models as it has. So the pairs that surely meet go
//! first, then those that the cache knows, and of the rest few are still needed.

use std::ops::Range;

use crate::error::Result;
use crate::ops::apply::Combining;
use crate::store::{Builder, Cell, Edge, Element};

/// Keeps the list of pairs that are put off from growing with the product.
const MOST_DEFERRED: usize = 1 << 14;

impl Builder<'_> {
    /// Pushes the product of two partitions on the scratch stack.
    #[inline(never)]
    pub(super) fn multiply_measured<C: Combining>(
        &mut self,
        how: C,
        rows: Range<usize>,
        columns: Range<usize>,
    ) -> Result<()> {
        let (first_cell, first_deferred) = (self.caches.measures.cells.len(), self.caches.measures.deferred.len());
        let outcome = self.push_cells::<C>(rows).and_then(|rows| {
            let columns = self.push_cells::<C>(columns)?;
            rows.clone().try_for_each(|row| self.cut_where_sampled(how, row, columns.clone()))?;
            for row in rows.clone() {
                self.cut_where_cached(how, row, columns.clone())?;
                if row + 1 == rows.end || self.caches.measures.deferred.len() > first_deferred + MOST_DEFERRED {
                    self.cut_deferred(how, first_deferred)?;
                }
            }
            Ok(())
        });
        self.caches.measures.cells.truncate(first_cell);
        self.caches.measures.deferred.truncate(first_deferred);
        outcome
    }

    /// In a conjunction, an element with a false sub goes straight into the product.
    #[inline(always)]
    fn push_cells<C: Combining>(&mut self, elements: Range<usize>) -> Result<Range<usize>> {
        let start = self.caches.measures.cells.len();
        for index in elements {
            let Element { prime, sub } = self.scratch[index];
            if C::IS_CONJUNCTION && sub == Edge::FALSE {
                self.scratch.push(Element::new(prime, sub));
            } else {
                let measure = self.measure(prime)?;
                self.caches.measures.cells.push(Cell { prime, sub, unmet: measure.share, samples: measure.samples });
            }
        }
        Ok(start..self.caches.measures.cells.len())
    }

    #[inline(always)]
    fn cut_where_sampled<C: Combining>(&mut self, how: C, row: usize, mut columns: Range<usize>) -> Result<()> {
        self.charge(1 + columns.len() / 16)?;
        let Cell { prime, mut samples, .. } = self.caches.measures.cells[row];
        while samples != 0
            && let Some(skipped) =
                self.caches.measures.cells[columns.clone()].iter().position(|cell| cell.samples & samples != 0)
        {
            let column = columns.start + skipped;
            let other = self.caches.measures.cells[column];
            let common = self.and(prime, other.prime)?;
            self.push_piece(how, common, row, column)?;
            (columns.start, samples) = (column + 1, samples & !other.samples);
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_where_cached<C: Combining>(&mut self, how: C, row: usize, columns: Range<usize>) -> Result<()> {
        self.charge(columns.len())?;
        let Cell { prime, samples, mut unmet, .. } = self.caches.measures.cells[row];
        for column in columns {
            if unmet == 0 {
                break;
            }
            let other = &self.caches.measures.cells[column];
            if other.unmet == 0 || other.samples & samples != 0 {
                continue;
            }
            match self.recall_conjunction(prime, other.prime) {
                Some(Edge::FALSE) => {}
                Some(common) => {
                    self.push_piece(how, common, row, column)?;
                    unmet = self.caches.measures.cells[row].unmet;
                }
                None => self.caches.measures.deferred.push([row as u32, column as u32]),
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn cut_deferred<C: Combining>(&mut self, how: C, first: usize) -> Result<()> {
        for index in first..self.caches.measures.deferred.len() {
            let [row, column] = self.caches.measures.deferred[index].map(|cell| cell as usize);
            let (ours, theirs) = (&self.caches.measures.cells[row], &self.caches.measures.cells[column]);
            if ours.unmet != 0 && theirs.unmet != 0 {
                let common = self.and(ours.prime, theirs.prime)?;
                if common != Edge::FALSE {
                    self.push_piece(how, common, row, column)?;
                }
            }
        }
        self.caches.measures.deferred.truncate(first);
        Ok(())
    }

    #[inline(always)]
    fn push_piece<C: Combining>(&mut self, how: C, common: Edge, row: usize, column: usize) -> Result<()> {
        let share = self.measure(common)?.share;
        let [first, second] = [row, column].map(|index| {
            let cell = &mut self.caches.measures.cells[index];
            cell.unmet -= share;
            cell.sub
        });
        let sub = how.of(self, first, second)?;
        self.scratch.push(Element::new(common, sub));
        Ok(())
    }
}
