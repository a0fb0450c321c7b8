//! What the lines beside the clauses mean: the task, the projection, the multipliers and the names.

use std::collections::BTreeMap;

use super::lines::{Line, Lines, Task, first_offset};
use super::reader::{Format, Reader};
use super::weights;
use crate::error::Result;
use crate::formats::numbers::{MAX_FRACTION_BITS, MAX_MULTIPLIER_BITS, Multiplier};
use crate::formats::text::{parse_integer, quoted};
use crate::problem::{BYTES_PER_ENTRY, Names, Variables, WarningKind};

/// Fills in the reader's annotations.
pub(super) fn read(reader: &mut Reader, format: Format, lines: &Lines) -> Result<()> {
    let shown = |line: Line| quoted(&[b"c", line.text].concat());
    if reader.options.formula_only {
        if let Some(line) = lines.multipliers.first() {
            let cause = format!("only the clauses are taken, without the multiplier {}", quoted(line.split().0));
            reader.warn(WarningKind::UnusedLines, line.offset, cause);
        }
        return Ok(());
    } else if let Some((line, meant)) = lines.misspelt {
        let cause = format_args!("the line {} is not understood: is `{meant}` meant?", shown(line));
        return Err(reader.scanner.error_at(line.offset, cause));
    } else if let Some(line) = lines.unknown {
        let cause = format!("the line {} is not understood: read as a comment", shown(line));
        reader.warn(WarningKind::UnknownLine, line.offset, cause);
    }

    let is_by_ind = lines.show.is_empty() && !lines.ind.is_empty() && !reader.options.ignore_ind;
    let showing = if is_by_ind { &lines.ind } else { &lines.show };
    let (first_weight, first_shown) = (lines.first_weight(), first_offset([showing]));
    let (is_weighted, is_projected) = task(reader, &lines.tasks)?
        .unwrap_or((first_weight.is_some() || format.is_weighted(), first_shown.is_some() || format.is_projected()));
    if is_projected || is_by_ind && reader.options.project_on_ind {
        reader.annotations.shown = Some(variables(reader, showing)?);
        if first_shown.is_none() {
            let offset = lines.tasks.first().map_or(lines.header, |&(_, offset)| offset);
            let cause = "this asks for a projection, but no variable is shown, so it has one model or none";
            reader.warn(WarningKind::Implied, offset, cause);
        }
    } else if let Some(offset) = first_shown {
        reader.warn(WarningKind::UnusedLines, offset, "the projection is ignored: the `c t` line asks for none");
    }
    if is_weighted {
        let defined = variables(reader, if is_projected { &lines.defined } else { &[] })?;
        let weights = weights::read(reader, format, lines)?;
        // Showing a variable that the shown ones define leaves the count as it is, and makes its weights count.
        let defined = defined.iter().filter(|&variable| weights.is_weighted(variable)).collect();
        reader.annotations.shown = reader.annotations.shown.take().map(|shown| shown.union(&defined));
        reader.annotations.weights = Some(weights.into());
    } else if let Some(offset) = first_weight {
        reader.warn(WarningKind::UnusedLines, offset, "the weights are ignored: the `c t` line asks for none");
    }
    lines.multipliers.iter().try_for_each(|&line| multiply(reader, line))?;
    if let [_, second, ..] = lines.multipliers[..] {
        reader.warn(WarningKind::Several, second.offset, "this is not the only multiplier: their product is taken");
    }
    let mut all = names(reader, &lines.numbered, is_prose)?;
    all.extend(names(reader, &lines.named, |_| false)?);
    reader.annotations.names = Names::from(all).into();

    let Some((variable, offset)) = reader.annotations.hidden_weights().next().zip(first_shown) else { return Ok(()) };
    // `c ind` may only name an independent support, whose other variables keep their weights.
    if is_by_ind && !reader.options.project_on_ind {
        let label = reader.annotations.names.label(variable as i32);
        let cause = format_args!(
            "variable {label} has a weight, but is not on the `c ind` lines: project on those with --project-ind, \
             or count over all variables with --ignore-ind"
        );
        return Err(reader.scanner.error_at(offset, cause));
    }
    reader.warn(WarningKind::HiddenWeight, offset, reader.annotations.hidden_weight_warning().unwrap_or_default());
    Ok(())
}

/// Whether the `c t` lines ask for weights, and for a projection.
fn task(reader: &Reader, tasks: &[(Task, usize)]) -> Result<Option<(bool, bool)>> {
    let Some(&(first, offset)) = tasks.first() else { return Ok(None) };
    let Task::Real { is_weighted, is_projected } = first else {
        return Err(reader
            .scanner
            .error_at(offset, "this file asks for a count with complex weights; only real ones are read"));
    };
    match tasks.iter().find(|&&(task, _)| task != first) {
        Some(&(_, offset)) => Err(reader.scanner.error_at(offset, "this `c t` line differs from the first one")),
        None => Ok(Some((is_weighted, is_projected))),
    }
}

/// The variables that these lines list.
fn variables(reader: &mut Reader, lines: &[Line]) -> Result<Variables> {
    let mut variables = Vec::new();
    for &line in lines {
        let mut fields = line.fields();
        reader.check_not_cut(line, fields.clone().any(|word| word == b"0"))?;
        for word in fields.by_ref().take_while(|&word| word != b"0") {
            if word[0] == b'-' {
                return Err(reader.misplaced(line, "a variable", Some(word)));
            }
            let variable = reader.literal(line, Some(word))?.unsigned_abs();
            reader.budget.push(&mut variables, variable)?;
        }
        if let Some(word) = fields.next() {
            return Err(reader.misplaced(line, "the end of the line after 0", Some(word)));
        }
    }
    Ok(variables.into_iter().collect())
}

/// Each preprocessor of a chain leaves its own line, so the factors multiply.
fn multiply(reader: &mut Reader, line: Line) -> Result<()> {
    let (word, rest) = line.split();
    // A closing 0 or a reason may follow, but no more arithmetic.
    if let Some(extra) = rest.fields().find(|&word| word != b"0").filter(|word| b"0123456789*^/+-".contains(&word[0])) {
        return Err(reader.misplaced(line, "the end of the multiplier", Some(extra)));
    }
    let fail = |cause| reader.scanner.error_at(line.offset, format_args!("the multiplier {} {cause}", quoted(word)));
    let annotations = &mut reader.annotations;
    let (bits, most) = match Multiplier::parse(word).map_err(fail)? {
        Multiplier::Whole(factor) => {
            let product = annotations.multiplier.take().into_iter().fold(factor, |a, b| a * b);
            (annotations.multiplier.insert(product).bits(), MAX_MULTIPLIER_BITS)
        }
        Multiplier::Fraction(_) if annotations.weights.is_none() => {
            return Err(fail("is no number of models, and the file has no weights"));
        }
        Multiplier::Fraction(factor) => {
            let product = annotations.weight_multiplier.take().into_iter().fold(factor, |a, b| a * b);
            let product = annotations.weight_multiplier.insert(product);
            (product.numer().bits().max(product.denom().bits()), MAX_FRACTION_BITS)
        }
    };
    if bits > most { Err(fail("makes the product too long")) } else { reader.budget.charge(bits as usize) }
}

/// `c 12 NAME` has the shape of `c 17 inputs` and of `c 12 clauses follow`: several words, or a plural in lower case.
fn is_prose(name: &str) -> bool {
    name.contains([' ', '\t']) || (name.ends_with('s') && name.bytes().all(|byte| byte.is_ascii_lowercase()))
}

/// What may be prose is a name only in a file that lists names from variable 1 on, and never displaces a plainer one.
/// `c 12$ NAME` is how feature models mark an auxiliary variable.
fn names(reader: &Reader, lines: &[Line], is_prose: fn(&str) -> bool) -> Result<BTreeMap<u32, String>> {
    let (mut names, variables) = (BTreeMap::<u32, String>::new(), reader.formula.variable_count());
    for line in lines {
        let (number, rest) = line.split();
        let bytes = rest.text.trim_ascii();
        reader.budget.charge(BYTES_PER_ENTRY)?;
        reader.budget.claim(BYTES_PER_ENTRY + bytes.len())?;
        let name = String::from_utf8_lossy(bytes).into_owned();
        if let Some(number) = parse_integer(number.strip_suffix(b"$").unwrap_or(number))
            && let Some(variable) = u32::try_from(number).ok().filter(|&variable| variable <= variables)
            && !name.is_empty()
            && names.get(&variable).is_none_or(|old| is_prose(old) || !is_prose(&name))
        {
            names.insert(variable, name);
        }
    }
    if !(1..=variables.min(2)).all(|variable| names.contains_key(&variable)) {
        names.retain(|_, name| !is_prose(name));
    }
    Ok(names)
}
