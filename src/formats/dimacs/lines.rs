//! The lines beside the clauses: telling them from prose, and sorting them by kind.

use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::numbers::is_numeric;
use crate::formats::text::{is_space, words};

/// What is left of a line after its keywords.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub offset: usize,
    pub text: &'a [u8],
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

    fn has_prose(self) -> bool {
        self.fields().any(|word| word[0].is_ascii_alphabetic() && !is_numeric(word))
    }
}

/// What a `c t` line asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Task {
    Real { is_weighted: bool, is_projected: bool },
    Complex,
}

impl Task {
    fn named(word: &[u8]) -> Option<Task> {
        let real = |is_weighted, is_projected| Some(Task::Real { is_weighted, is_projected });
        match word {
            b"mc" => real(false, false),
            b"wmc" => real(true, false),
            b"pmc" => real(false, true),
            b"pwmc" | b"wpmc" => real(true, true),
            _ => word.ends_with(b"complex").then_some(Task::Complex),
        }
    }
}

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
    /// The first line that has words where its keywords call for numbers: prose, or else damage.
    pub doubtful: Option<usize>,
    /// The first `c p` or `c t` line of a kind that we do not know.
    pub unknown: Option<Line<'a>>,
}

impl<'a> Lines<'a> {
    pub fn add_comment(&mut self, line: Line<'a>, budget: &Budget) -> Result<()> {
        let (keyword, rest) = line.split();
        let (second, values) = rest.split();
        let has_values = || values.starts_with_number() || values.fields().last() == Some(b"0");
        match (keyword, second) {
            (b"t", _) if let Some(task) = Task::named(second) => budget.push(&mut self.tasks, (task, line.offset))?,
            (b"p", b"weight") if has_values() => budget.push(&mut self.weight, values)?,
            (b"p", b"show") if has_values() => budget.push(&mut self.show, values)?,
            (b"p", b"optshow") if has_values() => budget.push(&mut self.defined, values)?,
            // A preprocessor has commented out the old header.
            (b"p", b"cnf" | b"dnf") => {}
            (b"p" | b"t", [_, ..]) => self.unknown = self.unknown.or(Some(line)),
            (b"weights" | b"ind", _) if !rest.starts_with_number() => {}
            (b"weights" | b"ind", _) if rest.has_prose() => self.doubtful = self.doubtful.or(Some(line.offset)),
            (b"weights", _) => budget.push(&mut self.weight_lists, rest)?,
            (b"ind", _) => budget.push(&mut self.ind, rest)?,
            ([b'1'..=b'9', ..], _) => budget.push(&mut self.numbered, line)?,
            _ => match line.after(&[b"must", b"multiply", b"by"]) {
                Some(factor) if factor.starts_with_number() => budget.push(&mut self.multipliers, factor)?,
                Some(_) => self.doubtful = self.doubtful.or(Some(line.offset)),
                None => {}
            },
        }
        Ok(())
    }

    /// The offset of the first line with a weight.
    pub fn first_weight(&self) -> Option<usize> {
        first_offset([&self.weight, &self.weight_lists, &self.w])
    }
}

pub(super) fn first_offset<const N: usize>(kinds: [&[Line]; N]) -> Option<usize> {
    kinds.iter().filter_map(|lines| Some(lines.first()?.offset)).min()
}
