//! A vtree for a list of models. Columns that have few values together share a subtree, whose terms many rows then share.

use std::ops::Range;

use super::Cells;
use super::rows::Rows;
use crate::compiler::decompose::{Layout, Piece};
use crate::compiler::fold::distinct;
use crate::compiler::preprocess::Task;
use crate::vtree::{Place, Vtree};

/// A block may have one part in so many of the values of the span that it is cut from.
const BLOCK_PARTS: f64 = 16.0;

/// Some adjacent columns, which have a subtree of the vtree.
pub(super) struct Span {
    pub columns: Range<usize>,
    /// The spans on its left and right; `None` for a single column.
    pub sides: Option<[usize; 2]>,
    pub place: Place,
}

/// The shown cells of each column. Any order suits a list, so of the search's and that of the numbers it takes the one
/// in which clauses are more local.
pub(super) fn columns(task: &Task, cells: &Cells, searched: Vec<usize>) -> Vec<Vec<usize>> {
    let spread = |order: &Vec<usize>| {
        let mut ranks = vec![0; task.bound()];
        for (&cell, rank) in order.iter().zip(0u32..) {
            cells.variables(cell).for_each(|variable| ranks[variable as usize] = rank);
        }
        let reach = |clause: &[i32]| {
            let ranks = clause.iter().map(|literal| ranks[literal.unsigned_abs() as usize]);
            ranks.clone().max().unwrap_or(0) - ranks.min().unwrap_or(0)
        };
        task.core.clauses().map(|clause| u64::from((1 + reach(clause)).ilog2())).sum::<u64>()
    };
    let numbered = Vec::from_iter(0..searched.len());
    let mut order = std::cmp::min_by_key(searched, numbered, spread);
    order.retain(|&cell| cells.variables(cell).any(|variable| !task.hidden[variable as usize]));
    order.chunks((u8::BITS / cells.value_bits) as usize).map(<[usize]>::to_vec).collect()
}

/// The spans, children first, and their vtree. `columns` has the cells of each.
pub(super) fn spans(task: &Task, rows: &Rows, cells: &Cells, columns: &[Vec<usize>]) -> (Vec<Span>, Vtree) {
    let (mut layout, mut random) = (Layout::new(task), fastrand::Rng::with_seed(0));
    let piece = |column: &Vec<usize>| {
        let pieces = Vec::from_iter(column.iter().map(|&cell| {
            let pieces = Vec::from_iter(cells.variables(cell).map(|variable| layout.variable(variable)));
            layout.blocks(&pieces)
        }));
        layout.blocks(&pieces)
    };
    let pieces = columns.iter().map(piece).collect();
    // Among so many rows, a block that is nearly full has some dozens of equal pairs.
    let sample = (0..4 * rows.len().isqrt()).map(|_| random.u32(..rows.len() as u32)).collect();
    let mut spanning = Spanning { rows, sample, layout, pieces, spans: Vec::new() };
    let (_, whole) = spanning.cut(0..columns.len());
    (spanning.spans, spanning.layout.finish(vec![whole]))
}

struct Spanning<'a> {
    rows: &'a Rows,
    sample: Vec<u32>,
    layout: Layout<'a>,
    /// By column.
    pieces: Vec<Piece>,
    spans: Vec<Span>,
}

impl Spanning<'_> {
    /// An estimate of how many different values the rows have in these columns.
    fn values(&self, columns: &Range<usize>) -> f64 {
        let mut hashes = Vec::from_iter(self.sample.iter().map(|&row| self.rows.hash(&[row], columns)[0]));
        distinct(&mut hashes, self.rows.len() as f64 / self.sample.len() as f64)
    }

    /// A right-linear series of blocks, each of which is cut in the same way.
    fn cut(&mut self, columns: Range<usize>) -> (usize, Piece) {
        if columns.len() == 1 {
            return (self.push(columns.clone(), None), self.pieces[columns.start]);
        }
        let (most, mut blocks, mut start) = (self.values(&columns) / BLOCK_PARTS, Vec::new(), columns.start);
        while start < columns.end {
            let longer = Vec::from_iter(start + 2..=columns.end);
            let end = start + 1 + longer.partition_point(|&end| self.values(&(start..end)) <= most);
            blocks.push(self.cut(start..end));
            start = end;
        }
        let join = |(right, right_piece): (usize, Piece), (left, left_piece): (usize, Piece)| {
            let whole = self.push(self.spans[left].columns.start..columns.end, Some([left, right]));
            (whole, self.layout.join(left_piece, right_piece))
        };
        blocks.into_iter().rev().reduce(join).expect("there is a column")
    }

    fn push(&mut self, columns: Range<usize>, sides: Option<[usize; 2]>) -> usize {
        self.spans.push(Span { columns, sides, place: 0 });
        self.spans.len() - 1
    }
}
