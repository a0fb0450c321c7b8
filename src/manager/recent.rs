//! The results of calls that keep coming back, by their operands' ids.
//!
//! Apply's own cache is reached only through the operands' edges, and its answer needs its handle looked up. A game
//! solver asks the same small questions millions of times, and for it that is most of the cost.

use super::Node;
use crate::hash::mix;
use crate::ops::Operator;

/// The table starts small, since many programs make thousands of tiny managers.
const FEWEST_PAIRS: usize = 32;
/// Many more would not fit a processor's second cache.
const MOST_PAIRS: usize = 1 << 14;
/// Keeps the table in proportion to the handles, which the memory limit counts.
const PAIRS_PER_HANDLE: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Call {
    operands: [u64; 2],
    /// The operator, and a number that rises whenever a node may have become invalid.
    stamp: u64,
}

impl Call {
    #[inline(always)]
    pub fn new(a: Node, b: Node, operator: Operator, epoch: u64) -> Call {
        Call { operands: [a.id, b.id], stamp: epoch << 4 | u64::from(operator.table()) }
    }

    #[inline(always)]
    fn hash(self) -> usize {
        mix(self.operands[0] << 4 | self.stamp & 15, self.operands[1]) as usize
    }
}

/// A call may be in either line of a pair. The table takes no memory before a call repeats, and doubles when it has
/// turned over.
#[derive(Default)]
pub(super) struct Recent {
    pairs: Vec<[(Call, Node); 2]>,
    insertions: usize,
}

impl Recent {
    #[inline(always)]
    pub fn get(&self, call: Call) -> Option<Node> {
        let [newer, older] = self.pairs.get(call.hash() & self.pairs.len().wrapping_sub(1))?;
        let (known, result) = if newer.0 == call { newer } else { older };
        (*known == call).then_some(*result)
    }

    pub fn put(&mut self, call: Call, result: Node, handles: usize) {
        self.insertions += 1;
        let wanted = FEWEST_PAIRS.max(2 * self.pairs.len());
        if self.insertions > wanted / 2
            && wanted <= (PAIRS_PER_HANDLE * handles).clamp(FEWEST_PAIRS, MOST_PAIRS)
            && self.pairs.try_reserve_exact(wanted - self.pairs.len()).is_ok()
        {
            // Any true entry may fill the new lines.
            self.pairs.resize(wanted, [(call, result); 2]);
            self.insertions = 0;
        }
        let index = call.hash() & self.pairs.len().wrapping_sub(1);
        if let Some(pair) = self.pairs.get_mut(index) {
            *pair = [(call, result), pair[0]];
        }
    }
}
