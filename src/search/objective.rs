//! The cost that a search brings down.

use crate::store::Store;
use crate::vtree::Place;

/// What vtree search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    SddSize,
    /// The size in the store, with a discount on small subtrees, whose structures mostly exist elsewhere already.
    VsSize,
}

impl Objective {
    /// The weight of a class whose structures are all its own.
    pub const UNIT: u64 = 16;
}

impl Store {
    /// Sets the weight of the class with this home, which depends on its subtree.
    pub(super) fn weigh(&mut self, home: Place, objective: Objective) {
        let weight = match objective {
            Objective::SddSize => Objective::UNIT * u64::from(self.vtree[home].copies),
            Objective::VsSize => match self.vtree[home].leaves() {
                2 => 2,
                3 => 5,
                4 => 10,
                5 => 13,
                6 => 15,
                _ => Objective::UNIT,
            },
        };
        self.set_weight(home, weight);
    }
}
