//! DIMACS files, with the weights, projections and names that model counters add to them.
//!
//! One pass reads the header and the clauses, and sets the other lines aside. Those are interpreted at the end, when
//! the task and the number of variables are known, so their order does not matter.

mod annotations;
#[cfg(test)]
mod tests;
mod weights;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;

use self::annotations::{Annotations, Line, push};
use super::input::{decode, read_all, read_file};
use super::text::{Scanner, is_integer, parse_integer, quoted, words};
use crate::compiler::{Formula, NormalForm};
use crate::error::{Error, Result};
use crate::vtree::MAX_VARIABLES;

/// What a DIMACS file holds: a formula, and perhaps weights, a projection and names.
///
/// The file may be packed with gzip or xz, and be in UTF-16. Beside `p cnf` and `p dnf`, these lines are understood:
///
/// | Line | Meaning |
/// |---|---|
/// | `c t mc`, `wmc`, `pmc` or `pwmc` | The task. Weights or a projection that it excludes are ignored |
/// | `c p weight LIT W 0` | A literal's weight, such as `0.3`, `3e-1` or `3/10`. A lone 0 < W < 1 implies 1 − W |
/// | `w LIT W 0`, under `p wcnf` | A literal's weight. Those without a line have 1 |
/// | `w VAR P` | Cachet's weights P and 1 − P, or both 1 if P is −1. A variable without a line has P = 0.5 |
/// | `c weights P1 N1 P2 N2 …` | The weights of 1, −1, 2, −2 and so on |
/// | `c p show V… 0`, or `vp V… 0` under `p pcnf` | Variables to project on |
/// | `c ind V… 0` | The same, but only with [`ReadOptions::project_on_ind`] |
/// | `c VAR NAME` | A variable's name |
/// | `%` | The end of the file |
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Problem {
    /// The clauses as written, over the variables that the file declares or uses.
    pub formula: Formula,
    /// For a weighted problem, the weights of v and of ¬v at index v − 1, for every variable. All are finite.
    pub weights: Option<Vec<(f64, f64)>>,
    /// For a projected problem, the variables to project on, sorted and distinct.
    pub projection: Option<Vec<u32>>,
    /// The names of those variables that have one. They are not escaped. A name that is not UTF-8 is read as Latin-1.
    pub names: BTreeMap<u32, String>,
    /// What was odd about the file, as `name:line: cause`. Each kind of oddity is reported once.
    pub warnings: Vec<String>,
}

/// Choices that a DIMACS file leaves to its reader. All are off by default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Read `p cnf` as a DNF, which is how the SDD package stores one.
    pub dnf: bool,
    /// Treat `c ind` lines as a projection. Otherwise they are ignored, with a warning.
    pub project_on_ind: bool,
    /// The values on `c weights` lines are natural logarithms, as with PySDD's `--log_mode`; `-inf` stands for 0.
    pub log_weights: bool,
}

impl Problem {
    /// Reads a file.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io) if it cannot be read or holds more than 4 GiB; otherwise as [`Problem::parse`].
    pub fn read(path: impl AsRef<Path>, options: ReadOptions) -> Result<Problem> {
        let path = path.as_ref();
        Problem::parse(&read_file(path)?, &path.display().to_string(), options)
    }

    /// Reads a stream to its end. Messages call it `name`.
    ///
    /// # Errors
    /// As [`Problem::read`].
    pub fn from_reader(reader: impl Read, name: &str, options: ReadOptions) -> Result<Problem> {
        Problem::parse(&read_all(reader, name)?, name, options)
    }

    /// Reads a file's content from memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse), with the line and the cause, if the content is malformed;
    /// [`MemoryLimit`](crate::ErrorKind::MemoryLimit) if it does not fit in memory.
    pub fn parse(bytes: &[u8], name: &str, options: ReadOptions) -> Result<Problem> {
        let text = decode(bytes, name)?;
        let mut reader = Reader {
            scanner: Scanner::new(&text, name),
            options,
            header: None,
            problem: Problem::default(),
            warned: Vec::new(),
        };
        let mut annotations = Annotations::default();
        let header = reader.read_clauses(&mut annotations)?;
        reader.check_clauses(header, &annotations)?;
        reader.annotate(header.format, &annotations)?;
        if options.dnf || header.format == Format::Dnf {
            reader.problem.formula.normal_form = NormalForm::Dnf;
        }
        Ok(reader.problem)
    }
}

/// The word after `p`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Cnf,
    Dnf,
    Weighted,
    Projected,
}

#[derive(Clone, Copy)]
struct Header {
    format: Format,
    variables: u32,
    clauses: u64,
    offset: usize,
}

/// The kinds of warning, each of which is given once.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Warning {
    ThirdCount,
    UnendedClause,
    ClauseCount,
    UndeclaredVariable,
    WordsAmongNumbers,
    WeightsIgnored,
    WeightsMissing,
    ProjectionIgnored,
    IndIgnored,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    options: ReadOptions,
    header: Option<Header>,
    problem: Problem,
    warned: Vec<Warning>,
}

const HEADER: &str = "the header `p cnf VARIABLES CLAUSES`";

impl<'a> Reader<'a> {
    fn read_clauses(&mut self, annotations: &mut Annotations<'a>) -> Result<Header> {
        if self.scanner.clone().word().is_none() {
            return Err(self.scanner.error("the file is empty"));
        }
        let mut clause = Vec::new();
        let mut last_literal = 0;
        loop {
            let literal = if let Some(literal) = self.header.and_then(|_| self.scanner.short_integer()) {
                literal
            } else {
                let Some(word) = self.scanner.word() else { break };
                let is_literal = |number: &i64| self.header.is_some() && number.unsigned_abs() <= MAX_VARIABLES.into();
                match parse_integer(word).filter(is_literal) {
                    Some(literal) => literal as i32,
                    None if self.read_other(word, clause.is_empty(), annotations)?.is_break() => break,
                    None => continue,
                }
            };
            if literal == 0 {
                self.problem.formula.add_clause(&clause)?;
                clause.clear();
            } else {
                last_literal = self.scanner.offset();
                self.admit(literal.unsigned_abs(), last_literal)?;
                push(&mut clause, literal)?;
            }
        }
        if !clause.is_empty() {
            self.problem.formula.add_clause(&clause)?;
            self.warn(Warning::UnendedClause, last_literal, "the last clause does not end in 0");
        }
        self.header.ok_or_else(|| self.scanner.expected(HEADER, None))
    }

    /// Reads the line that a word other than a literal opens. Breaks if it ends the file.
    fn read_other(
        &mut self,
        word: &[u8],
        starts_clause: bool,
        annotations: &mut Annotations<'a>,
    ) -> Result<ControlFlow<()>> {
        match (word, self.scanner.starts_line()) {
            (b"c", first) if first || starts_clause => annotations.add_comment(self.line())?,
            ([b'c', ..], true) => drop(self.line()),
            (b"w", true) => annotations.add_w(self.line())?,
            (b"vp", true) => annotations.add_vp(self.line())?,
            (b"p", true) => self.read_header()?,
            (b"%", true) if words(self.line().text).next().is_none() => return Ok(ControlFlow::Break(())),
            _ => return Err(self.unexpected(word, starts_clause, annotations)),
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Consumes the rest of the line.
    fn line(&mut self) -> Line<'a> {
        Line { offset: self.scanner.offset(), text: self.scanner.rest_of_line() }
    }

    fn unexpected(&self, word: &[u8], starts_clause: bool, annotations: &Annotations) -> Error {
        let Some(header) = self.header else {
            return self.scanner.error(format_args!("expected {HEADER}, found {}", quoted(word)));
        };
        if !is_integer(word) {
            self.scanner.expected("a literal", Some(word))
        } else if header.format == Format::Weighted && starts_clause && !annotations.has_weights() {
            self.maxsat(self.scanner.offset())
        } else {
            self.scanner.expected(&format!("a literal of a variable up to {MAX_VARIABLES}"), Some(word))
        }
    }

    fn read_header(&mut self) -> Result<()> {
        let offset = self.scanner.offset();
        let format = match self.scanner.token() {
            Some(b"cnf") => Format::Cnf,
            Some(b"dnf") => Format::Dnf,
            Some(b"wcnf") => Format::Weighted,
            Some(b"pcnf") => Format::Projected,
            other => {
                let found = other.map_or("nothing".into(), quoted);
                return Err(self
                    .scanner
                    .error(format_args!("expected cnf, dnf, wcnf or pcnf after `p`, found {found}")));
            }
        };
        let variables = self.count("the number of variables")?;
        if variables > MAX_VARIABLES.into() {
            let cause = format_args!("{variables} variables are more than the limit of {MAX_VARIABLES}");
            return Err(self.scanner.error(cause));
        }
        let header =
            Header { format, variables: variables as u32, clauses: self.count("the number of clauses")?, offset };

        // Clauses may follow on the same line. A lone number is rather a projection's size or MaxSAT's top cost.
        let mut ahead = self.scanner.clone();
        let mut rest = words(ahead.rest_of_line()).take_while(|&word| word != b"c");
        if let (Some(third), None) = (rest.next(), rest.next())
            && third.iter().all(u8::is_ascii_digit)
            && parse_integer(third) != Some(0)
        {
            match format {
                Format::Weighted => return Err(self.maxsat(offset)),
                Format::Projected => {}
                _ => self.warn(Warning::ThirdCount, offset, "the header's third number is ignored"),
            }
            self.scanner = ahead;
        }

        let first = *self.header.get_or_insert(header);
        if (first.format, first.variables, first.clauses) != (format, header.variables, header.clauses) {
            return Err(self.scanner.error("this header differs from the first one"));
        }
        self.problem.formula.declare(header.variables)
    }

    fn count(&mut self, what: &str) -> Result<u64> {
        let count = self.scanner.integer(what)?;
        u64::try_from(count).map_err(|_| self.scanner.error(format_args!("{what} is negative: {count}")))
    }

    fn check_clauses(&mut self, header: Header, annotations: &Annotations) -> Result<()> {
        let formula = &self.problem.formula;
        let (found, declared) = (formula.clause_count() as u64, header.clauses);
        // The older MaxSAT header has no top cost, and so looks like that of a weighted count.
        if header.format == Format::Weighted
            && !annotations.has_weights()
            && found > 0
            && formula.clauses().all(|clause| clause.len() > 1 && clause[0] > 0)
        {
            return Err(self.maxsat(header.offset));
        }
        if found != declared {
            let cause = format_args!("the header declares {declared} clauses, but the file has {found}");
            self.warn(Warning::ClauseCount, header.offset, cause);
        }
        Ok(())
    }

    fn maxsat(&self, offset: usize) -> Error {
        self.scanner.error_at(offset, "this is a MaxSAT file, whose clauses start with a cost, not a counting problem")
    }

    /// Raises the number of variables if this one is beyond it.
    #[inline]
    fn admit(&mut self, variable: u32, offset: usize) -> Result<()> {
        let count = self.problem.formula.variable_count();
        if variable > count {
            let cause = format_args!("variable {variable} is above the header's count of {count}, which grows to fit");
            self.warn(Warning::UndeclaredVariable, offset, cause);
            self.problem.formula.declare(variable)?;
        }
        Ok(())
    }

    #[cold]
    fn warn(&mut self, kind: Warning, offset: usize, cause: impl Display) {
        if !self.warned.contains(&kind) {
            self.warned.push(kind);
            self.problem.warnings.push(self.scanner.message_at(offset, cause));
        }
    }
}
