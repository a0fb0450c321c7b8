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

use std::io::Write;

pub use self::reader::ReadOptions;
use self::reader::{Format, Reader};
use super::budget::Budget;
use super::text::Scanner;
use crate::error::Result;
use crate::formula::NormalForm;
use crate::limits::Meter;
use crate::problem::{Problem, Variables, Weights};

pub(super) fn read_dimacs(text: &[u8], name: &str, options: ReadOptions, budget: &Budget) -> Result<Problem> {
    let mut reader = Reader::new(Scanner::new(text, name), options, budget);
    let (format, lines) = clauses::read(&mut reader)?;
    annotations::read(&mut reader, format, &lines)?;
    if options.dnf || format == Format::Dnf {
        reader.formula.normal_form = NormalForm::Dnf;
    }
    Ok(reader.into_problem())
}

/// The weights and the projection in the comments of a `.sdd` file, as a problem without clauses.
pub(super) fn read_comments(
    text: &[u8],
    name: &str,
    variables: u32,
    options: ReadOptions,
    budget: &Budget,
) -> Result<Problem> {
    let (mut reader, mut lines) = (Reader::new(Scanner::new(text, name), options, budget), lines::Lines::default());
    reader.formula.declare(variables)?;
    while let Some(word) = reader.scanner.word() {
        let line = reader.line()?;
        if word == b"c" && matches!(line.split().0, b"weights" | b"p") {
            lines.add_comment(line, budget)?;
        }
    }
    annotations::read(&mut reader, Format::Cnf, &lines)?;
    Ok(reader.into_problem())
}

/// What [`read_comments`] reads. PySDD's line has only doubles, so any fractions follow in the competition's dialect.
pub(crate) fn write_comments(
    weights: Option<&Weights>,
    shown: Option<&Variables>,
    variables: u32,
    meter: &Meter,
    out: &mut dyn Write,
) -> Result<()> {
    if let Some(weights) = weights {
        write!(out, "c weights")?;
        for weight in (1..=variables).flat_map(|variable| weights.pair(variable)) {
            meter.charge(1)?;
            write!(out, " {weight:?}")?;
        }
        writeln!(out)?;
        for variable in weights.weighted_variables().filter(|_| !weights.fractions.is_empty()) {
            let [positive, negative] = weights.of(variable).map(|weight| match weight.fraction {
                Some(fraction) => fraction.to_string(),
                None => format!("{:?}", weight.value),
            });
            meter.charge(1)?;
            writeln!(out, "c p weight {variable} {positive} 0\nc p weight -{variable} {negative} 0")?;
        }
    }
    if let Some(shown) = shown {
        write!(out, "c p show")?;
        shown.iter().try_for_each(|variable| write!(out, " {variable}"))?;
        writeln!(out, " 0")?;
    }
    Ok(())
}
