//! The models of a trace as rows of bytes, in which each cell has a few bits.

use std::ops::Range;

use super::{Cells, FREE, Index, Node, Trace};
use crate::error::Result;
use crate::hash::mix_wide;
use crate::limits::{Meter, filled};
use crate::stack::deeper;

const WORD: usize = size_of::<u64>();

pub(super) struct Rows {
    width: usize,
    /// A word's padding follows the last row.
    bytes: Vec<u8>,
}

struct Listing<'a> {
    trace: &'a Trace,
    cells: &'a Cells,
    /// By cell, its byte in a row and its lowest bit there.
    positions: Vec<(usize, u32)>,
    row: Vec<u8>,
    bytes: Vec<u8>,
    meter: &'a Meter,
}

impl Listing<'_> {
    /// Adds the models of a conjunction of nodes, which it leaves as it was.
    fn list(&mut self, nodes: &mut Vec<Index>) -> Result<()> {
        let Some(index) = nodes.pop() else {
            self.bytes.try_reserve(self.row.len() + WORD)?;
            self.bytes.extend_from_slice(&self.row);
            return self.meter.charge(1);
        };
        let (base, node) = (nodes.len(), &self.trace.nodes[index as usize]);
        let (choices, mask) = (self.trace.choices_of(node), (1 << self.cells.value_bits) - 1);
        let ways = if let Node::Or(_) = node { 2 } else { 1 << choices.iter().filter(|&&it| it >= FREE).count() };
        for way in 0..ways {
            let mut free_values = way;
            for &choice in choices {
                let ((cell, value), is_free) = (self.cells.split(choice), choice >= FREE);
                let ((byte, bit), value) = (self.positions[cell], if is_free { free_values % 2 } else { value });
                self.row[byte] = self.row[byte] & !(mask << bit) | (value as u8) << bit;
                free_values >>= usize::from(is_free);
            }
            nodes.extend(if let Node::Or(children) = node { &children[way..=way] } else { node.children() });
            deeper(|| self.list(nodes))?;
            nodes.truncate(base);
        }
        nodes.push(index);
        Ok(())
    }
}

impl Rows {
    /// `columns` has the cells of each byte, from its lowest bits up.
    pub fn new(trace: &Trace, cells: &Cells, columns: &[Vec<usize>], meter: &Meter) -> Result<Rows> {
        let (width, mut positions) = (columns.len(), vec![(0, 0); cells.literals.len()]);
        for (byte, column) in columns.iter().enumerate() {
            column.iter().zip(0..).for_each(|(&cell, at)| positions[cell] = (byte, at * cells.value_bits));
        }
        let mut listing = Listing { trace, cells, positions, row: vec![0; width], bytes: Vec::new(), meter };
        listing.list(&mut vec![trace.root])?;
        listing.bytes.extend([0; WORD]);
        Ok(Rows { width, bytes: listing.bytes })
    }

    pub fn len(&self) -> usize {
        (self.bytes.len() - WORD) / self.width
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub fn part(&self, row: u32, columns: &Range<usize>) -> &[u8] {
        &self.bytes[row as usize * self.width..][columns.clone()]
    }

    /// Up to eight bytes of a row from the start of some columns. The first is the highest.
    #[inline(always)]
    fn word(&self, row: u32, columns: Range<usize>) -> u64 {
        let bytes = self.bytes[row as usize * self.width + columns.start..].first_chunk().expect("the rows are padded");
        u64::from_be_bytes(*bytes) >> (8 * WORD.saturating_sub(columns.end - columns.start))
    }

    /// A hash of some bytes of several rows.
    #[inline]
    pub fn hash(&self, rows: &[u32], columns: &Range<usize>) -> [u64; 2] {
        let mut hash = mix_wide([columns.start as u64, columns.end as u64], 0);
        for &row in rows {
            for index in 0..columns.len().div_ceil(WORD) {
                hash = mix_wide(hash, self.word(row, columns.start + WORD * index..columns.end));
            }
        }
        hash
    }

    /// The rows' numbers in their lexicographic order. No two models are equal, so all ties end before the rows do.
    pub fn sorted(&self, meter: &Meter) -> Result<Vec<u32>> {
        let mut keyed = filled(self.len(), (0, 0))?;
        keyed.iter_mut().zip(0..).for_each(|((_, row), number)| *row = number);
        let mut unsorted = vec![(&mut keyed[..], 0)];
        while let Some((rows, at)) = unsorted.pop() {
            meter.charge(rows.len() / 4)?;
            for (key, row) in &mut *rows {
                *key = self.word(*row, at..self.width);
            }
            rows.sort_unstable_by_key(|&(key, _)| key);
            for same in rows.chunk_by_mut(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
                unsorted.try_reserve(1)?;
                unsorted.push((same, at + WORD));
            }
        }
        let mut sorted = filled(keyed.len(), 0)?;
        sorted.iter_mut().zip(keyed).for_each(|(number, (_, row))| *number = row);
        Ok(sorted)
    }
}
