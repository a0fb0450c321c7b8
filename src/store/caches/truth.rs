//! Truth tables of functions over small subtrees, and the store's memory of them.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use crate::hash::mix;
use crate::store::Edge;

/// The most leaves of a subtree whose functions have tables.
pub(crate) const TABLE_VARIABLES: u32 = 8;
const WORD_VARIABLES: u32 = 6;
const WORDS: usize = 1 << (TABLE_VARIABLES - WORD_VARIABLES);
/// The assignments within a word that make each of its variables true.
const WORD_MASKS: [u64; WORD_VARIABLES as usize] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// A function's value under each assignment. The leaf at position `i` from the left is the variable
/// `i % TABLE_VARIABLES`. A small subtree's leaves are adjacent, so they differ, and a table reads the same from
/// every vtree node above it.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub(crate) struct Table([u64; WORDS]);

impl Table {
    pub const FALSE: Table = Table([0; WORDS]);
    pub const TRUE: Table = Table([u64::MAX; WORDS]);

    #[inline]
    pub fn of_leaf(position: u32) -> Table {
        let variable = position % TABLE_VARIABLES;
        Table(std::array::from_fn(|word| match variable.checked_sub(WORD_VARIABLES) {
            None => WORD_MASKS[variable as usize],
            Some(bit) => (word as u64 >> bit & 1).wrapping_neg(),
        }))
    }

    #[inline(always)]
    pub fn is_false(self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// The value when every variable is false.
    #[inline(always)]
    pub fn is_negated(self) -> bool {
        self.0[0] & 1 == 1
    }

    #[inline(always)]
    pub fn negated_if(self, negate: bool) -> Table {
        self ^ Table([u64::from(negate).wrapping_neg(); WORDS])
    }

    #[inline(always)]
    fn digest(self, seed: u32) -> u64 {
        self.0.chunks_exact(2).fold(seed.into(), |state, pair| state ^ mix(pair[0] ^ state, pair[1]))
    }

    /// The values under the assignments in their order, from the lowest bit.
    #[inline(always)]
    pub fn words(self) -> [u64; WORDS] {
        self.0
    }

    /// The number of the first assignment that makes the function true.
    pub fn first_model(self) -> Option<u32> {
        let word = self.0.iter().position(|&word| word != 0)?;
        Some(word as u32 * u64::BITS + self.0[word].trailing_zeros())
    }

    /// With the leaf's variable fixed to its value in an assignment.
    pub fn conditioned(self, position: u32, assignment: u32) -> Table {
        let kept = self & Table::of_leaf(position).negated_if(assignment >> (position % TABLE_VARIABLES) & 1 == 0);
        kept.forgetting(position)
    }

    /// With the leaf's variable quantified existentially.
    #[inline]
    pub fn forgetting(self, position: u32) -> Table {
        let variable = position % TABLE_VARIABLES;
        let flipped = match variable.checked_sub(WORD_VARIABLES) {
            None => {
                let (mask, distance) = (WORD_MASKS[variable as usize], 1 << variable);
                self.0.map(|word| (word & mask) >> distance | (word & !mask) << distance)
            }
            Some(bit) => std::array::from_fn(|word| self.0[(word ^ 1 << bit) % WORDS]),
        };
        self | Table(flipped)
    }
}

macro_rules! wordwise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Table {
            type Output = Table;

            #[inline(always)]
            fn $method(self, other: Table) -> Table {
                Table(std::array::from_fn(|word| self.0[word].$method(other.0[word])))
            }
        }
    )*};
}
wordwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Table {
    type Output = Table;

    #[inline(always)]
    fn not(self) -> Table {
        self.negated_if(true)
    }
}

impl PartialEq for Table {
    #[inline(always)]
    fn eq(&self, other: &Table) -> bool {
        (*self ^ *other).is_false()
    }
}

/// A function with its table. A zeroed one is the false function, so it needs no mark for being empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Known {
    pub table: Table,
    pub edge: Edge,
    /// The position of the first leaf of a subtree that holds it, which tells what leaves the variables stand for.
    pub first: u32,
}

impl Known {
    fn regular(self) -> Known {
        Known { table: self.table.negated_if(self.edge.is_negated()), edge: self.edge.regular(), ..self }
    }
}

/// At their largest, the two tables take 6 MiB.
const FEWEST_LINES: usize = 1 << 6;
const MOST_LINES: usize = 1 << 16;

/// Direct-mapped, like Apply's cache. It takes no memory before its first use, and doubles when it has turned over.
#[derive(Default)]
struct Lines {
    lines: Vec<Known>,
    insertions: usize,
}

impl Lines {
    #[inline(always)]
    fn index(&self, key: u64) -> usize {
        key as usize & self.lines.len().wrapping_sub(1)
    }

    fn put(&mut self, known: Known, bytes: usize, key: impl Fn(&Known) -> u64) {
        let old = self.lines.len();
        self.insertions += 1;
        let fits = old < MOST_LINES && 2 * old * size_of::<Known>() <= bytes;
        if 2 * self.insertions > old && fits && self.lines.try_reserve_exact(old.max(FEWEST_LINES)).is_ok() {
            self.lines.resize(FEWEST_LINES.max(2 * old), Known::default());
            for index in 0..old {
                let target = self.index(key(&self.lines[index]));
                self.lines[target] = self.lines[index];
            }
            self.insertions = old / 2;
        }
        let index = self.index(key(&known));
        if let Some(line) = self.lines.get_mut(index) {
            *line = known;
        }
    }
}

/// Nodes that were made together are used together, so they get neighbouring lines.
#[inline(always)]
fn edge_key(edge: Edge) -> u64 {
    u64::from(edge.node()).wrapping_add(mix(edge.shift().into(), 0))
}

/// Tables that have been worked out, both ways, for regular edges only. They hold until leaves or nodes are renumbered.
#[derive(Default)]
pub(crate) struct Tables {
    by_edge: Lines,
    by_table: Lines,
    /// A stack of partitions, shared by all levels of a recursion.
    pub scratch: Vec<(Table, Edge)>,
}

impl Tables {
    #[inline(always)]
    pub fn table_of(&self, edge: Edge) -> Option<Table> {
        let line = self.by_edge.lines.get(self.by_edge.index(edge_key(edge)))?;
        (line.edge == edge.regular()).then(|| line.table.negated_if(edge.is_negated()))
    }

    #[inline(always)]
    pub fn edge_of(&self, table: Table, first: u32) -> Option<Edge> {
        let regular = table.negated_if(table.is_negated());
        let line = self.by_table.lines.get(self.by_table.index(regular.digest(first)))?;
        (line.first == first && line.table == regular).then(|| line.edge.negated_if(table.is_negated()))
    }

    /// The lines may grow to `bytes`, here and in `note_edge`.
    pub fn note_table(&mut self, edge: Edge, table: Table, bytes: usize) {
        self.by_edge.put(Known { table, edge, first: 0 }.regular(), bytes, |known| edge_key(known.edge));
    }

    pub fn note_edge(&mut self, known: Known, bytes: usize) {
        self.by_table.put(known.regular(), bytes, |known| known.table.digest(known.first));
    }

    pub fn bytes(&self) -> usize {
        (self.by_edge.lines.len() + self.by_table.lines.len()) * size_of::<Known>()
    }
}
