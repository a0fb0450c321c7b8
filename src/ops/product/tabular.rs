//! Apply's product where the primes have so few variables that truth tables can stand in for them.
//!
//! A pair of primes then costs a few instructions instead of a visit to the cache, and so does compression. Only
//! the primes of the result become nodes.

use std::ops::Range;

use crate::error::Result;
use crate::ops::apply::Combining;
use crate::store::{Builder, Edge, Element, Known, TABLE_VARIABLES, Table};
use crate::vtree::Place;

/// The columns that a row meets are the bits of a word.
pub(super) const MOST_COLUMNS: usize = u64::BITS as usize;
/// Each memory of tables may take one of so many parts of the memory limit.
const TABLE_SHARE: usize = 32;

impl Builder<'_> {
    /// The function at `top` that combines two partitions on the scratch stack.
    pub(super) fn combine_by_tables<C: Combining>(
        &mut self,
        how: C,
        top: Place,
        rows: Range<usize>,
        columns: Range<usize>,
    ) -> Result<Edge> {
        self.charge(rows.len() + columns.len())?;
        let base = self.caches.tables.scratch.len();
        for column in columns {
            let Element { prime, sub } = self.scratch[column];
            if !C::IS_CONJUNCTION || sub != Edge::FALSE {
                let prime = self.table(prime);
                self.caches.tables.scratch.push((prime, sub));
            }
        }
        let (columns, right) = (base..self.caches.tables.scratch.len(), self.vtree[top].right);
        let cut = rows.into_iter().try_for_each(|row| self.cut_row(how, self.scratch[row], columns.clone(), right));
        let result = cut.and_then(|()| self.join_pieces(top, columns.end));
        self.caches.tables.scratch.truncate(base);
        result
    }

    /// Adds a row's pieces to those after the columns, of which there is one for each sub but false.
    #[inline(always)]
    fn cut_row<C: Combining>(&mut self, how: C, row: Element, columns: Range<usize>, right: Place) -> Result<()> {
        if C::IS_CONJUNCTION && row.sub == Edge::FALSE {
            return Ok(());
        }
        let prime = self.table(row.prime);
        let sub_table = (C::IS_POINTWISE && self.vtree[right].leaves() <= TABLE_VARIABLES).then(|| self.table(row.sub));
        // Collecting the answers as bits first avoids an unpredictable branch for each.
        let meets = |column: &(Table, Edge)| u64::from(!(prime & column.0).is_false());
        let mut met = self.caches.tables.scratch[columns.clone()].iter().fold(0, |met, column| 2 * met + meets(column));
        while met != 0 {
            let column = columns.end - 1 - met.trailing_zeros() as usize;
            met &= met - 1;
            let other_sub = self.caches.tables.scratch[column].1;
            let sub = match sub_table {
                Some(ours) => {
                    let theirs = self.table(other_sub);
                    self.edge_of(if C::IS_CONJUNCTION { ours & theirs } else { ours ^ theirs }, right)?
                }
                None => how.of(self, row.sub, other_sub)?,
            };
            if sub != Edge::FALSE {
                let common = prime & self.caches.tables.scratch[column].0;
                match self.caches.tables.scratch[columns.end..].iter_mut().find(|piece| piece.1 == sub) {
                    Some(piece) => piece.0 = piece.0 | common,
                    None => self.caches.tables.scratch.push((common, sub)),
                }
            }
        }
        Ok(())
    }

    /// The function that has these pieces, and is false outside them.
    #[inline(always)]
    fn join_pieces(&mut self, top: Place, first_piece: usize) -> Result<Edge> {
        if self.caches.tables.scratch.len() == first_piece {
            return Ok(Edge::FALSE);
        }
        let (base, left, mut rest) = (self.scratch.len(), self.vtree[top].left, Table::TRUE);
        for index in first_piece..self.caches.tables.scratch.len() {
            let (prime, sub) = self.caches.tables.scratch[index];
            rest = rest & !prime;
            let prime = self.edge_of(prime, left)?;
            self.scratch.push(Element::new(prime, sub));
        }
        if !rest.is_false() {
            let rest = self.edge_of(rest, left)?;
            self.scratch.push(Element::new(rest, Edge::FALSE));
        }
        self.trim(top, base)
    }

    #[inline(always)]
    fn table(&mut self, edge: Edge) -> Table {
        match self.caches.tables.table_of(edge) {
            Some(table) => table,
            None => self.tabulate(edge),
        }
    }

    #[cold]
    #[inline(never)]
    fn tabulate(&mut self, edge: Edge) -> Table {
        let mut table = if edge.is_literal() { Table::of_leaf(self.vtree[edge.shift()].first) } else { Table::FALSE };
        for index in self.node(edge).body.range() {
            let Element { prime, sub } = self.element(index).under(edge.regular());
            table = table | self.table(prime) & self.table(sub);
        }
        let table = table.negated_if(edge.is_negated());
        self.caches.tables.note_table(edge, table, self.meter.share_of_memory(TABLE_SHARE));
        table
    }

    /// The function of a table over the leaves of `top`.
    #[inline(always)]
    fn edge_of(&mut self, table: Table, top: Place) -> Result<Edge> {
        if table.is_false() {
            return Ok(Edge::FALSE);
        }
        match self.caches.tables.edge_of(table, self.vtree[top].first) {
            Some(edge) if !self.is_discarded(edge) => Ok(edge),
            _ => self.decompose(table, top),
        }
    }

    /// Each assignment to the left leaves a sub, whose prime is all the assignments that leave the same.
    #[cold]
    #[inline(never)]
    fn decompose(&mut self, table: Table, top: Place) -> Result<Edge> {
        let slot = self.vtree[top].clone();
        if table == Table::TRUE {
            return Ok(Edge::TRUE);
        }
        if slot.is_leaf() {
            return Ok(Edge::literal(top, !table.is_negated()));
        }
        let (base, middle) = (self.scratch.len(), self.vtree[slot.left].end);
        let mut uncovered = Table::TRUE;
        while let Some(assignment) = uncovered.first_model() {
            self.charge(1)?;
            let sub = (slot.first..middle).fold(table, |sub, leaf| sub.conditioned(leaf, assignment));
            let prime = !(middle..slot.end).fold(table ^ sub, Table::forgetting);
            uncovered = uncovered & !prime;
            let element = Element::new(self.edge_of(prime, slot.left)?, self.edge_of(sub, slot.right)?);
            self.scratch.push(element);
        }
        let edge = self.trim(top, base)?;
        self.caches.tables.note_edge(Known { table, edge, first: slot.first }, self.meter.share_of_memory(TABLE_SHARE));
        Ok(edge)
    }
}
