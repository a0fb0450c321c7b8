//! The product of two partitions, which is Apply's general case.
//!
//! Most pairs of primes are disjoint, so the art is in not trying them. Wide partitions have three faster ways: for
//! primes of few variables, for those of not too many, and for large primes.

mod measured;
mod meetings;
mod planned;
mod tabular;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::error::Result;
use crate::ops::apply::Combining;
use crate::store::{Builder, Edge, Element, Form, MEASURED_VARIABLES, TABLE_VARIABLES};
use crate::vtree::Place;

/// With fewer pairs of primes, preparing a faster way costs more than it saves.
const FEWEST_TABULATED_PAIRS: usize = 6;
const FEWEST_MEASURED_PAIRS: usize = 12;
const FEWEST_PLANNED_PAIRS: usize = 64;

impl Builder<'_> {
    /// Combines two functions, each given with its place, as decisions at `top`.
    #[inline(never)]
    pub(super) fn product<C: Combining>(&mut self, how: C, operands: [(Edge, Place); 2], top: Place) -> Result<Edge> {
        let base = self.scratch.len();
        let [first, second] = operands.map(|(edge, place)| {
            let start = self.scratch.len();
            self.expand(edge, place, top);
            start..self.scratch.len()
        });
        let end = second.end;
        let (long, short) = if second.len() <= first.len() { (first, second) } else { (second, first) };
        let result = if long.len() * short.len() >= FEWEST_TABULATED_PAIRS
            && long.len() <= tabular::MOST_COLUMNS
            && self.has_fixed_primes(top, TABLE_VARIABLES)
        {
            self.combine_by_tables(how, top, short, long)
        } else {
            self.multiply(how, top, long, short)?;
            self.reduce(top, end)
        };
        self.scratch.truncate(base);
        result
    }

    /// Whether the primes at `top` are canonical, have at most so many variables, and keep them where they are.
    fn has_fixed_primes(&self, top: Place, variables: u32) -> bool {
        self.form == Form::Trimmed && !self.is_reshaping() && self.vtree[self.vtree[top].left].leaves() <= variables
    }

    /// Pushes the product of two partitions on the scratch stack, which it uses up.
    #[inline(always)]
    fn multiply<C: Combining>(&mut self, how: C, top: Place, rows: Range<usize>, columns: Range<usize>) -> Result<()> {
        let (mut open_rows, mut open_columns, mut column) = (rows.start, columns.start, columns.start);
        // Both are sorted by prime. A prime that is in both meets no other.
        for row in rows.clone() {
            let Element { prime, sub } = self.scratch[row];
            while column < columns.end && self.scratch[column].prime < prime {
                self.scratch[open_columns] = self.scratch[column];
                (open_columns, column) = (open_columns + 1, column + 1);
            }
            if column < columns.end && self.scratch[column].prime == prime {
                let sub = how.of(self, sub, self.scratch[column].sub)?;
                self.scratch.push(Element::new(prime, sub));
                column += 1;
            } else {
                self.scratch[open_rows] = self.scratch[row];
                open_rows += 1;
            }
        }
        if open_rows == rows.start {
            return Ok(());
        }
        self.scratch.copy_within(column..columns.end, open_columns);
        let mut columns = columns.start..open_columns + columns.end - column;
        if columns.len() == 1 {
            // The one prime left covers all the others.
            let other = self.scratch[columns.start].sub;
            for row in rows.start..open_rows {
                let Element { prime, sub } = self.scratch[row];
                let sub = how.of(self, sub, other)?;
                self.scratch.push(Element::new(prime, sub));
            }
            return Ok(());
        }
        let pairs = (open_rows - rows.start) * columns.len();
        if pairs >= FEWEST_PLANNED_PAIRS
            && self.has_fixed_primes(top, u32::MAX)
            && let Some(meetings) = self.plan(top, [rows.start..open_rows, columns.clone()])?
        {
            return self.multiply_planned(how, rows.start..open_rows, columns, meetings);
        }
        if pairs >= FEWEST_MEASURED_PAIRS && self.has_fixed_primes(top, MEASURED_VARIABLES) {
            return self.multiply_measured(how, rows.start..open_rows, columns);
        }
        // A false sub needs no product. Its prime may then overlap other false ones, which compression will join.
        let absorbing = C::IS_CONJUNCTION && self.form != Form::Uncompressed;
        if absorbing && let Some(index) = columns.clone().find(|&index| self.scratch[index].sub == Edge::FALSE) {
            self.scratch.push(self.scratch[index]);
            columns.end -= 1;
            self.scratch[index] = self.scratch[columns.end];
        }
        for row in rows.start..open_rows {
            let Element { prime, sub } = self.scratch[row];
            if C::IS_CONJUNCTION && sub == Edge::FALSE {
                self.scratch.push(Element::new(prime, sub));
                continue;
            }
            self.charge(columns.len())?;
            let mut column = columns.start;
            while column < columns.end {
                let other = self.scratch[column];
                let common = self.and(prime, other.prime)?;
                if common != Edge::FALSE {
                    let sub = how.of(self, sub, other.sub)?;
                    self.scratch.push(Element::new(common, sub));
                }
                if common == other.prime {
                    columns.end -= 1;
                    self.scratch[column] = self.scratch[columns.end];
                } else if common == prime {
                    break;
                } else {
                    column += 1;
                }
            }
        }
        Ok(())
    }
}
