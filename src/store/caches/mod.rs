//! Results that are worth remembering. Invariant: each is true of the present nodes, and any may be forgotten.

mod measures;
mod patterns;
mod results;
mod truth;

pub(crate) use measures::{Cell, MEASURED_VARIABLES};
pub(crate) use patterns::{Pattern, Patterns};
pub(crate) use results::Cache;
pub(crate) use truth::{Known, TABLE_VARIABLES, Table};

use super::Form;

pub(crate) struct Caches {
    pub apply: Cache<2>,
    pub patterns: Patterns,
    /// The results of the other operations, by two functions and a pattern.
    pub by_pattern: Cache<3>,
    pub tables: truth::Tables,
    pub measures: measures::Measures,
}

impl Caches {
    pub(super) fn new(form: Form) -> Self {
        let (is_complete, (patterns, tables, measures)) = (form == Form::Uncompressed, Default::default());
        Caches { apply: Cache::new(is_complete), patterns, by_pattern: Cache::new(is_complete), tables, measures }
    }

    /// Forgets everything, and keeps about so many lines for Apply.
    pub(super) fn clear(&mut self, lines: usize) {
        self.apply.clear(lines);
        self.forget_patterns(lines);
        (self.tables, self.measures) = Default::default();
    }

    pub(super) fn forget_patterns(&mut self, lines: usize) {
        self.by_pattern.clear(lines);
        self.patterns = Default::default();
    }

    /// Truth tables and patterns name a variable by its leaf's position, which a change of the vtree may move.
    pub(super) fn forget_leaf_order(&mut self) {
        self.tables = Default::default();
        self.forget_patterns(0);
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> usize {
        self.apply.bytes()
            + self.patterns.bytes()
            + self.by_pattern.bytes()
            + self.tables.bytes()
            + self.measures.bytes()
    }
}
