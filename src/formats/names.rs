//! Literals as people write them: by number or by name.

use std::borrow::Cow;
use std::fmt::{self, Display, Write};

use hashbrown::HashMap;

use super::problem::Problem;
use crate::error::{Error, Result};

/// Reads and writes lists of literals with a problem's names.
///
/// ```
/// use vssdd::{Names, Problem, ReadOptions};
///
/// let problem = Problem::parse(b"c 1 rain\nc 2 wet grass\np cnf 3 0", "example", ReadOptions::default())?;
/// let names = Names::new(&problem);
/// assert_eq!(names.parse(r#"-rain "wet grass" 3"#)?, [-1, 2, 3]);
/// assert_eq!(names.label(-2).to_string(), r#"-"wet grass""#);
/// # Ok::<(), vssdd::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Names {
    variables: u32,
    labels: HashMap<u32, String>,
    whole: Index,
    /// Kconfig models put a type after the name, as in `CONFIG_KILL bool`.
    first_words: Index,
    /// For an unrolled problem, the width of the first state, which is all that is indexed.
    period: Option<u32>,
    /// Whether its owner never saw the numbers of the variables.
    is_by_name: bool,
}

/// For each name its first variable, and a second if there is one.
type Index = HashMap<String, (u32, Option<u32>)>;

impl Names {
    /// Indexes a problem's names.
    pub fn new(problem: &Problem) -> Names {
        let variables = problem.formula.variable_count();
        let (labels, whole, first_words) = Default::default();
        let mut names = Names {
            variables,
            labels,
            whole,
            first_words,
            period: problem.name_period,
            is_by_name: problem.is_by_name,
        };
        for (&variable, name) in &problem.names {
            let note = |index: &mut Index, key: &str| {
                index.entry_ref(key).and_modify(|entry| entry.1 = Some(variable)).or_insert((variable, None));
            };
            note(&mut names.whole, name);
            if let Some((first, _)) = name.split_once(char::is_whitespace).filter(|_| !problem.is_by_name) {
                note(&mut names.first_words, first);
            }
            names.labels.insert(variable, name.clone());
        }
        names
    }

    /// A literal's name, as a JSON string if it could be taken for a number, a negation or two words; or its number.
    pub fn label(&self, literal: i32) -> impl Display {
        label(literal, self.name(literal.unsigned_abs()))
    }

    /// A variable's name, if it has one.
    pub fn name(&self, variable: u32) -> Option<Cow<'_, str>> {
        name_in(variable, self.period, |variable| self.labels.get(&variable))
    }

    /// A name as a literal, after `-`, `!` or `~` for its negation.
    pub fn literal(&self, name: &str) -> Result<i32> {
        signed(name, |name| self.variable(name))
    }

    /// The same, where the first word of a name does not do.
    pub fn exact_literal(&self, name: &str) -> Result<i32> {
        signed(name, |name| self.exact_variable(name))
    }

    pub(crate) fn exact_variable(&self, name: &str) -> Result<u32> {
        let variable = self.variable(name)?;
        let is_whole = self.name(variable).as_deref() == Some(name);
        if is_whole { Ok(variable) } else { Err(Error::invalid(format!("no variable is named `{name}`"))) }
    }

    /// The variable with this name, or else the only one whose name starts with this word.
    pub fn variable(&self, name: &str) -> Result<u32> {
        let Some(period) = self.period else { return self.indexed(name) };
        let in_state = name.rsplit_once('.').filter(|own| is_number(own.1)).and_then(|(own, state)| {
            self.indexed(own).ok()?.checked_add(state.parse::<u32>().ok()?.checked_mul(period)?)
        });
        let unknown =
            || Error::invalid(format!("no variable is named `{name}`: names end in their state, from `.0` on"));
        in_state.filter(|&variable| variable <= self.variables).ok_or_else(unknown)
    }

    fn indexed(&self, name: &str) -> Result<u32> {
        match self.whole.get(name).or_else(|| self.first_words.get(name)) {
            Some(&(variable, None)) => Ok(variable),
            Some((first, Some(second))) => {
                Err(Error::invalid(format!("`{name}` names both variable {first} and variable {second}")))
            }
            None if self.whole.is_empty() => {
                Err(Error::invalid(format!("`{name}` is not a literal, and the variables have no names")))
            }
            None => Err(Error::invalid(format!("no variable is named `{name}`"))),
        }
    }

    /// Reads literals that are separated by spaces or commas, and may end in 0. Each is a number, a name or a name as
    /// a JSON string, after `-` for a negation. A lone name of several words needs no quotes.
    ///
    /// # Errors
    /// [`InvalidArgument`](crate::ErrorKind::InvalidArgument) for a number out of range, or a name that no variable
    /// has, or several have.
    pub fn parse(&self, text: &str) -> Result<Vec<i32>> {
        let is_separator = |c: char| c.is_whitespace() || c == ',';
        let (mut rest, mut literals) = (text.trim(), Vec::new());
        while !rest.is_empty() && rest != "0" {
            let (mut sign, unsigned) =
                rest.strip_prefix('-').map_or((1, rest.strip_prefix('+').unwrap_or(rest)), |r| (-1, r));
            let end = |stop: fn(char) -> bool| unsigned.find(stop).unwrap_or(unsigned.len());
            let (variable, length) = if unsigned.starts_with('"') {
                let (name, length) = unquote(unsigned)?;
                (self.variable(&name)?, length)
            } else if is_number(&unsigned[..end(is_separator)]) && !self.is_lone_name(unsigned, &literals) {
                (self.numbered(&rest[..rest.len() - unsigned.len() + end(is_separator)])?, end(is_separator))
            } else {
                let length = match end(char::is_whitespace) {
                    _ if self.is_lone_name(unsigned, &literals) => unsigned.len(),
                    word if self.whole.contains_key(&unsigned[..word]) => word,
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

    /// Whether the whole text is one name, and could not be a list of numbers.
    fn is_lone_name(&self, text: &str, before: &[i32]) -> bool {
        before.is_empty() && text.contains(char::is_alphabetic) && self.whole.contains_key(text)
    }

    fn numbered(&self, word: &str) -> Result<u32> {
        let literal: i64 = word.parse().map_err(|_| Error::invalid(format!("`{word}` is not a literal")))?;
        let digits = word.trim_start_matches(['-', '+']);
        if self.is_by_name && self.whole.get(digits).is_some_and(|own| u64::from(own.0) != literal.unsigned_abs()) {
            return Err(Error::invalid(format!(
                "`{digits}` is both a number and a name: write the name as \"{digits}\""
            )));
        }
        let variable = u32::try_from(literal.unsigned_abs()).ok().filter(|v| (1..=self.variables).contains(v));
        variable.ok_or_else(|| Error::literal_out_of_range(literal, self.variables))
    }
}

impl Problem {
    /// [`Names::parse`] with this problem's names. For many lists, keep a [`Names`].
    pub fn literals(&self, text: &str) -> Result<Vec<i32>> {
        Names::new(self).parse(text)
    }
}

fn signed(name: &str, variable: impl Fn(&str) -> Result<u32>) -> Result<i32> {
    match (variable(name), name.strip_prefix(['-', '!', '~'])) {
        (Err(_), Some(negated)) => variable(negated).map(|variable| -(variable as i32)),
        (found, _) => found.map(|variable| variable as i32),
    }
}

/// A variable's name. With a period, that is the name in the first state, a dot and the state.
pub(super) fn name_in<'a>(
    variable: u32,
    period: Option<u32>,
    stored: impl Fn(u32) -> Option<&'a String>,
) -> Option<Cow<'a, str>> {
    let Some(period) = period else { return stored(variable).map(|name| name.as_str().into()) };
    let index = variable.checked_sub(1)?;
    stored(index % period + 1).map(|name| format!("{name}.{}", index / period).into())
}

pub(super) fn label(literal: i32, name: Option<Cow<str>>) -> impl Display {
    fmt::from_fn(move |f| {
        let Some(name) = &name else { return literal.fmt(f) };
        let is_plain = !name.starts_with(['-', '+'])
            && !name.split(',').next().is_some_and(is_number)
            && !name.contains(|c: char| c.is_whitespace() || c.is_control() || "\"\\".contains(c));
        f.write_str(if literal < 0 { "-" } else { "" })?;
        if is_plain { f.write_str(name) } else { json_string(name).fmt(f) }
    })
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

pub(crate) fn json_string(text: &str) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        text.chars().try_for_each(|character| match character {
            '"' | '\\' => write!(f, "\\{character}"),
            '\t' => f.write_str("\\t"),
            ..' ' => write!(f, "\\u{:04x}", u32::from(character)),
            _ => f.write_char(character),
        })?;
        f.write_char('"')
    })
}

/// The JSON string that `text` starts with, and its length in `text`.
fn unquote(text: &str) -> Result<(String, usize)> {
    let (mut characters, mut units) = (text[1..].chars(), Vec::new());
    let mut read = || loop {
        let character = match characters.next()? {
            '"' => return Some((String::from_utf16(&units).ok()?, text.len() - characters.as_str().len())),
            '\\' => match characters.next()? {
                'u' => {
                    units.push(u16::from_str_radix(&characters.by_ref().take(4).collect::<String>(), 16).ok()?);
                    continue;
                }
                letter => "btnfr".find(letter).map_or(letter, |index| b"\x08\t\n\x0c\r"[index].into()),
            },
            character => character,
        };
        units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
    };
    read().ok_or_else(|| Error::invalid(format!("`{text}` does not start with a whole JSON string")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(list: &[&str]) -> Names {
        let mut problem =
            Problem { names: (1..).zip(list.iter().map(|&name| name.into())).collect(), ..Problem::default() };
        problem.formula.declare(list.len() as u32 + 1).unwrap();
        Names::new(&problem)
    }

    #[test]
    fn labels_read_back() {
        let names = names(&["plain", "two \"words\"", "-minus", "1", "a,b", "+", "\\\t\u{1}é😀", "3 TB", "3,5", ""]);
        for literals in (1..=11).flat_map(|v| [vec![v], vec![-v], vec![1, -v, v]]) {
            let text: Vec<String> = literals.iter().map(|&literal| names.label(literal).to_string()).collect();
            assert_eq!(names.parse(&text.join(" ")).unwrap(), literals, "{text:?}");
        }
    }

    #[test]
    fn lists_are_read_as_people_write_them() {
        let names = names(&["KILL bool", "Core i3", "Core i5", "8 GB", "😀", "twin", "twin"]);
        for (text, literals) in [
            ("", &[][..]),
            (" 0\r", &[]),
            ("+1,-2 , 3\t0", &[1, -2, 3]),
            ("-KILL,8", &[-1, 8]),
            ("-Core i5", &[-3]),
            ("8 GB", &[4]),
            (r#""\ud83d\ude00""#, &[5]),
        ] {
            assert_eq!(names.parse(text).unwrap(), literals, "{text}");
        }
        for (text, cause) in [
            ("9", "literal 9 is out of range"),
            ("0 1", "literal 0"),
            ("-99999999999999999999", "not a literal"),
            ("- 1", "not a literal"),
            ("1 Core", "both variable 2 and variable 3"),
            ("twin", "both variable 6 and variable 7"),
            ("kill", "no variable is named `kill`"),
            ("\"open", "JSON string"),
        ] {
            assert!(names.parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
