//! The one pass over the text: the header, the clauses and the parities.

use std::ops::ControlFlow;

use super::lines::Lines;
use super::reader::{Format, Reader, beyond_header};
use crate::error::{Error, Result};
use crate::formats::text::{LineCounter, is_integer, parse_integer, quoted, words};
use crate::problem::{Origin, Origins, Variables, WarningKind};
use crate::vtree::MAX_VARIABLES;

const HEADER: &str = "the header `p cnf VARIABLES CLAUSES`";

#[derive(Clone, Copy)]
struct Header {
    format: Format,
    variables: u32,
    clauses: u64,
    offset: usize,
}

struct Pass<'r, 'a> {
    reader: &'r mut Reader<'a>,
    header: Option<Header>,
    lines: Lines<'a>,
    /// The literals since the last 0, whether an `x` came before them, and where the last one is.
    open: Vec<i32>,
    is_parity: bool,
    last_offset: usize,
    /// The highest variable so far, and where the first above the header's count is.
    highest: u32,
    first_undeclared: Option<(u32, usize)>,
    has_end_mark: bool,
    /// Where the clauses begin, and where the parities do.
    origins: [Vec<Origin>; 2],
    counter: LineCounter,
}

/// Fills in the formula, and returns the other lines.
pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(Format, Lines<'a>)> {
    if reader.scanner.clone().word().is_none() {
        return Err(reader.scanner.error("the file is empty"));
    }
    let (header, lines, open, is_parity, last_offset, highest, first_undeclared, has_end_mark) = Default::default();
    let (origins, counter) = Default::default();
    let mut pass = Pass {
        reader,
        header,
        lines,
        open,
        is_parity,
        last_offset,
        highest,
        first_undeclared,
        has_end_mark,
        origins,
        counter,
    };
    pass.read_to_end()?;
    let header = pass.header.ok_or_else(|| pass.reader.scanner.expected(HEADER, None))?;
    pass.check_clauses(header).and_then(|()| pass.check_variables(header))?;
    let [mut of_constraints, of_parities] = pass.origins;
    of_constraints.extend(of_parities);
    pass.reader.provenance = Origins { of_constraints, ..Origins::default() }.into();
    Ok((header.format, Lines { header: header.offset, ..pass.lines }))
}

impl Pass<'_, '_> {
    fn read_to_end(&mut self) -> Result<()> {
        loop {
            if let Some(literal) = self.header.and_then(|_| self.reader.scanner.short_integer()) {
                self.take(literal)?;
            } else {
                let Some(word) = self.reader.scanner.word() else { break };
                if self.read_word(word)?.is_break() {
                    break;
                }
            }
        }
        if !self.is_between_clauses() {
            self.close()?;
            self.reader.warn(WarningKind::MissingZero, self.last_offset, "the last clause does not end in 0");
        }
        Ok(())
    }

    fn is_between_clauses(&self) -> bool {
        self.open.is_empty() && !self.is_parity
    }

    fn note_origin(&mut self) -> Result<()> {
        let origin = Origin { file: 0, line: self.reader.scanner.line(&mut self.counter) };
        self.reader.budget.push(&mut self.origins[usize::from(self.is_parity)], origin)
    }

    #[inline]
    fn take(&mut self, literal: i32) -> Result<()> {
        if self.is_between_clauses() {
            self.note_origin()?;
        }
        if literal == 0 {
            return self.close();
        }
        self.last_offset = self.reader.scanner.offset();
        if literal.unsigned_abs() > self.highest {
            self.highest = literal.unsigned_abs();
            self.first_undeclared.get_or_insert((self.highest, self.last_offset));
        }
        self.reader.budget.push(&mut self.open, literal)
    }

    fn close(&mut self) -> Result<()> {
        let (formula, bytes) = (&mut self.reader.formula, size_of_val(&self.open[..]) + size_of::<usize>());
        self.reader.budget.charge(bytes)?;
        self.reader.budget.claim(bytes)?;
        if std::mem::take(&mut self.is_parity) {
            formula.add_parity(&self.open)
        } else {
            formula.add_clause(&self.open)
        }?;
        self.open.clear();
        Ok(())
    }

    /// Reads a word that is no short number, and the line that it opens. Breaks if it ends the file.
    fn read_word(&mut self, word: &[u8]) -> Result<ControlFlow<()>> {
        let (has_header, is_between, budget) = (self.header.is_some(), self.is_between_clauses(), self.reader.budget);
        let literal = |word| parse_integer(word).filter(|n| has_header && n.unsigned_abs() <= MAX_VARIABLES.into());
        if let Some(literal) = literal(word) {
            return self.take(literal as i32).map(ControlFlow::Continue);
        }
        match (word, self.reader.scanner.starts_line()) {
            (b"c" | b"C", first) if first || is_between => self.lines.add_comment(self.reader.line()?, budget)?,
            ([b'c', ..], true) => self.reader.line().map(drop)?,
            (b"w", true) => budget.push(&mut self.lines.w, self.reader.line()?)?,
            (b"vp", true) => budget.push(&mut self.lines.show, self.reader.line()?)?,
            (b"p", true) => self.read_header()?,
            (b"%", true) if words(self.reader.line()?.text).next().is_none() => {
                self.has_end_mark = true;
                return Ok(ControlFlow::Break(()));
            }
            ([b'x', first @ ..], _) if has_header && is_between && (first.is_empty() || literal(first).is_some()) => {
                (self.is_parity, self.last_offset) = (true, self.reader.scanner.offset());
                self.note_origin()?;
                literal(first).map_or(Ok(()), |literal| self.take(literal as i32))?;
            }
            _ => return Err(self.unexpected(word)),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn unexpected(&self, word: &[u8]) -> Error {
        let scanner = &self.reader.scanner;
        let Some(header) = self.header else {
            return scanner.error(format_args!("expected {HEADER}, found {}", quoted(word)));
        };
        if !is_integer(word) {
            scanner.expected("a literal", Some(word))
        } else if header.format == Format::Weighted && self.is_between_clauses() && self.lines.first_weight().is_none()
        {
            self.maxsat(scanner.offset())
        } else {
            scanner.expected(&format!("a literal of a variable up to {MAX_VARIABLES}"), Some(word))
        }
    }

    fn read_header(&mut self) -> Result<()> {
        let scanner = &mut self.reader.scanner;
        let offset = scanner.offset();
        let format = match scanner.token() {
            Some(b"cnf") => Format::Cnf,
            Some(b"dnf") => Format::Dnf,
            Some(b"wcnf") => Format::Weighted,
            Some(b"pcnf") => Format::Projected,
            Some(b"wpcnf" | b"pwcnf") => Format::WeightedProjected,
            other => {
                let found = other.map_or("nothing".into(), quoted);
                return Err(
                    scanner.error(format_args!("expected cnf, dnf, wcnf, pcnf or wpcnf after `p`, found {found}"))
                );
            }
        };
        let variables = self.count("the number of variables")?;
        if variables > MAX_VARIABLES.into() {
            let cause = format_args!("{variables} variables are more than the limit of {MAX_VARIABLES}");
            return Err(self.reader.scanner.error(cause));
        }
        let header =
            Header { format, variables: variables as u32, clauses: self.count("the number of clauses")?, offset };
        self.skip_third_number(header)?;
        let first = *self.header.get_or_insert(header);
        if (first.format, first.variables, first.clauses) != (format, header.variables, header.clauses) {
            return Err(self.reader.scanner.error("this header differs from the first one"));
        }
        self.highest = self.highest.max(header.variables);
        self.reader.formula.declare(header.variables)
    }

    /// Clauses may follow the header on its line. A lone number is rather a closing 0, a projection's size or MaxSAT's
    /// top cost.
    fn skip_third_number(&mut self, header: Header) -> Result<()> {
        let mut ahead = self.reader.scanner.clone();
        let Some(third) = ahead.word().filter(|word| !ahead.starts_line() && word.iter().all(u8::is_ascii_digit))
        else {
            return Ok(());
        };
        if words(ahead.clone().rest_of_line()).next().is_some_and(|fourth| fourth != b"c") {
            return Ok(());
        }
        match header.format {
            format if format.is_projected() || parse_integer(third) == Some(0) => {}
            Format::Weighted => return Err(self.maxsat(header.offset)),
            _ => self.reader.warn(WarningKind::Header, header.offset, "the header's third number is ignored"),
        }
        self.reader.scanner = ahead;
        Ok(())
    }

    fn count(&mut self, what: &str) -> Result<u64> {
        if words(self.reader.scanner.clone().rest_of_line()).next().is_none() {
            return Err(self.reader.scanner.error(format_args!("the header lacks {what}")));
        }
        let count = self.reader.scanner.integer(what)?;
        u64::try_from(count).map_err(|_| self.reader.scanner.error(format_args!("{what} is negative: {count}")))
    }

    fn check_clauses(&mut self, header: Header) -> Result<()> {
        let formula = &self.reader.formula;
        // The older MaxSAT header has no top cost, and so looks like that of a weighted count.
        if header.format == Format::Weighted
            && self.lines.first_weight().is_none()
            && formula.clause_count() > 0
            && formula.clauses().all(|clause| clause.len() > 1 && clause[0] > 0)
        {
            return Err(self.maxsat(header.offset));
        }
        // Writers differ on whether the header counts the parities.
        let (declared, found) = (header.clauses, formula.constraint_count() as u64);
        if declared == found || declared == formula.clause_count() as u64 {
            return Ok(());
        }
        let cause = format!("the header declares {declared} clauses, but the file has {found}");
        let is_cachet = self.lines.has_cachet_weights() && header.format == Format::Cnf;
        let is_whole = is_cachet || self.has_end_mark || found > 0 && self.lines.begin_after(self.last_offset);
        let is_last_whole = !self.reader.has_warned(WarningKind::MissingZero);
        if declared > found && !(is_whole && is_last_whole || self.reader.options.ignore_header) {
            let advice = "so it may be cut: correct the header, or read the file as it is with --ignore-header";
            return Err(self.reader.scanner.error_at(header.offset, format_args!("{cause}, {advice}")));
        }
        self.reader.warn(WarningKind::Header, header.offset, cause);
        Ok(())
    }

    /// A mistyped variable leaves a gap of free ones below it, each of which would double the count.
    fn check_variables(&mut self, Header { variables: declared, .. }: Header) -> Result<()> {
        let Some((first, offset)) = self.first_undeclared else { return Ok(()) };
        self.reader.budget.claim(size_of::<u32>() * self.reader.formula.literal_count())?;
        let used = self.reader.formula.constraints().flatten().map(|literal| literal.unsigned_abs());
        let undeclared: Variables = used.filter(|&variable| variable > declared).collect();
        if let Some(gap) = (declared + 1..self.highest).find(|&variable| !undeclared.contains(variable))
            && !self.reader.options.ignore_header
        {
            let doubt = format!("no clause has variable {gap}");
            return Err(self.reader.scanner.error_at(offset, beyond_header(first, declared, &doubt)));
        }
        let cause = format_args!("variable {first} is above the header's count of {declared}, which grows to fit");
        self.reader.warn(WarningKind::Header, offset, cause);
        Ok(())
    }

    fn maxsat(&self, offset: usize) -> Error {
        let cause = "this is a MaxSAT file, whose clauses start with a cost, not a counting problem";
        self.reader.scanner.error_at(offset, cause)
    }
}
