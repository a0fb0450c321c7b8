//! The lines beside the clauses: telling them from prose, and sorting them by kind.

use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::numbers::is_numeric;
use crate::formats::text::{is_slip_of, is_space, words};

/// What is left of a line after its keywords.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub offset: usize,
    pub text: &'a [u8],
    /// Whether the file stops in it, without a line end.
    pub is_unended: bool,
}

impl<'a> Line<'a> {
    /// The words up to a trailing comment.
    pub fn fields(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        words(self.text).take_while(|&word| word != b"c")
    }

    /// The first word, which is empty on a blank line, and the rest.
    pub fn split(self) -> (&'a [u8], Line<'a>) {
        let text = &self.text[self.text.iter().take_while(|&&byte| is_space(byte)).count()..];
        let (word, text) = text.split_at(text.iter().position(|&byte| is_space(byte)).unwrap_or(text.len()));
        (word, Line { text, ..self })
    }

    /// The rest, if the line starts with these words in either case.
    fn after(self, keywords: &[&[u8]]) -> Option<Line<'a>> {
        keywords.iter().try_fold(self, |line, keyword| {
            let (word, rest) = line.split();
            word.eq_ignore_ascii_case(keyword).then_some(rest)
        })
    }

    fn starts_with_number(self) -> bool {
        self.fields().next().is_some_and(is_numeric)
    }
}

/// What a `c t` line asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    Real { is_weighted: bool, is_projected: bool },
    Complex,
}

const TASKS: [&str; 5] = ["mc", "wmc", "pmc", "pwmc", "wpmc"];
const DIRECTIVES: [&str; 3] = ["weight", "show", "optshow"];

/// The lines that may say more than the clauses do, by kind.
#[derive(Default)]
pub(super) struct Lines<'a> {
    /// The offset of the header.
    pub header: usize,
    /// With their offsets.
    pub tasks: Vec<(Task, usize)>,
    /// `c p weight`.
    pub weight: Vec<Line<'a>>,
    /// `c weights`.
    pub weight_lists: Vec<Line<'a>>,
    pub w: Vec<Line<'a>>,
    /// `c p show` and `vp`.
    pub show: Vec<Line<'a>>,
    /// Arjun's `c p optshow`.
    pub defined: Vec<Line<'a>>,
    pub ind: Vec<Line<'a>>,
    /// `c MUST MULTIPLY BY`.
    pub multipliers: Vec<Line<'a>>,
    /// Comments that start with a number.
    pub numbered: Vec<Line<'a>>,
    /// CNFgen's `c varname`.
    pub named: Vec<Line<'a>>,
    /// The first `c p` or `c t` line of a kind that we do not know.
    pub unknown: Option<Line<'a>>,
    /// The first of those that is a slip away from a known kind, and the word for that.
    pub misspelt: Option<(Line<'a>, &'static str)>,
}

impl<'a> Lines<'a> {
    pub fn add_comment(&mut self, line: Line<'a>, budget: &Budget) -> Result<()> {
        let (keyword, rest) = line.split();
        if matches!(keyword, [b'1'..=b'9', ..]) {
            return budget.push(&mut self.numbered, line);
        } else if let Some(factor) = line.after(&[b"must", b"multiply", b"by"]) {
            return budget.push(&mut self.multipliers, factor);
        }
        let (second, values) = rest.split();
        let lowered = |word| String::from_utf8_lossy(word).to_ascii_lowercase();
        let has_values = || values.starts_with_number() || values.fields().last().is_none_or(|last| last == b"0");
        match (&*lowered(keyword), &*lowered(second)) {
            ("t", name) if TASKS.contains(&name) => {
                let task = Task::Real { is_weighted: name.contains('w'), is_projected: name.contains('p') };
                budget.push(&mut self.tasks, (task, line.offset))?;
            }
            ("t", name) if name.ends_with("complex") => budget.push(&mut self.tasks, (Task::Complex, line.offset))?,
            ("p", "weight") if has_values() => budget.push(&mut self.weight, values)?,
            ("p", "show") if has_values() => budget.push(&mut self.show, values)?,
            ("p", "optshow") if has_values() => budget.push(&mut self.defined, values)?,
            // A preprocessor has commented out the old header.
            ("p", "cnf" | "dnf" | "") | ("t", "") => {}
            (kind @ ("p" | "t"), word) => {
                let known = if kind == "p" { &DIRECTIVES[..] } else { &TASKS };
                // The file may also be cut within the word.
                let is_meant = |meant: &&str| is_slip_of(word, meant) || line.is_unended && meant.starts_with(word);
                self.misspelt = self.misspelt.or(known.iter().copied().find(is_meant).map(|meant| (line, meant)));
                self.unknown = self.unknown.or(Some(line));
            }
            ("weights", _) if rest.starts_with_number() => budget.push(&mut self.weight_lists, rest)?,
            ("varname", _) if rest.starts_with_number() => budget.push(&mut self.named, rest)?,
            ("ind", _) if rest.starts_with_number() || second.is_empty() => budget.push(&mut self.ind, rest)?,
            _ => {}
        }
        Ok(())
    }

    /// Whether the lines of weights, of a projection or of a multiplier begin after this offset. A file that has them
    /// at its end was not cut among its clauses.
    pub fn begin_after(&self, offset: usize) -> bool {
        let kinds = [&self.weight, &self.weight_lists, &self.w, &self.show, &self.ind, &self.multipliers];
        kinds.iter().any(|lines| lines.first().is_some_and(|line| line.offset > offset))
    }

    /// Cachet's `w` lines lack the closing 0.
    pub fn has_cachet_weights(&self) -> bool {
        self.w.first().is_some_and(|line| line.fields().count() <= 2)
    }

    /// The offset of the first line with a weight.
    pub fn first_weight(&self) -> Option<usize> {
        first_offset([&self.weight, &self.weight_lists, &self.w])
    }
}

pub(super) fn first_offset<const N: usize>(kinds: [&[Line]; N]) -> Option<usize> {
    kinds.iter().filter_map(|lines| Some(lines.first()?.offset)).min()
}
