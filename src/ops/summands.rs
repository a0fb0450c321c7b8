//! The terms of a sum, gathered along the vtree, so that equal parts of it are built once.

use hashbrown::HashMap;

use crate::error::Result;
use crate::stack::deeper;
use crate::store::{Edge, Reader};
use crate::vtree::Place;

/// The terms below a vtree node that has some on both sides, or the one term of a leaf.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Part {
    /// Its coefficient, which is not 0.
    Term(i128),
    Split {
        home: Place,
        sides: [Placed; 2],
    },
}

/// A part by its index, and how far it lies from its own home.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Placed {
    pub part: usize,
    pub shift: u32,
}

/// The positive literal of a term, before it is shifted to its leaf.
pub(super) const UNPLACED: Edge = Edge::literal(0, true);

pub(super) struct Summands {
    /// Each part comes after its two sides.
    pub parts: Vec<Part>,
    /// `None` if all terms cancel.
    pub whole: Option<Placed>,
}

struct Gathering<'a, C> {
    store: Reader<'a>,
    coefficient: C,
    parts: Vec<Part>,
    known: HashMap<Part, usize>,
}

/// A variable's rank among the leaves, the variable, and the index of one of its terms.
type Occurrence = [u32; 3];

impl Summands {
    /// `coefficient` gives that of a variable, from the indices of its terms in `variables`.
    pub fn new(
        store: Reader,
        variables: impl ExactSizeIterator<Item = u32>,
        coefficient: impl Fn(&mut dyn Iterator<Item = usize>) -> i128,
    ) -> Result<Summands> {
        store.check_room(variables.len() * size_of::<Occurrence>())?;
        let mut all: Vec<Occurrence> =
            variables.zip(0..).map(|(variable, at)| [store.vtree.rank_of(variable), variable, at]).collect();
        all.sort_unstable();
        let coefficient = |same: &[Occurrence]| coefficient(&mut same.iter().map(|term| term[2] as usize));
        let cancelled = all.chunk_by(|a, b| a[0] == b[0]).filter(|same| coefficient(same) == 0);
        let cancelled: Vec<u32> = cancelled.map(|same| same[0][0]).collect();
        all.retain(|term| cancelled.binary_search(&term[0]).is_err());
        let mut gathering = Gathering { store, coefficient, parts: Vec::new(), known: HashMap::new() };
        let whole = (!all.is_empty()).then(|| gathering.gather(&all, None)).transpose()?;
        Ok(Summands { parts: gathering.parts, whole })
    }
}

impl<C: Fn(&[Occurrence]) -> i128> Gathering<'_, C> {
    /// `within` is a vtree node above the terms, as its home, its shift and its first leaf. Going by homes leaves
    /// the other nodes of an implicit vtree unread.
    fn gather(&mut self, terms: &[Occurrence], within: Option<[u32; 3]>) -> Result<Placed> {
        let (vtree, first, last) = (&self.store.nodes().vtree, terms[0], terms[terms.len() - 1]);
        self.store.charge(1)?;
        if first[0] == last[0] {
            let is_leaf = within.filter(|&[home, shift, _]| home == 0 && shift > 0);
            let leaf = is_leaf.map_or_else(|| vtree.leaf(first[1]), |[_, shift, _]| shift);
            return self.intern(Part::Term((self.coefficient)(terms)), leaf);
        }
        let [home, shift, start] = within.unwrap_or_else(|| {
            let top = vtree.lca(vtree.leaf(first[1]), vtree.leaf(last[1]));
            [vtree[top].home, vtree.shift(top), vtree[top].first]
        });
        let (left, right) = (vtree[home].left, vtree[home].right);
        let middle = start + vtree[left].leaves();
        let (before, after) = terms.split_at(terms.partition_point(|term| term[0] < middle));
        let below = |child: Place, start: u32| Some([vtree[child].home, vtree.shift(child) + shift, start]);
        if before.is_empty() || after.is_empty() {
            // An explicit vtree may be deep, so there the way down is skipped.
            let within = if after.is_empty() { below(left, start) } else { below(right, middle) };
            return deeper(|| self.gather(terms, within.filter(|_| vtree.is_implicit())));
        }
        let mut side = |terms, within| {
            deeper(|| self.gather(terms, within)).map(|placed: Placed| Placed { shift: placed.shift - shift, ..placed })
        };
        let sides = [side(before, below(left, start))?, side(after, below(right, middle))?];
        self.intern(Part::Split { home, sides }, shift)
    }

    fn intern(&mut self, part: Part, shift: u32) -> Result<Placed> {
        let index = self.known.get(&part).copied().unwrap_or(self.parts.len());
        if index == self.parts.len() {
            self.store.memoize(&mut self.known, part, index)?;
            self.parts.try_reserve(1)?;
            self.parts.push(part);
        }
        Ok(Placed { part: index, shift })
    }
}
