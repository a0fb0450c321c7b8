//! What all parts of the reader share: the text, the problem so far, and the warnings.

use std::fmt::Display;

use super::lines::Line;
use crate::error::{Error, Result};
use crate::formats::budget::Budget;
use crate::formats::text::{Scanner, parse_integer, quoted};
use crate::formula::Formula;
use crate::problem::{Annotations, Problem, Provenance, Warning, WarningKind};
use crate::vtree::MAX_VARIABLES;

/// Choices that a file leaves to its reader. All are off by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read `p cnf` as a DNF, which is how the SDD package stores one.
    pub dnf: bool,
    /// Project on the `c ind` lines even if that hides a weight, or the `c t` line asks for no projection.
    pub project_on_ind: bool,
    /// Count over all variables in spite of `c ind` lines.
    pub ignore_ind: bool,
    /// Read a file that has fewer clauses or higher variables than its header says.
    pub ignore_header: bool,
    /// The values on `c weights` lines are natural logarithms, as with PySDD's `--log_mode`; `-inf` stands for 0.
    pub log_weights: bool,
    /// Read the clauses alone, as the SDD package does. No fault in the annotations is then an error.
    pub formula_only: bool,
    /// The content is formula text, such as `wet <-> rain | hose`.
    pub formula_text: bool,
}

/// The word after `p`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Cnf,
    Dnf,
    Weighted,
    Projected,
    WeightedProjected,
}

impl Format {
    pub fn is_weighted(self) -> bool {
        matches!(self, Format::Weighted | Format::WeightedProjected)
    }

    pub fn is_projected(self) -> bool {
        matches!(self, Format::Projected | Format::WeightedProjected)
    }
}

pub(super) struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub options: ReadOptions,
    pub budget: &'a Budget,
    pub formula: Formula,
    pub annotations: Annotations,
    pub provenance: Provenance,
    warnings: Vec<Warning>,
}

impl<'a> Reader<'a> {
    pub fn new(scanner: Scanner<'a>, options: ReadOptions, budget: &'a Budget) -> Self {
        let (formula, annotations, provenance, warnings) = Default::default();
        Reader { scanner, options, budget, formula, annotations, provenance, warnings }
    }

    pub fn into_problem(self) -> Problem {
        let Reader { formula, annotations, provenance, warnings, .. } = self;
        Problem { annotations, provenance, warnings, ..formula.into() }
    }

    /// Consumes the rest of the line.
    pub fn line(&mut self) -> Result<Line<'a>> {
        let (offset, text) = (self.scanner.offset(), self.scanner.rest_of_line());
        self.budget.charge(text.len()).map(|()| Line { offset, text, is_unended: self.scanner.has_stopped_short() })
    }

    /// A word of a line that was set aside, as a literal.
    pub fn literal(&mut self, line: Line, word: Option<&[u8]>) -> Result<i32> {
        let literal = word
            .and_then(parse_integer)
            .filter(|literal| (1..=MAX_VARIABLES.into()).contains(&literal.unsigned_abs()))
            .ok_or_else(|| self.misplaced(line, &format!("a variable from 1 to {MAX_VARIABLES}"), word))?;
        self.budget.charge(1)?;
        let (variable, count) = (literal.unsigned_abs() as u32, self.formula.variable_count());
        if variable > count && !self.options.ignore_header {
            return Err(self.scanner.error_at(line.offset, beyond_header(variable, count, "is in no clause")));
        }
        self.formula.declare(variable).map(|()| literal as i32)
    }

    /// Fails if the file stops in this line, which is not complete.
    pub fn check_not_cut(&self, line: Line, is_complete: bool) -> Result<()> {
        let cut = || self.scanner.error_at(line.offset, "the file ends in the middle of this line, so it may be cut");
        if line.is_unended && !is_complete { Err(cut()) } else { Ok(()) }
    }

    pub fn misplaced(&self, line: Line, what: &str, found: Option<&[u8]>) -> Error {
        let found = found.map_or("the end of the line".into(), quoted);
        self.scanner.error_at(line.offset, format_args!("expected {what}, found {found}"))
    }

    #[cold]
    pub fn warn(&mut self, kind: WarningKind, offset: usize, cause: impl Display) {
        self.warnings.push(Warning { kind, message: self.scanner.message_at(offset, cause) });
    }

    pub fn has_warned(&self, kind: WarningKind) -> bool {
        self.warnings.iter().any(|warning| warning.kind == kind)
    }
}

pub(super) fn beyond_header(variable: u32, declared: u32, doubt: &str) -> String {
    format!(
        "variable {variable} is above the header's count of {declared}, and {doubt}, so it may be mistyped: correct \
         it or the header, or read the file as it is with --ignore-header"
    )
}
