//! What the lines beside the clauses mean: the task, the projection, the multipliers and the names.

use super::lines::{Line, Lines, Task, first_offset};
use super::reader::{Format, Reader, Warning};
use super::weights;
use crate::error::Result;
use crate::formats::annotations::PLAYS_NO_PART;
use crate::formats::numbers::{MAX_FRACTION_BITS, MAX_MULTIPLIER_BITS, Multiplier};
use crate::formats::problem::{BYTES_PER_ENTRY, Problem};
use crate::formats::text::{parse_integer, quoted, utf8_or_latin1};

/// Fills in all of the problem but its formula.
pub(super) fn read(reader: &mut Reader, format: Format, lines: &Lines) -> Result<()> {
    if let Some(offset) = lines.doubtful {
        reader.warn(Warning::WordsAmongNumbers, offset, "this line has words among its numbers: read as a comment");
    }
    if let Some(line) = lines.unknown {
        let cause =
            format_args!("the line {} is not understood: read as a comment", quoted(&[b"c", line.text].concat()));
        reader.warn(Warning::UnknownLine, line.offset, cause);
    }
    if reader.options.formula_only {
        if let Some(line) = lines.multipliers.first() {
            let cause = format_args!(
                "the multiplier {} cannot be passed on: multiply the counts by it",
                quoted(line.split().0)
            );
            reader.warn(Warning::MultiplierIgnored, line.offset, cause);
        }
        return Ok(());
    }

    let ind = if reader.options.project_on_ind { &lines.ind[..] } else { &[] };
    if let (Some(line), []) = (lines.ind.first(), ind) {
        let cause = "`c ind` is ignored; use --project-ind to project on its variables";
        reader.warn(Warning::IndIgnored, line.offset, cause);
    }
    let (first_weight, first_shown) = (lines.first_weight(), first_offset([&lines.show, ind]));
    let (is_weighted, is_projected) = task(reader, &lines.tasks)?
        .unwrap_or((first_weight.is_some() || format.is_weighted(), first_shown.is_some() || format.is_projected()));
    if is_projected {
        reader.problem.projection = Some(projection(reader, lines.show.iter().chain(ind))?);
        if first_shown.is_none() {
            let offset = lines.tasks.first().map_or(lines.header, |&(_, offset)| offset);
            let cause = "this asks for a projection, but no variable is shown, so it has one model or none";
            reader.warn(Warning::NothingShown, offset, cause);
        }
    } else if let Some(offset) = first_shown {
        reader.warn(Warning::ProjectionIgnored, offset, "the projection is ignored: the `c t` line asks for none");
    }
    if is_weighted {
        // These lines too may raise the number of variables, so they are read before the weights.
        let defined = projection(reader, lines.defined.iter().filter(|_| is_projected))?;
        weights::read(reader, format, lines)?;
        show_weighted(&mut reader.problem, defined);
    } else if let Some(offset) = first_weight {
        reader.warn(Warning::WeightsIgnored, offset, "the weights are ignored: the `c t` line asks for none");
    }
    lines.multipliers.iter().try_for_each(|&line| multiply(reader, line))?;
    names(reader, &lines.numbered)?;
    if let Some((variable, offset)) = reader.problem.first_hidden_weight().zip(first_shown) {
        let label = reader.problem.label(variable as i32);
        reader.warn(Warning::HiddenWeight, offset, format_args!("variable {label} {PLAYS_NO_PART}"));
    }
    Ok(())
}

/// Showing a variable that the shown ones define leaves the count as it is, and makes its weights count.
fn show_weighted(problem: &mut Problem, mut defined: Vec<u32>) {
    defined.retain(|&variable| [1, -1].iter().any(|sign| problem.weight(sign * variable as i32) != 1.0));
    if let Some(shown) = &mut problem.projection {
        shown.append(&mut defined);
        shown.sort_unstable();
        shown.dedup();
    }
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

fn projection<'a>(reader: &mut Reader, lines: impl Iterator<Item = &'a Line<'a>>) -> Result<Vec<u32>> {
    let mut variables = Vec::new();
    for &line in lines {
        let mut fields = line.fields();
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
    variables.sort_unstable();
    variables.dedup();
    Ok(variables)
}

/// Each preprocessor of a chain leaves its own line, so the factors multiply.
fn multiply(reader: &mut Reader, line: Line) -> Result<()> {
    if reader.problem.has_multiplier() {
        reader.warn(
            Warning::SeveralMultipliers,
            line.offset,
            "this is not the only multiplier: their product is taken",
        );
    }
    let (word, rest) = line.split();
    // A closing 0 or a reason may follow, but no more arithmetic.
    if let Some(extra) = rest.fields().find(|&word| word != b"0").filter(|word| b"0123456789*^/+-".contains(&word[0])) {
        return Err(reader.misplaced(line, "the end of the multiplier", Some(extra)));
    }
    let fail = |cause| reader.scanner.error_at(line.offset, format_args!("the multiplier {} {cause}", quoted(word)));
    let problem = &mut reader.problem;
    let (bits, most) = match Multiplier::parse(word).map_err(fail)? {
        Multiplier::Whole(factor) => {
            let product = problem.multiplier.take().into_iter().fold(factor, |a, b| a * b);
            (problem.multiplier.insert(product).bits(), MAX_MULTIPLIER_BITS)
        }
        Multiplier::Fraction(_) if problem.weights.is_none() => {
            return Err(fail("is no number of models, and the file has no weights"));
        }
        Multiplier::Fraction(factor) => {
            let product = problem.weight_multiplier.take().into_iter().fold(factor, |a, b| a * b);
            let product = problem.weight_multiplier.insert(product);
            (product.numer().bits().max(product.denom().bits()), MAX_FRACTION_BITS)
        }
    };
    if bits > most { Err(fail("makes the product too long")) } else { reader.budget.charge(bits as usize) }
}

/// `c 12 NAME` has the shape of `c 17 inputs` and of `c 12 clauses follow`. So several words, or a plural in lower
/// case, are a name only in a file that lists names from variable 1 on, and never displace a plainer one. `c 12$ NAME`
/// is how feature models mark an auxiliary variable.
fn names(reader: &mut Reader, lines: &[Line]) -> Result<()> {
    let is_prose = |name: &str| {
        name.contains([' ', '\t']) || (name.ends_with('s') && name.bytes().all(|byte| byte.is_ascii_lowercase()))
    };
    let (names, variables) = (&mut reader.problem.names, reader.problem.formula.variable_count());
    for line in lines {
        let (number, rest) = line.split();
        let bytes = rest.text.trim_ascii();
        reader.budget.charge(BYTES_PER_ENTRY)?;
        reader.budget.claim(BYTES_PER_ENTRY + bytes.len())?;
        let name = utf8_or_latin1(bytes);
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
    Ok(())
}
