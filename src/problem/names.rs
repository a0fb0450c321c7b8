//! Literals as people write them: by number or by name.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::sync::OnceLock;

use hashbrown::HashMap;

use super::weights::BYTES_PER_ENTRY;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::vtree::MAX_VARIABLES;

/// For each name its first variable, and a second if there is one.
type NameIndex = HashMap<String, (u32, Option<u32>)>;

/// The names of those variables that have one. It reads and writes lists of literals.
///
/// ```
/// let names = vssdd::Names::from(std::collections::BTreeMap::from([(1, "rain".into()), (2, "wet grass".into())]));
/// assert_eq!(names.parse(r#"-rain "wet grass" 3"#)?, [-1, 2, 3]);
/// assert_eq!(names.label(-2).to_string(), r#"-"wet grass""#);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub(crate) stored: BTreeMap<u32, String>,
    /// After unrolling, only the first state is stored, and `rain` there stands for `rain.0`, `rain.1` and so on. These
    /// are the variables in a state, and in all states together.
    pub(crate) states: Option<[u32; 2]>,
    /// Whether the source gave only names, so that the numbers of its variables mean nothing elsewhere.
    pub(crate) is_by_name: bool,
    /// By whole names and by first words, since Kconfig models put a type after the name, as in `CONFIG_KILL bool`.
    indices: OnceLock<[NameIndex; 2]>,
}

impl From<BTreeMap<u32, String>> for Names {
    fn from(stored: BTreeMap<u32, String>) -> Names {
        Names::new(stored, None, false)
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Names) -> bool {
        std::ptr::eq(self, other) || (&self.stored, self.states) == (&other.stored, other.states)
    }
}

struct Label<'a> {
    names: &'a Names,
    literal: i32,
}

impl Display for Label<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(name) = self.names.unique_name(self.literal.unsigned_abs()) else { return self.literal.fmt(f) };
        let is_plain = !name.starts_with(['-', '+'])
            && !name.split(',').next().is_some_and(is_number)
            && !name.contains(|c: char| c.is_whitespace() || c.is_control() || "\"\\".contains(c));
        f.write_str(if self.literal < 0 { "-" } else { "" })?;
        if is_plain { f.write_str(&name) } else { serde_json::Value::from(name).fmt(f) }
    }
}

impl Names {
    pub(crate) fn new(stored: BTreeMap<u32, String>, states: Option<[u32; 2]>, is_by_name: bool) -> Names {
        Names { states: states.filter(|_| !stored.is_empty()), stored, is_by_name, indices: OnceLock::new() }
    }

    /// Whether no variable has a name.
    pub fn is_empty(&self) -> bool {
        self.stored.is_empty()
    }

    /// A variable's name, if it has one.
    pub fn name(&self, variable: u32) -> Option<Cow<'_, str>> {
        let Some([width, end]) = self.states else { return self.stored.get(&variable).map(Cow::from) };
        let index = variable.checked_sub(1).filter(|&index| index < end)?;
        self.stored.get(&(index % width + 1)).map(|name| format!("{name}.{}", index / width).into())
    }

    /// The same, unless another variable has that name too.
    pub fn unique_name(&self, variable: u32) -> Option<Cow<'_, str>> {
        self.name(variable).filter(|name| self.variable(name).is_ok())
    }

    /// Every name by its variable.
    pub fn all(&self, limits: &Limits) -> Result<Cow<'_, BTreeMap<u32, String>>> {
        let Some([_, end]) = self.states else { return Ok(Cow::Borrowed(&self.stored)) };
        limits.claim(end as usize * BYTES_PER_ENTRY)?;
        Ok(Cow::Owned((1..=end).filter_map(|variable| Some((variable, self.name(variable)?.into()))).collect()))
    }

    /// Gives some variables new names.
    pub fn insert(&mut self, names: impl IntoIterator<Item = (u32, String)>, limits: &Limits) -> Result<()> {
        if let Cow::Owned(all) = self.all(limits)? {
            (self.stored, self.states) = (all, None);
        }
        self.stored.extend(names);
        self.indices.take();
        Ok(())
    }

    /// A literal as [`parse`](Self::parse) reads it: by its unique name, or else by its number. A name that could be taken
    /// for a number, a negation or two words is a JSON string.
    pub fn label(&self, literal: i32) -> impl Display {
        Label { names: self, literal }
    }

    /// A name as a literal, after `-`, `!` or `~` for its negation. The first word of a name will do, if no other name
    /// starts with it.
    pub fn literal(&self, name: &str) -> Result<i32> {
        signed(name, |name| self.variable(name))
    }

    /// The same, where only the whole name will do.
    pub fn exact_literal(&self, name: &str) -> Result<i32> {
        signed(name, |name| self.exact_variable(name))
    }

    pub(crate) fn exact_variable(&self, name: &str) -> Result<u32> {
        let variable = self.variable(name)?;
        let is_whole = self.name(variable).as_deref() == Some(name);
        if is_whole { Ok(variable) } else { Err(Error::invalid(format!("no variable is named `{name}`"))) }
    }

    fn variable(&self, name: &str) -> Result<u32> {
        let Some([width, end]) = self.states else { return self.indexed(name) };
        let in_state = name.rsplit_once('.').filter(|(_, state)| is_number(state)).and_then(|(stem, state)| {
            self.indexed(stem).ok()?.checked_add(state.parse::<u32>().ok()?.checked_mul(width)?)
        });
        let unknown =
            || Error::invalid(format!("no variable is named `{name}`: names end in their state, from `.0` on"));
        in_state.filter(|&variable| variable <= end).ok_or_else(unknown)
    }

    fn indices(&self) -> &[NameIndex; 2] {
        self.indices.get_or_init(|| {
            let mut indices = [NameIndex::new(), NameIndex::new()];
            for (&variable, name) in &self.stored {
                let first_word = name.split_once(char::is_whitespace).filter(|_| !self.is_by_name).map(|split| split.0);
                for (index, key) in indices.iter_mut().zip([name.as_str()].into_iter().chain(first_word)) {
                    index.entry_ref(key).and_modify(|entry| entry.1 = Some(variable)).or_insert((variable, None));
                }
            }
            indices
        })
    }

    fn indexed(&self, name: &str) -> Result<u32> {
        match self.indices().iter().find_map(|index| index.get(name)) {
            Some(&(variable, None)) => Ok(variable),
            Some((first, Some(second))) => {
                Err(Error::invalid(format!("`{name}` names both variable {first} and variable {second}")))
            }
            None if self.is_empty() => {
                Err(Error::invalid(format!("`{name}` is not a literal, and the variables have no names")))
            }
            None => Err(Error::invalid(format!("no variable is named `{name}`"))),
        }
    }

    /// Reads literals that are separated by spaces or commas, and may end in 0. Each is a number, a name or a name as
    /// a JSON string, after `-` for a negation. A lone name of several words needs no quotes.
    pub fn parse(&self, text: &str) -> Result<Vec<i32>> {
        let is_separator = |c: char| c.is_whitespace() || c == ',';
        let (mut rest, mut literals, whole) = (text.trim(), Vec::new(), &self.indices()[0]);
        while !rest.is_empty() && rest != "0" {
            let (mut sign, unsigned) =
                rest.strip_prefix('-').map_or((1, rest.strip_prefix('+').unwrap_or(rest)), |r| (-1, r));
            let end = |stop: fn(char) -> bool| unsigned.find(stop).unwrap_or(unsigned.len());
            let is_lone_name =
                literals.is_empty() && unsigned.contains(char::is_alphabetic) && whole.contains_key(unsigned);
            let (variable, length) = if unsigned.starts_with('"') {
                let mut strings = serde_json::Deserializer::from_str(unsigned).into_iter::<String>();
                let unended = || Error::invalid(format!("`{unsigned}` does not start with a whole JSON string"));
                (self.variable(&strings.next().and_then(|name| name.ok()).ok_or_else(unended)?)?, strings.byte_offset())
            } else if is_number(&unsigned[..end(is_separator)]) && !is_lone_name {
                (self.numbered(&rest[..rest.len() - unsigned.len() + end(is_separator)])?, end(is_separator))
            } else {
                let length = match end(char::is_whitespace) {
                    _ if is_lone_name => unsigned.len(),
                    word if whole.contains_key(&unsigned[..word]) => word,
                    _ => end(is_separator),
                };
                let literal = self.literal(&unsigned[..length])?;
                sign *= literal.signum();
                (literal.unsigned_abs(), length)
            };
            literals.push(sign * variable as i32);
            rest = unsigned[length..].trim_start_matches(is_separator);
        }
        Ok(literals)
    }

    fn numbered(&self, word: &str) -> Result<u32> {
        let literal: i64 = word.parse().map_err(|_| Error::invalid(format!("`{word}` is not a literal")))?;
        let (digits, variable) = (word.trim_start_matches(['-', '+']), literal.unsigned_abs());
        if self.is_by_name && self.indices()[0].get(digits).is_some_and(|named| u64::from(named.0) != variable) {
            return Err(Error::invalid(format!(
                "`{digits}` is both a number and a name: write the name as \"{digits}\""
            )));
        }
        let variable = u32::try_from(variable).ok().filter(|variable| (1..=MAX_VARIABLES).contains(variable));
        variable.ok_or_else(|| Error::literal_out_of_range(literal, MAX_VARIABLES))
    }
}

fn signed(name: &str, variable: impl Fn(&str) -> Result<u32>) -> Result<i32> {
    match (variable(name), name.strip_prefix(['-', '!', '~'])) {
        (Err(_), Some(negated)) => variable(negated).map(|variable| -(variable as i32)),
        (found, _) => found.map(|variable| variable as i32),
    }
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}
