//! Literal weights in their four dialects.

use super::annotations::{Line, push};
use super::{Reader, Warning};
use crate::error::Result;
use crate::formats::text::quoted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// `c p weight LIT W 0`.
    Competition,
    /// `w LIT W 0`.
    Competition2020,
    /// `w VAR P`.
    Cachet,
    /// `c weights P1 N1 P2 N2 …`, from miniC2D and PySDD.
    List,
}

/// The weight that a line gives to a literal.
struct Entry<'a> {
    literal: i32,
    weight: f64,
    /// The weight as written.
    word: &'a [u8],
    offset: usize,
}

impl Reader<'_> {
    /// The weights of all variables. A file written for several counters may use several dialects, if they agree.
    pub(super) fn weights(&mut self, sources: &[(Dialect, &[Line])]) -> Result<Vec<(f64, f64)>> {
        // Any line may raise the number of variables, so all are read before a table is made.
        let mut given = Vec::new();
        for &(dialect, lines) in sources {
            let mut entries = Vec::new();
            for &line in lines {
                match dialect {
                    Dialect::List => self.read_list(line, &mut entries)?,
                    _ => push(&mut entries, self.read_entry(dialect, line)?)?,
                }
            }
            given.extend(entries.last().map(|last| last.offset).map(|offset| (dialect, entries, offset)));
        }
        let mut weights: Option<Vec<(f64, f64)>> = None;
        for (dialect, mut entries, offset) in given {
            if dialect == Dialect::List {
                self.check_list(entries.len(), offset)?;
            }
            let table = self.table(dialect, &mut entries)?;
            let close = |a: f64, b: f64| (a - b).abs() <= 1e-12 * a.abs();
            let differs = |(a, b): (&(f64, f64), &(f64, f64))| !close(a.0, b.0) || !close(a.1, b.1);
            match weights.as_ref().map(|first| first.iter().zip(&table).position(differs)) {
                None => weights = Some(table),
                Some(None) => {}
                Some(Some(index)) => {
                    let cause = format_args!("two kinds of weight line disagree about variable {}", index + 1);
                    return Err(self.scanner.error_at(offset, cause));
                }
            }
        }
        weights.map_or_else(|| self.uniform(1.0), Ok)
    }

    fn read_entry<'a>(&mut self, dialect: Dialect, line: Line<'a>) -> Result<Entry<'a>> {
        let mut fields = line.fields();
        let literal = match dialect {
            Dialect::Cachet => self.variable(line, fields.next())? as i32,
            _ => self.literal(line, fields.next())?,
        };
        let word = fields.next().ok_or_else(|| self.misplaced(line, "a weight", None))?;
        let entry = self.entry(line, literal, word, parse_weight)?;
        match (fields.next(), fields.next()) {
            (None, _) => Ok(entry),
            (Some(b"0"), None) if dialect != Dialect::Cachet => Ok(entry),
            (Some(b"0"), extra @ Some(_)) | (extra, _) => {
                Err(self.misplaced(line, "the end of the weight line", extra))
            }
        }
    }

    fn read_list<'a>(&self, line: Line<'a>, entries: &mut Vec<Entry<'a>>) -> Result<()> {
        let parse = if self.options.log_weights { parse_logarithm } else { parse_weight };
        let variables = self.problem.formula.variable_count() as usize;
        for word in line.fields() {
            if entries.len() == 2 * variables {
                let cause = format_args!("`c weights` has more than two values for each of {variables} variables");
                return Err(self.scanner.error_at(line.offset, cause));
            }
            let variable = (entries.len() / 2 + 1) as i32;
            let literal = if entries.len().is_multiple_of(2) { variable } else { -variable };
            push(entries, self.entry(line, literal, word, parse)?)?;
        }
        Ok(())
    }

    fn check_list(&mut self, values: usize, offset: usize) -> Result<()> {
        if !values.is_multiple_of(2) {
            let cause = format_args!("`c weights` needs two values for each variable, but has {values}");
            return Err(self.scanner.error_at(offset, cause));
        }
        if values / 2 < self.problem.formula.variable_count() as usize {
            let cause = format_args!("`c weights` stops after variable {}; the other literals weigh 1", values / 2);
            self.warn(Warning::WeightsMissing, offset, cause);
        }
        Ok(())
    }

    fn entry<'a>(&self, line: Line, literal: i32, word: &'a [u8], parse: fn(&[u8]) -> Parsed) -> Result<Entry<'a>> {
        let offset = line.offset;
        let fail = |cause| self.scanner.error_at(offset, format_args!("the weight {} {cause}", quoted(word)));
        Ok(Entry { literal, weight: parse(word).map_err(fail)?, word, offset })
    }

    fn table(&self, dialect: Dialect, entries: &mut [Entry]) -> Result<Vec<(f64, f64)>> {
        let mut table = self.uniform(if dialect == Dialect::Cachet { 0.5 } else { 1.0 })?;
        entries.sort_unstable_by_key(|entry| (entry.literal.abs(), entry.offset));
        for group in entries.chunk_by(|a, b| a.literal.abs() == b.literal.abs()) {
            let mut given = [None; 2];
            for entry in group {
                if given[usize::from(entry.literal < 0)].replace(entry.weight).is_some_and(|old| old != entry.weight) {
                    let cause = format_args!("literal {} already has another weight", entry.literal);
                    return Err(self.scanner.error_at(entry.offset, cause));
                }
            }
            let first = &group[0];
            let other = match (dialect, given) {
                (_, [Some(_), Some(_)]) | (Dialect::Competition2020 | Dialect::List, _) => 1.0,
                (Dialect::Cachet, [Some(-1.0), _]) => {
                    given[0] = None;
                    1.0
                }
                (Dialect::Cachet, _) => complement(first),
                (Dialect::Competition, _) if first.weight > 0.0 && complement(first) > 0.0 => complement(first),
                (Dialect::Competition, _) => {
                    let (literal, weight) = (first.literal, quoted(first.word));
                    let cause = format_args!(
                        "literal {} needs a weight too, since that of {literal}, {weight}, is not between 0 and 1",
                        -literal
                    );
                    return Err(self.scanner.error_at(first.offset, cause));
                }
            };
            table[first.literal.unsigned_abs() as usize - 1] = (given[0].unwrap_or(other), given[1].unwrap_or(other));
        }
        Ok(table)
    }

    fn uniform(&self, weight: f64) -> Result<Vec<(f64, f64)>> {
        let variables = self.problem.formula.variable_count() as usize;
        let mut table = Vec::new();
        table.try_reserve_exact(variables)?;
        table.resize(variables, (weight, weight));
        Ok(table)
    }
}

/// A value, or the end of the sentence "the weight W ...".
type Parsed = std::result::Result<f64, &'static str>;

const OUT_OF_RANGE: &str = "is beyond the range of a double";

/// Whether a word is meant as a number, valid or not.
pub(super) fn is_numeric(word: &[u8]) -> bool {
    let start = word.iter().position(|byte| !b"+-.".contains(byte));
    start.is_some_and(|start| word[start].is_ascii_digit()) || parse_float(word).is_some()
}

fn parse_float(word: &[u8]) -> Option<f64> {
    str::from_utf8(word).ok()?.parse().ok()
}

fn split_fraction(word: &[u8]) -> Option<(&[u8], &[u8])> {
    word.iter().position(|&byte| byte == b'/').map(|slash| (&word[..slash], &word[slash + 1..]))
}

fn parse_weight(word: &[u8]) -> Parsed {
    let Some((above, below)) = split_fraction(word) else { return parse_decimal(word) };
    match (parse_decimal(above)?, parse_decimal(below)?) {
        (_, 0.0) => Err("has the denominator 0"),
        (0.0, _) => Ok(0.0),
        (above, below) => normal(above / below),
    }
}

fn parse_decimal(word: &[u8]) -> Parsed {
    let mut mantissa = word.iter().take_while(|byte| !byte.eq_ignore_ascii_case(&b'e'));
    let value = parse_float(word)
        .filter(|_| word.iter().any(u8::is_ascii_digit))
        .ok_or("is not a finite number such as 0.3, 3e-1 or 3/10")?;
    if mantissa.any(|byte| matches!(byte, b'1'..=b'9')) { normal(value) } else { Ok(0.0) }
}

fn parse_logarithm(word: &[u8]) -> Parsed {
    if word.eq_ignore_ascii_case(b"-inf") { Ok(0.0) } else { normal(parse_weight(word)?.exp()) }
}

/// Refuses subnormal values too: they have already lost digits.
fn normal(value: f64) -> Parsed {
    if value.is_normal() { Ok(value) } else { Err(OUT_OF_RANGE) }
}

/// 1 − W, from the digits where that is easy: after rounding, 1 − 0.999999999999 has only four of them right.
fn complement(entry: &Entry) -> f64 {
    let whole = |digits: &[u8]| str::from_utf8(digits).ok()?.parse::<u128>().ok();
    let exact = || match split_fraction(entry.word) {
        Some((above, below)) => Some(whole(below)?.checked_sub(whole(above)?)? as f64 / whole(below)? as f64),
        None => {
            let digits = entry.word.strip_prefix(b"0.")?;
            let rest = 10u128.checked_pow(digits.len().try_into().ok()?)? - whole(digits)?;
            format!("{rest}e-{}", digits.len()).parse().ok()
        }
    };
    exact().unwrap_or(1.0 - entry.weight)
}
