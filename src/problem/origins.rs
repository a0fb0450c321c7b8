//! Where a formula's constraints were written.

use std::sync::Arc;

use crate::formula::Formula;

/// Constraints and assumed literals that have no model, and of which none can be dropped.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// The lines on which those constraints begin, from 1 and ascending. For a formula that was built or changed in
    /// memory they are positions: those of the clauses, and then of the parities and the other constraints.
    pub lines: Vec<u32>,
    /// The same for the files that a feature model imports, each with its path.
    pub imported: Vec<(String, u32)>,
    /// The assumed literals, by ascending variable.
    pub literals: Vec<i32>,
}

/// A line of the source, which is file 0, or of an imported one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Origin {
    pub file: u32,
    pub line: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Origins {
    /// The constraints as they were written, if the problem has them simplified.
    pub written: Option<Formula>,
    /// Those of the clauses, then of the parities, and then of the constraints on gates.
    pub of_constraints: Vec<Origin>,
    /// The paths of the files from 1 on.
    pub imports: Vec<String>,
}

/// Problems are equal whatever lines they were written on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance(pub Option<Arc<Origins>>);

impl PartialEq for Provenance {
    fn eq(&self, _: &Provenance) -> bool {
        true
    }
}

impl From<Origins> for Provenance {
    fn from(origins: Origins) -> Provenance {
        Provenance(Some(origins.into()))
    }
}
