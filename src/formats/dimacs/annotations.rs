//! The lines beside the clauses: telling them from prose, and reading the task, the projection and the names.

use std::collections::BTreeMap;

use super::weights::{Dialect, is_numeric};
use super::{Format, Reader, Warning};
use crate::error::{Error, Result};
use crate::formats::text::{parse_integer, quoted, words};
use crate::vtree::MAX_VARIABLES;

/// What is left of a line after its keywords.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) offset: usize,
    pub(super) text: &'a [u8],
}

impl<'a> Line<'a> {
    /// The words up to a trailing comment.
    pub(super) fn fields(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        words(self.text).take_while(|&word| word != b"c")
    }

    /// The first word, which is empty on a blank line, and the rest.
    fn split(self) -> (&'a [u8], Line<'a>) {
        let text = self.text.trim_ascii_start();
        let (word, text) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
        (word, Line { text, ..self })
    }

    fn starts_with_number(self) -> bool {
        self.fields().next().is_some_and(is_numeric)
    }

    fn has_prose(self) -> bool {
        self.fields().any(|word| word[0].is_ascii_alphabetic() && !is_numeric(word))
    }
}

/// The lines that may say more than the clauses do, by kind.
#[derive(Default)]
pub(super) struct Annotations<'a> {
    tasks: Vec<Line<'a>>,
    /// `c p weight`.
    weight: Vec<Line<'a>>,
    /// `c weights`.
    weight_lists: Vec<Line<'a>>,
    w: Vec<Line<'a>>,
    /// `c p show` and `vp`.
    show: Vec<Line<'a>>,
    ind: Vec<Line<'a>>,
    /// Comments that start with a number.
    numbered: Vec<Line<'a>>,
    /// The first `c weights` or `c ind` with both numbers and words: prose, or else a damaged list.
    doubtful: Option<usize>,
}

impl<'a> Annotations<'a> {
    pub(super) fn add_comment(&mut self, line: Line<'a>) -> Result<()> {
        let (keyword, rest) = line.split();
        match keyword {
            b"t" if matches!(rest.split().0, b"mc" | b"wmc" | b"pmc" | b"pwmc") => push(&mut self.tasks, rest),
            b"p" => {
                let (keyword, rest) = rest.split();
                let is_meant = rest.starts_with_number() || rest.fields().last() == Some(b"0");
                match keyword {
                    b"weight" if is_meant => push(&mut self.weight, rest),
                    b"show" if is_meant => push(&mut self.show, rest),
                    _ => Ok(()),
                }
            }
            b"weights" | b"ind" if rest.starts_with_number() => {
                if rest.has_prose() {
                    self.doubtful.get_or_insert(line.offset);
                    return Ok(());
                }
                push(if keyword == b"ind" { &mut self.ind } else { &mut self.weight_lists }, rest)
            }
            [b'1'..=b'9', ..] => push(&mut self.numbered, line),
            _ => Ok(()),
        }
    }

    pub(super) fn add_w(&mut self, line: Line<'a>) -> Result<()> {
        push(&mut self.w, line)
    }

    pub(super) fn add_vp(&mut self, line: Line<'a>) -> Result<()> {
        push(&mut self.show, line)
    }

    pub(super) fn has_weights(&self) -> bool {
        self.first_weight().is_some()
    }

    fn first_weight(&self) -> Option<usize> {
        first_offset([&self.weight, &self.weight_lists, &self.w])
    }
}

fn first_offset<const N: usize>(kinds: [&[Line]; N]) -> Option<usize> {
    kinds.iter().filter_map(|lines| Some(lines.first()?.offset)).min()
}

pub(super) fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    list.try_reserve(1)?;
    list.push(item);
    Ok(())
}

impl Reader<'_> {
    /// Fills in the projection, the weights and the names.
    pub(super) fn annotate(&mut self, format: Format, lines: &Annotations) -> Result<()> {
        let task = self.task(&lines.tasks)?;
        if let Some(offset) = lines.doubtful {
            self.warn(Warning::WordsAmongNumbers, offset, "this line has words among its numbers: read as a comment");
        }

        let ind = if self.options.project_on_ind { &lines.ind[..] } else { &[] };
        if let (Some(line), []) = (lines.ind.first(), ind) {
            let cause = "`c ind` is ignored; use --project-ind to project on its variables";
            self.warn(Warning::IndIgnored, line.offset, cause);
        }
        let first_shown = first_offset([&lines.show, ind]);
        if task.map_or(first_shown.is_some() || format == Format::Projected, |task| task.contains(&b'p')) {
            self.problem.projection = Some(self.projection(lines.show.iter().chain(ind))?);
        } else if let Some(offset) = first_shown {
            self.warn(Warning::ProjectionIgnored, offset, "the projection is ignored: the `c t` line asks for none");
        }

        if task.map_or(lines.has_weights() || format == Format::Weighted, |task| task.contains(&b'w')) {
            // Only the closing 0 tells the two kinds of `w` line apart under `p cnf`.
            let is_closed = lines.w.first().is_some_and(|line| line.fields().count() > 2);
            let w = if format == Format::Weighted || is_closed { Dialect::Competition2020 } else { Dialect::Cachet };
            let sources =
                [(Dialect::Competition, &lines.weight[..]), (w, &lines.w), (Dialect::List, &lines.weight_lists)];
            self.problem.weights = Some(self.weights(&sources)?);
        } else if let Some(offset) = lines.first_weight() {
            self.warn(Warning::WeightsIgnored, offset, "the weights are ignored: the `c t` line asks for none");
        }

        self.problem.names = names(&lines.numbered, self.problem.formula.variable_count());
        Ok(())
    }

    fn task<'a>(&self, lines: &[Line<'a>]) -> Result<Option<&'a [u8]>> {
        let task = lines.first().map(|line| line.split().0);
        match lines.iter().find(|line| Some(line.split().0) != task) {
            Some(line) => Err(self.scanner.error_at(line.offset, "this `c t` line differs from the first one")),
            None => Ok(task),
        }
    }

    fn projection<'a>(&mut self, lines: impl Iterator<Item = &'a Line<'a>>) -> Result<Vec<u32>> {
        let mut variables = Vec::new();
        for &line in lines {
            let mut fields = line.fields();
            for word in fields.by_ref().take_while(|&word| word != b"0") {
                push(&mut variables, self.variable(line, Some(word))?)?;
            }
            if let Some(word) = fields.next() {
                return Err(self.misplaced(line, "the end of the line after 0", Some(word)));
            }
        }
        variables.sort_unstable();
        variables.dedup();
        Ok(variables)
    }

    pub(super) fn variable(&mut self, line: Line, word: Option<&[u8]>) -> Result<u32> {
        match word {
            Some([b'-', ..]) => Err(self.misplaced(line, "a variable", word)),
            _ => Ok(self.literal(line, word)?.unsigned_abs()),
        }
    }

    pub(super) fn literal(&mut self, line: Line, word: Option<&[u8]>) -> Result<i32> {
        let literal = word
            .and_then(parse_integer)
            .filter(|literal| (1..=MAX_VARIABLES.into()).contains(&literal.unsigned_abs()))
            .ok_or_else(|| self.misplaced(line, &format!("a variable from 1 to {MAX_VARIABLES}"), word))?;
        self.admit(literal.unsigned_abs() as u32, line.offset)?;
        Ok(literal as i32)
    }

    pub(super) fn misplaced(&self, line: Line, what: &str, found: Option<&[u8]>) -> Error {
        let found = found.map_or("the end of the line".into(), quoted);
        self.scanner.error_at(line.offset, format_args!("expected {what}, found {found}"))
    }
}

/// `c 12 NAME` has the shape of `c 17 inputs` and of `c 12 clauses follow`. So several words, or a plural in lower
/// case, are a name only in a file that lists names from variable 1 on, and never displace a plainer one.
fn names(lines: &[Line], variables: u32) -> BTreeMap<u32, String> {
    let is_prose = |name: &str| {
        name.contains([' ', '\t']) || (name.ends_with('s') && name.bytes().all(|byte| byte.is_ascii_lowercase()))
    };
    let mut names = BTreeMap::<u32, String>::new();
    for line in lines {
        let (number, rest) = line.split();
        let bytes = rest.text.trim_ascii();
        let name = str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from);
        if let Some(variable) = parse_integer(number).and_then(|number| u32::try_from(number).ok())
            && variable <= variables
            && !name.is_empty()
            && names.get(&variable).is_none_or(|old| is_prose(old) || !is_prose(&name))
        {
            names.insert(variable, name);
        }
    }
    if !(1..=variables.min(2)).all(|variable| names.contains_key(&variable)) {
        names.retain(|_, name| !is_prose(name));
    }
    names
}
