//! Literal weights in their four dialects.

use super::lines::{Line, Lines};
use super::reader::{Format, Reader};
use crate::error::Result;
use crate::formats::numbers::{OUT_OF_RANGE, Parsed, parse_logarithm, parse_weight};
use crate::formats::text::quoted;
use crate::problem::{BYTES_PER_ENTRY, WarningKind, Weight, Weights};

/// The relative difference up to which two dialects agree: one of them may have been printed from doubles.
const AGREEMENT: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// `c p weight LIT W 0`.
    Competition,
    /// `w LIT W 0`.
    Competition2020,
    /// `w LIT P`.
    Cachet,
    /// `c weights P1 N1 P2 N2 …`, from miniC2D and PySDD.
    List,
}

/// The weight that a line gives to a literal.
struct Entry<'a> {
    literal: i32,
    weight: Weight,
    /// The weight as written.
    word: &'a [u8],
    offset: usize,
}

/// A file written for several counters may use several dialects, if they agree.
pub(super) fn read(reader: &mut Reader, format: Format, lines: &Lines) -> Result<Weights> {
    let w = dialect_of_w(reader, format, lines);
    let mut given = Vec::new();
    for (dialect, lines) in [(Dialect::Competition, &lines.weight), (w, &lines.w), (Dialect::List, &lines.weight_lists)]
    {
        let mut entries = Vec::new();
        for &line in lines {
            match dialect {
                Dialect::List => read_list(reader, line, &mut entries)?,
                _ => reader.budget.push(&mut entries, read_entry(reader, dialect, line)?)?,
            }
        }
        given.extend(lines.last().map(|&last| (dialect, entries, last)));
    }
    let mut first: Option<Weights> = None;
    for (dialect, mut entries, last) in given {
        if dialect == Dialect::List {
            check_list(reader, entries.len(), last)?;
        }
        let table = tabulate(reader, dialect, &mut entries)?;
        let differs = |(a, b): (&f64, &f64)| (a - b).abs() > AGREEMENT * a.abs();
        let earlier = first.iter().flat_map(|first| first.pairs.as_flattened());
        if let Some(index) = earlier.zip(table.pairs.as_flattened()).position(differs) {
            let cause = format!("two kinds of weight line disagree about variable {}", index / 2 + 1);
            return Err(reader.scanner.error_at(last.offset, cause));
        }
        first.get_or_insert(table);
    }
    Ok(first.unwrap_or_default())
}

/// The closing 0 tells the two kinds of `w` line apart, except that `p wcnf` has only one kind.
fn dialect_of_w(reader: &mut Reader, format: Format, lines: &Lines) -> Dialect {
    if lines.has_cachet_weights() && format == Format::Weighted {
        let cause = "this `w` line does not end in 0, but under `p wcnf` a literal without a line still weighs 1";
        reader.warn(WarningKind::MissingZero, lines.w[0].offset, cause);
    }
    if lines.has_cachet_weights() && format != Format::Weighted { Dialect::Cachet } else { Dialect::Competition2020 }
}

fn read_entry<'a>(reader: &mut Reader, dialect: Dialect, line: Line<'a>) -> Result<Entry<'a>> {
    let mut fields = line.fields();
    reader.check_not_cut(line, dialect == Dialect::Cachet || fields.clone().count() > 2)?;
    let literal = reader.literal(line, fields.next())?;
    let word = fields.next().ok_or_else(|| reader.misplaced(line, "a weight", None))?;
    let entry = entry(reader, line, literal, word, parse_weight)?;
    match (fields.next(), fields.next()) {
        (None, _) => Ok(entry),
        (Some(b"0"), None) if dialect != Dialect::Cachet => Ok(entry),
        (Some(b"0"), extra @ Some(_)) | (extra, _) => Err(reader.misplaced(line, "the end of the weight line", extra)),
    }
}

fn read_list<'a>(reader: &Reader, line: Line<'a>, entries: &mut Vec<Entry<'a>>) -> Result<()> {
    let parse = if reader.options.log_weights { parse_logarithm } else { parse_weight };
    let variables = reader.formula.variable_count() as usize;
    for word in line.fields() {
        if entries.len() == 2 * variables {
            let cause = format_args!("`c weights` has more than two values for each of {variables} variables");
            return Err(reader.scanner.error_at(line.offset, cause));
        }
        let variable = (entries.len() / 2 + 1) as i32;
        let literal = if entries.len().is_multiple_of(2) { variable } else { -variable };
        reader.budget.push(entries, entry(reader, line, literal, word, parse)?)?;
    }
    Ok(())
}

fn check_list(reader: &mut Reader, values: usize, last: Line) -> Result<()> {
    let is_complete = values / 2 == reader.formula.variable_count() as usize;
    reader.check_not_cut(last, is_complete)?;
    if !values.is_multiple_of(2) {
        let cause = format_args!("`c weights` needs two values for each variable, but has {values}");
        return Err(reader.scanner.error_at(last.offset, cause));
    } else if !is_complete {
        let cause = format!("`c weights` stops after variable {}; the other literals weigh 1", values / 2);
        reader.warn(WarningKind::Implied, last.offset, cause);
    }
    Ok(())
}

fn entry<'a>(
    reader: &Reader,
    line: Line,
    literal: i32,
    word: &'a [u8],
    parse: fn(&[u8]) -> Parsed<Weight>,
) -> Result<Entry<'a>> {
    // Exact arithmetic takes quadratic time.
    reader.budget.charge(word.len().saturating_mul(word.len()).min(u32::MAX as usize))?;
    let fail = |cause| reader.scanner.error_at(line.offset, format_args!("the weight {} {cause}", quoted(word)));
    Ok(Entry { literal, weight: parse(word).map_err(fail)?, word, offset: line.offset })
}

fn tabulate(reader: &mut Reader, dialect: Dialect, entries: &mut [Entry]) -> Result<Weights> {
    let (mut table, variables) = (Weights::new(), reader.formula.variable_count() as usize);
    reader.budget.reserve(&mut table.pairs, variables)?;
    table.pairs.resize(variables, [if dialect == Dialect::Cachet { 0.5 } else { 1.0 }; 2]);
    entries.sort_unstable_by_key(|entry| (entry.literal.abs(), entry.offset));
    for group in entries.chunk_by(|a, b| a.literal.abs() == b.literal.abs()) {
        reader.budget.charge(BYTES_PER_ENTRY)?;
        let both = pair(reader, dialect, group)?;
        let fractions = both.iter().filter(|weight| weight.fraction.is_some()).count();
        reader.budget.claim(fractions * (BYTES_PER_ENTRY + group[0].word.len()))?;
        table.set_both(group[0].literal.unsigned_abs(), both)?;
    }
    Ok(table)
}

/// The weights of a variable and of its negation, from the entries of both.
fn pair(reader: &mut Reader, dialect: Dialect, group: &[Entry]) -> Result<[Weight; 2]> {
    let mut given = [None; 2];
    for entry in group {
        if given[usize::from(entry.literal < 0)].get_or_insert(&entry.weight).value != entry.weight.value {
            let cause = format_args!("literal {} already has another weight", entry.literal);
            return Err(reader.scanner.error_at(entry.offset, cause));
        }
    }
    let other = match (dialect, given) {
        (_, [Some(_), Some(_)]) | (Dialect::Competition2020 | Dialect::List, _) => Weight::from(1.0),
        (Dialect::Cachet, _) if group[0].weight.value == -1.0 => return Ok([1.0.into(), 1.0.into()]),
        (Dialect::Cachet | Dialect::Competition, _) => complement(reader, dialect, &group[0])?,
    };
    Ok(given.map(|weight| weight.unwrap_or(&other).clone()))
}

/// The weight of a literal whose negation alone has a line.
fn complement(reader: &mut Reader, dialect: Dialect, lone: &Entry) -> Result<Weight> {
    let (literal, other, word) = (lone.literal, -lone.literal, || quoted(lone.word));
    let fail = |cause: String| reader.scanner.error_at(lone.offset, cause);
    let rest = lone.weight.complement().ok_or_else(|| fail(format!("1 minus the weight {} {OUT_OF_RANGE}", word())))?;
    let least = lone.weight.value.min(rest.value);
    if dialect == Dialect::Competition && least < 0.0 {
        return Err(fail(format!(
            "literal {other} needs a weight too, since that of {literal}, {}, is not from 0 to 1",
            word()
        )));
    } else if dialect == Dialect::Competition && least == 0.0 && !reader.has_warned(WarningKind::Implied) {
        // Writers also leave out weights that they take to be 1.
        let cause =
            format_args!("literal {literal} weighs {} and {other} has no line, so it weighs {}", word(), rest.value);
        reader.warn(WarningKind::Implied, lone.offset, cause);
    }
    Ok(rest)
}
