//! Names, operators and the ends of statements.

use std::borrow::Cow;
use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::error::{Error, ErrorKind, Result};
use crate::formats::text::{LineCounter, is_line_end, is_space, trimmed};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Formula,
    Uvl,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A name without quotes, which may be a keyword.
    Word(Cow<'a, str>),
    Quoted(Cow<'a, str>),
    /// One of [`SYMBOLS`], by its first spelling.
    Symbol(&'static str),
    /// The end of a line on which no bracket is open.
    Newline,
    End,
}

/// Each symbol, and its other spellings. Where one begins like another, the longer comes first.
#[rustfmt::skip]
const SYMBOLS: [&[&str]; 24] = [
    &["&", "∧"], &["|", "∨"], &["("], &[")"], &[","], &["<->", "<=>", "↔", "⇔"], &["->", "=>", "→", "⇒"], &["!=", "≠"],
    &["!", "~", "¬"], &["^", "⊕"], &[":="], &["{"], &["}"], &["["], &["]"], &["'"], &["<=", "≤"], &[">=", "≥"], &["=="],
    &["<"], &[">"], &["+"], &["-", "−"], &["*"],
];
/// What UVL allows in a name beside letters, digits, `_` and `.`.
const IN_UVL_NAMES: &str = "#§%?\\';";
/// The combining accents, and the scripts from Devanagari to Lao, whose marks do not all count as letters.
const MARKS: [RangeInclusive<char>; 2] = ['\u{300}'..='\u{36f}', '\u{900}'..='\u{eff}'];
/// A message shows so many characters of a name.
const SHOWN: usize = 60;

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    pub text: &'a [u8],
    file: &'a str,
    pub dialect: Dialect,
    pub token: Token<'a>,
    /// Where the token starts, and the first byte after it.
    pub start: usize,
    pub next: usize,
    /// Where the line begins on which the statement starts, or a comment before it.
    pub statement: usize,
    /// The brackets that are open.
    pub depth: usize,
    lines: LineCounter,
}

impl<'a> Lexer<'a> {
    /// Stands before the first line.
    pub fn new(text: &'a [u8], file: &'a str, dialect: Dialect) -> Self {
        Lexer {
            text: trimmed(text),
            file,
            dialect,
            token: Token::Newline,
            start: 0,
            next: 0,
            statement: 0,
            depth: 0,
            lines: LineCounter::default(),
        }
    }

    /// Moves on, and returns the token that it leaves.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        let token = self.scan()?;
        Ok(std::mem::replace(&mut self.token, token))
    }

    /// Moves on if the token is one of these.
    pub fn accept(&mut self, symbols: &[&str]) -> Result<bool> {
        if self.symbol_among(symbols).is_some() { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn symbol_among(&self, symbols: &[&str]) -> Option<&'static str> {
        if let Token::Symbol(symbol) = self.token { symbols.contains(&symbol).then_some(symbol) } else { None }
    }

    /// That of the token.
    pub fn line(&mut self) -> u32 {
        self.lines.line_at(self.text, self.start)
    }

    pub fn is_word(&self, keyword: &str) -> bool {
        matches!(&self.token, Token::Word(word) if word == keyword)
    }

    /// Moves to the first token of the next statement. False if there is none.
    pub fn next_statement(&mut self) -> Result<bool> {
        while self.token == Token::Newline {
            self.statement = self.next;
            self.advance()?;
        }
        Ok(self.token != Token::End)
    }

    /// `what` is what else could have come.
    pub fn end_statement(&self, what: &str) -> Result<()> {
        if matches!(self.token, Token::Newline | Token::End) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// Passes spaces and comments after the token, and returns the rest of the text.
    pub fn skip_blanks(&mut self) -> Result<&'a [u8]> {
        loop {
            let rest = &self.text[self.next..];
            let line = || rest.iter().position(|&byte| is_line_end(byte)).unwrap_or(rest.len());
            self.next += match (rest, self.dialect) {
                (&[byte, ..], _) if is_space(byte) && (self.depth > 0 || !is_line_end(byte)) => 1,
                ([b'#', ..], Dialect::Formula) | ([b'/', b'/', ..], Dialect::Uvl) => line(),
                ([b'/', b'*', inner @ ..], Dialect::Uvl) => {
                    let end = inner.windows(2).position(|pair| pair == b"*/");
                    4 + end.ok_or_else(|| self.error_at(self.next, "this comment is never closed"))?
                }
                _ => return Ok(rest),
            };
        }
    }

    /// The text after the token, up to a space, a comment or one of some bytes. It takes the token's place in messages.
    pub fn raw_word(&mut self, stops: &[u8]) -> Result<&'a [u8]> {
        let rest = self.skip_blanks()?;
        let length = rest.iter().position(|byte| is_space(*byte) || stops.contains(byte)).unwrap_or(rest.len());
        (self.start, self.next) = (self.next, self.next + length);
        Ok(&rest[..length])
    }

    fn scan(&mut self) -> Result<Token<'a>> {
        let rest = self.skip_blanks()?;
        self.start = self.next;
        let is_uvl = self.dialect == Dialect::Uvl;
        let (token, length) = match rest.first() {
            None => (Token::End, 0),
            Some(&byte) if is_line_end(byte) => (Token::Newline, 1),
            Some(&byte) if byte.is_ascii_alphanumeric() || b"_.\"".contains(&byte) => self.name(rest)?,
            Some(b'/' | b'\'') if is_uvl => {
                return Err(
                    self.error("division and strings are not supported; a name with such a sign needs double quotes")
                );
            }
            Some(b'<') if matches!(rest[1..], [b'-', next, ..] if next != b'>' && !next.is_ascii_digit()) => {
                return Err(self.error("`<-` is no operator: write `->` or `<->`, or `< -` for less than a negative"));
            }
            Some(&byte) => match symbol_at(rest) {
                Some((symbol, length)) => (Token::Symbol(symbol), length),
                None if byte.is_ascii() => return Err(self.stray(self.start, byte.into())),
                None => self.name(rest)?,
            },
        };
        match token {
            Token::Symbol("(" | "{" | "[") => self.depth += 1,
            Token::Symbol(")" | "}" | "]") => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.next += length;
        Ok(token)
    }

    /// In UVL a dot joins parts, each of which may be quoted. In formula text a bare name may end in indices.
    fn name(&self, rest: &'a [u8]) -> Result<(Token<'a>, usize)> {
        let part = |rest: &'a [u8]| if rest[0] == b'"' { self.quoted(rest) } else { self.word(rest) };
        let (mut token, mut length) = part(rest)?;
        loop {
            let (is_bare, after) = (matches!(token, Token::Word(_)), &rest[length..]);
            let (Token::Word(mut name) | Token::Quoted(mut name)) = token else { unreachable!("it is a name") };
            let digits = after.iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
            match (self.dialect, rest[length - 1], after.first()) {
                (Dialect::Uvl, b'.', Some(b'"')) | (Dialect::Uvl, b'"', Some(b'.')) => {
                    let (Token::Word(next) | Token::Quoted(next), more) = part(after)? else {
                        unreachable!("it is a name")
                    };
                    name.to_mut().push_str(&next);
                    (token, length) = (Token::Quoted(name), length + more);
                }
                (Dialect::Formula, _, Some(b'[')) if is_bare && digits > 0 && after.get(digits + 1) == Some(&b']') => {
                    name.to_mut().push_str(&String::from_utf8_lossy(&after[..digits + 2]));
                    (token, length) = (Token::Word(name), length + digits + 2);
                }
                _ => return Ok((if is_bare { Token::Word(name) } else { Token::Quoted(name) }, length)),
            }
        }
    }

    fn word(&self, rest: &'a [u8]) -> Result<(Token<'a>, usize)> {
        let others = if self.dialect == Dialect::Uvl { IN_UVL_NAMES } else { "" };
        let is_part = |sign: char| sign.is_alphanumeric() || "_.".contains(sign) || others.contains(sign);
        let mantissa = rest.iter().take_while(|byte| b"0123456789.".contains(byte)).count();
        let has_signed_exponent =
            mantissa > 0 && matches!(rest[mantissa..], [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..]);
        let ends = |&at: &usize| {
            if rest[at].is_ascii() { !is_part(rest[at].into()) } else { symbol_at(&rest[at..]).is_some() }
        };
        let first = if has_signed_exponent { mantissa + 2 } else { 0 };
        let length = (first..rest.len()).find(ends).unwrap_or(rest.len());
        let word = String::from_utf8_lossy(&rest[..length]);
        let is_stray = |sign: char| !is_part(sign) && !MARKS.iter().any(|marks| marks.contains(&sign));
        match word.char_indices().skip(first).find(|&(_, sign)| is_stray(sign)) {
            Some((at, sign)) => Err(self.stray(self.start + at, sign)),
            None => Ok((Token::Word(word), length)),
        }
    }

    fn quoted(&self, rest: &'a [u8]) -> Result<(Token<'a>, usize)> {
        let (mut name, mut end) = (Vec::new(), 1);
        loop {
            match rest[end..] {
                [b'"', ..] if name.is_empty() => return Err(self.error("a name cannot be empty")),
                [b'"', ..] => return Ok((Token::Quoted(String::from_utf8_lossy(&name).into_owned().into()), end + 1)),
                // Two names could otherwise become one.
                [0xef, 0xbf, 0xbd, ..] => return Err(self.stray(self.start + end, char::REPLACEMENT_CHARACTER)),
                [b'\\', escaped @ (b'"' | b'\\'), ..] if self.dialect == Dialect::Formula => {
                    name.push(escaped);
                    end += 1;
                }
                [byte, ..] if !is_line_end(byte) => name.push(byte),
                _ => return Err(self.error("this name has no closing quote on its line")),
            }
            end += 1;
        }
    }

    fn stray(&self, offset: usize, character: char) -> Error {
        let hint = match character {
            char::REPLACEMENT_CHARACTER => return self.error_at(offset, "this is not UTF-8: save the file as UTF-8"),
            '=' | ':' => ": a definition has `:=`, an equivalence `<->`, and equal sums `==`",
            _ => ": the operators are ! & ^ | -> <->, and other signs in a name need plain double quotes",
        };
        let hint = if self.dialect == Dialect::Formula { hint } else { "" };
        self.error_at(offset, format_args!("unexpected `{}`{hint}", character.escape_debug()))
    }

    pub fn expected(&self, what: &str) -> Error {
        match &self.token {
            Token::Word(name) | Token::Quoted(name) => {
                self.error(format_args!("expected {what}, found {}", shown(name)))
            }
            Token::Symbol(symbol) => self.error(format_args!("expected {what}, found `{symbol}`")),
            Token::Newline => self.error(format_args!("expected {what}, but the line ended")),
            Token::End => self.error(format_args!("expected {what}, but the text ended")),
        }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.start, cause)
    }

    #[cold]
    pub fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        Error::new(ErrorKind::Parse, self.message_at(offset, cause))
    }

    /// "file:line:column: cause", at the cost of a pass over the text.
    pub fn message_at(&self, offset: usize, cause: impl Display) -> String {
        let column = 1 + String::from_utf8_lossy(&self.text[self.start_of_line(offset)..offset]).chars().count();
        format!("{}:{}:{column}: {cause}", self.file, self.line_of(offset))
    }

    pub fn line_of(&self, offset: usize) -> usize {
        crate::formats::text::line_of(self.text, offset)
    }

    fn start_of_line(&self, offset: usize) -> usize {
        self.text[..offset].iter().rposition(|&byte| is_line_end(byte)).map_or(0, |end| end + 1)
    }
}

/// The symbol at the start of some text, and its length there. C's `&&` and `||` are the single ones.
pub(super) fn symbol_at(text: &[u8]) -> Option<(&'static str, usize)> {
    let found = |all: &[&'static str]| Some((all[0], all.iter().find(|it| text.starts_with(it.as_bytes()))?.len()));
    let doubled = usize::from(text.starts_with(b"&&") || text.starts_with(b"||"));
    SYMBOLS.into_iter().find_map(found).map(|(symbol, length)| (symbol, length + doubled))
}

/// A short form of a name for messages, without control characters.
pub(super) fn shown(name: &str) -> String {
    let start: String =
        name.chars().take(SHOWN).map(|sign| if sign.is_control() { '\u{fffd}' } else { sign }).collect();
    format!("`{start}{}`", if name.chars().nth(SHOWN).is_some() { "..." } else { "" })
}
