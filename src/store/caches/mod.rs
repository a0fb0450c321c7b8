//! Results that are worth remembering. Invariant: each is true of the present nodes, and any may be forgotten.

mod apply;
mod measures;
mod truth;

pub(crate) use measures::{Cell, MEASURED_VARIABLES};
pub(crate) use truth::{Known, TABLE_VARIABLES, Table};

use super::Form;

pub(crate) struct Caches {
    pub apply: apply::Cache,
    pub tables: truth::Tables,
    pub measures: measures::Measures,
}

impl Caches {
    pub(super) fn new(form: Form) -> Self {
        let apply = apply::Cache::new(form == Form::Uncompressed);
        Caches { apply, tables: Default::default(), measures: Default::default() }
    }

    /// Forgets everything, and keeps about so many lines for Apply.
    pub(super) fn clear(&mut self, lines: usize) {
        self.apply.clear(lines);
        (self.tables, self.measures) = Default::default();
    }

    /// Truth tables name a variable by its leaf's position, which a change of the vtree may move.
    pub(super) fn forget_leaf_order(&mut self) {
        self.tables = Default::default();
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.apply.bytes() + self.tables.bytes() + self.measures.bytes()
    }
}
