//! What all parts of the reader share: the text, the problem so far, and the warnings.

use std::fmt::Display;

use super::lines::Line;
use crate::error::{Error, Result};
use crate::formats::budget::Budget;
use crate::formats::problem::{Problem, ReadOptions};
use crate::formats::text::{Scanner, parse_integer, quoted};
use crate::vtree::MAX_VARIABLES;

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

/// The kinds of warning, each of which is given once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Warning {
    ThirdCount,
    UnendedClause,
    ClauseCount,
    UndeclaredVariable,
    WordsAmongNumbers,
    UnknownLine,
    WeightsIgnored,
    WeightsMissing,
    UnendedWeight,
    CertainLiteral,
    HiddenWeight,
    ProjectionIgnored,
    NothingShown,
    IndIgnored,
    MultiplierIgnored,
    SeveralMultipliers,
}

pub(super) struct Reader<'a> {
    pub scanner: Scanner<'a>,
    pub options: ReadOptions,
    pub budget: &'a Budget,
    pub problem: Problem,
    warned: Vec<Warning>,
}

impl<'a> Reader<'a> {
    pub fn new(scanner: Scanner<'a>, options: ReadOptions, budget: &'a Budget) -> Self {
        Reader { scanner, options, budget, problem: Problem::default(), warned: Vec::new() }
    }

    /// Consumes the rest of the line.
    pub fn line(&mut self) -> Result<Line<'a>> {
        let line = Line { offset: self.scanner.offset(), text: self.scanner.rest_of_line() };
        self.budget.charge(line.text.len()).map(|()| line)
    }

    /// Raises the number of variables if this one is beyond it.
    #[inline]
    pub fn admit(&mut self, variable: u32, offset: usize) -> Result<()> {
        let count = self.problem.formula.variable_count();
        if variable > count {
            let cause = format_args!("variable {variable} is above the header's count of {count}, which grows to fit");
            self.warn(Warning::UndeclaredVariable, offset, cause);
            self.problem.formula.declare(variable)?;
        }
        Ok(())
    }

    /// A word of a line that was set aside, as a literal.
    pub fn literal(&mut self, line: Line, word: Option<&[u8]>) -> Result<i32> {
        let literal = word
            .and_then(parse_integer)
            .filter(|literal| (1..=MAX_VARIABLES.into()).contains(&literal.unsigned_abs()))
            .ok_or_else(|| self.misplaced(line, &format!("a variable from 1 to {MAX_VARIABLES}"), word))?;
        self.budget.charge(1)?;
        self.admit(literal.unsigned_abs() as u32, line.offset)?;
        Ok(literal as i32)
    }

    pub fn misplaced(&self, line: Line, what: &str, found: Option<&[u8]>) -> Error {
        let found = found.map_or("the end of the line".into(), quoted);
        self.scanner.error_at(line.offset, format_args!("expected {what}, found {found}"))
    }

    #[cold]
    pub fn warn(&mut self, kind: Warning, offset: usize, cause: impl Display) {
        if !self.warned.contains(&kind) {
            self.warned.push(kind);
            self.problem.warnings.push(self.scanner.message_at(offset, cause));
        }
    }
}
