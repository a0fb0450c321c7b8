//! What was odd about an input whose answer is right all the same.

use std::fmt;

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// The header has a third number, or other numbers of clauses or variables than the file.
    Header,
    /// The last clause or a weight line lacks its closing 0.
    MissingZero,
    /// A `c p` or `c t` line is of no known kind.
    UnknownLine,
    /// The file's task, or a caller who takes only the clauses, has no use for some lines; or a model for an import.
    UnusedLines,
    /// The file leaves a weight or the shown variables to their defaults.
    Implied,
    /// The file gives a weight to a variable that it hides.
    HiddenWeight,
    /// The file has several multipliers, or several diagrams.
    Several,
    /// Formula text has no constraint, or weighs a name that no formula has.
    Unconstrained,
}

/// An oddity of an input, which displays as `name:line: cause`. Whatever could make an answer wrong is an error instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    /// What it is about.
    pub kind: WarningKind,
    pub(crate) message: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
