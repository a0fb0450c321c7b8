//! DIMACS files, with the weights, projections and names that model counters add to them.
//!
//! One pass reads the header and the clauses, and sets the other lines aside. Those are interpreted at the end, when
//! the task and the number of variables are known, so their order does not matter.

// Each depends only on those above it.
mod lines;

mod reader;

mod clauses;
mod weights;

mod annotations;

#[cfg(test)]
mod tests;

use self::reader::{Format, Reader};
use super::budget::Budget;
use super::problem::{Problem, ReadOptions};
use super::text::Scanner;
use crate::error::Result;
use crate::formula::NormalForm;

pub(super) fn read_dimacs(text: &[u8], name: &str, options: ReadOptions, budget: &Budget) -> Result<Problem> {
    let mut reader = Reader::new(Scanner::new(text, name), options, budget);
    let (format, lines) = clauses::read(&mut reader)?;
    annotations::read(&mut reader, format, &lines)?;
    if options.dnf || format == Format::Dnf {
        reader.problem.formula.normal_form = NormalForm::Dnf;
    }
    Ok(reader.problem)
}

/// The `c weights` lines of a text in another format, as a problem without clauses.
pub(super) fn read_comments(
    text: &[u8],
    name: &str,
    variables: u32,
    options: ReadOptions,
    budget: &Budget,
) -> Result<Problem> {
    let (mut reader, mut lines) = (Reader::new(Scanner::new(text, name), options, budget), lines::Lines::default());
    reader.problem.formula.declare(variables)?;
    while let Some(word) = reader.scanner.word() {
        let line = reader.line()?;
        if word == b"c" && line.split().0 == b"weights" {
            lines.add_comment(line, budget)?;
        }
    }
    annotations::read(&mut reader, Format::Cnf, &lines)?;
    Ok(reader.problem)
}
