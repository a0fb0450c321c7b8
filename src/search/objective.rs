//! The cost that a search brings down.

use crate::store::Rewiring;
use crate::vtree::Place;

/// What vtree search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    SddSize,
    /// The size in the store, with a discount on small subtrees, whose structures mostly exist elsewhere already.
    VsSize,
}

/// The weights of subtrees with 2 leaves and more, for the VS size.
const DISCOUNTED_WEIGHTS: [u64; 5] = [2, 5, 10, 13, 15];

impl Objective {
    /// The weight of a class whose structures are all its own.
    pub const UNIT: u64 = 16;

    /// Sets the weight of the class with this home, which depends on its subtree.
    pub(super) fn weigh(self, rewiring: &mut Rewiring, home: Place) {
        let slot = &rewiring.vtree[home];
        let weight = match self {
            Objective::SddSize => Objective::UNIT * u64::from(slot.copies),
            Objective::VsSize => *DISCOUNTED_WEIGHTS.get(slot.leaves() as usize - 2).unwrap_or(&Objective::UNIT),
        };
        rewiring.set_weight(home, weight);
    }
}
