//! The tokenizer of all text formats.
//!
//! It works on the bytes of UTF-8, for speed.

use std::fmt::Display;

use crate::error::{Error, ErrorKind, Result};

/// Splits a text at white space. Lines end in LF, CRLF or CR.
#[derive(Clone)]
pub(crate) struct Scanner<'a> {
    text: &'a [u8],
    name: &'a str,
    /// The first byte not yet read.
    next: usize,
    /// Where the last token began.
    start: usize,
    /// Whether the last line has its end.
    is_ended: bool,
}

impl<'a> Scanner<'a> {
    /// Starts at the top of `text`, which messages call `name`.
    pub(crate) fn new(text: &'a [u8], name: &'a str) -> Self {
        let is_ended = text[trimmed(text).len()..].iter().copied().any(is_line_end);
        Scanner { text: trimmed(text), name, next: 0, start: 0, is_ended }
    }

    /// The next token, skipping lines whose first non-blank character is `c`.
    #[inline]
    pub(crate) fn token(&mut self) -> Option<&'a [u8]> {
        loop {
            let word = self.word()?;
            if word[0] != b'c' || !self.starts_line() {
                return Some(word);
            }
            self.rest_of_line();
        }
    }

    /// The next token as a number. `what` completes the message "expected ...".
    #[inline]
    pub(crate) fn integer(&mut self, what: &str) -> Result<i64> {
        if let Some(value) = self.short_integer() {
            return Ok(value.into());
        }
        let token = self.token();
        token.and_then(parse_integer).ok_or_else(|| self.expected(what, token))
    }

    /// The fast path: consumes the next token only if it is a number of at most seven digits, well before the end.
    /// Signs and lengths are unpredictable, so the digits are read in one machine word, without branching on them.
    #[inline]
    pub(super) fn short_integer(&mut self) -> Option<i32> {
        const ONES: u64 = u64::from_le_bytes([1; 8]);
        let start = self.next + self.text[self.next..].iter().position(|&byte| !is_space(byte))?;
        let is_negative = self.text[start] == b'-';
        let first = start + usize::from(is_negative);
        let bytes = self.text[first..].first_chunk::<8>()?;
        let digits = u64::from_le_bytes(*bytes) ^ (ONES * 0x30);
        // A byte above 9 gets its top bit set. Its carry can only disturb later bytes.
        let length = ((digits.wrapping_add(ONES * 0x76) | digits) & (ONES * 0x80)).trailing_zeros() as usize / 8;
        if length == 0 || !is_space(*bytes.get(length)?) {
            return None;
        }
        // Pad with leading zeros, then merge neighbours into groups of two, four and eight digits.
        let mut value = digits << (64 - 8 * length);
        value = (value * 10 + (value >> 8)) & 0x00ff_00ff_00ff_00ff;
        value = (value * 100 + (value >> 16)) & 0x0000_ffff_0000_ffff;
        value = (value * 10_000 + (value >> 32)) & 0xffff_ffff;
        (self.start, self.next) = (start, first + length);
        Some(value as i32 * (1 - 2 * i32::from(is_negative)))
    }

    /// The next token, even if it opens a comment. It is never empty.
    #[inline]
    pub(super) fn word(&mut self) -> Option<&'a [u8]> {
        self.start = self.next + self.text[self.next..].iter().position(|&byte| !is_space(byte))?;
        self.next = self.start;
        Some(self.take_until(is_space))
    }

    /// Whether the last token was the first of its line.
    pub(super) fn starts_line(&self) -> bool {
        self.text[..self.start].iter().rev().take_while(|&&byte| !is_line_end(byte)).all(|&byte| is_space(byte))
    }

    /// Consumes what follows the last token on its line.
    pub(super) fn rest_of_line(&mut self) -> &'a [u8] {
        self.take_until(is_line_end)
    }

    #[inline]
    fn take_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.next..];
        let length = rest.iter().position(|&byte| stop(byte)).unwrap_or(rest.len());
        self.next += length;
        &rest[..length]
    }

    /// Whether all has been read, and the last line lacks its end.
    pub(super) fn has_stopped_short(&self) -> bool {
        self.next == self.text.len() && !self.is_ended
    }

    /// The place of the last token, for a message that comes later.
    pub(super) fn offset(&self) -> usize {
        self.start
    }

    /// The line of the last token.
    #[inline]
    pub(super) fn line(&self, counter: &mut LineCounter) -> u32 {
        counter.line_at(self.text, self.start)
    }

    /// A parse error on the line of the last token.
    pub(crate) fn error(&self, cause: impl Display) -> Error {
        self.error_at(self.start, cause)
    }

    #[cold]
    pub(super) fn error_at(&self, offset: usize, cause: impl Display) -> Error {
        Error::new(ErrorKind::Parse, self.message_at(offset, cause))
    }

    /// "name:line: cause", at the cost of a pass over the text.
    pub(super) fn message_at(&self, offset: usize, cause: impl Display) -> String {
        format!("{}:{}: {cause}", self.name, line_of(self.text, offset))
    }

    /// The error for a token that is not the number `what`, or for the end of the text in its place.
    #[cold]
    pub(super) fn expected(&self, what: &str, found: Option<&[u8]>) -> Error {
        match found {
            None => self.error(format_args!("expected {what}, but the file ended")),
            Some(token) if is_integer(token) => {
                self.error(format_args!("expected {what}, found {}, which is out of range", quoted(token)))
            }
            Some(token) => self.error(format_args!("expected {what}, found {}", quoted(token))),
        }
    }
}

/// Without white space at its end, and without the Ctrl-Z that DOS tools put there.
pub(super) fn trimmed(text: &[u8]) -> &[u8] {
    &text[..text.iter().rposition(|&byte| !is_space(byte) && byte != 0x1a).map_or(0, |last| last + 1)]
}

/// Counted from 1.
pub(super) fn line_of(text: &[u8], offset: usize) -> usize {
    // Without branches, so that the count is vectorised.
    let ends_line = |(&byte, &next): (&u8, &u8)| usize::from((byte == b'\n') | ((byte == b'\r') & (next != b'\n')));
    1 + text[..offset].iter().zip(text.get(1..).unwrap_or_default()).map(ends_line).sum::<usize>()
}

/// Numbers the lines of ascending offsets, in one pass over the text.
#[derive(Clone, Default)]
pub(super) struct LineCounter {
    offset: usize,
    ended: usize,
}

impl LineCounter {
    #[inline]
    pub fn line_at(&mut self, text: &[u8], offset: usize) -> u32 {
        self.ended += line_of(&text[self.offset..], offset - self.offset) - 1;
        self.offset = offset;
        u32::try_from(self.ended + 1).unwrap_or(u32::MAX)
    }
}

/// White space as C's `isspace` has it.
#[inline]
pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

pub(super) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// The tokens of one line.
pub(super) fn words(line: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    line.split(|&byte| is_space(byte)).filter(|word| !word.is_empty())
}

#[inline]
fn split_sign(token: &[u8]) -> (i64, &[u8]) {
    match token {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] => (1, digits),
        digits => (1, digits),
    }
}

/// Whether the token is a whole number, of any size.
pub(super) fn is_integer(token: &[u8]) -> bool {
    let (_, digits) = split_sign(token);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// The value of a whole number whose magnitude fits an `i64`.
#[inline]
pub(super) fn parse_integer(token: &[u8]) -> Option<i64> {
    let (sign, digits) = split_sign(token);
    let mut value = 0i64;
    for byte in digits {
        let digit = byte.is_ascii_digit().then(|| byte - b'0')?;
        value = value.checked_mul(10)?.checked_add(digit.into())?;
    }
    (!digits.is_empty()).then_some(sign * value)
}

/// Whether a word is one slip of the fingers away from another.
pub(super) fn is_slip_of(word: &str, meant: &str) -> bool {
    word.len().abs_diff(meant.len()) <= size_of::<char>() && strsim::osa_distance(word, meant) == 1
}

/// A short, printable form of a token for messages.
pub(crate) fn quoted(token: &[u8]) -> String {
    const SHOWN: usize = 32;
    let more = if token.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", token[..token.len().min(SHOWN)].escape_ascii())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_cross_lines_and_skip_comments() {
        let mut scanner = Scanner::new(b"c \xff\0\r\n  comment\rp cnf\t1\n\n\tc 5\n-2 c\r\n\x1a", "f");
        let tokens: Vec<_> = std::iter::from_fn(|| scanner.token()).collect();
        assert_eq!(tokens.join(&b'|'), b"p|cnf|1|-2|c");
        assert_eq!(scanner.token(), None);
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let mut scanner = Scanner::new(b"-7\r\n+8\rx\n\n9223372036854775808\n-\n", "f");
        assert_eq!((scanner.integer("an id").unwrap(), scanner.integer("an id").unwrap()), (-7, 8));
        for expected in [
            "f:3: expected an id, found `x`",
            "f:5: expected an id, found `9223372036854775808`, which is out of range",
            "f:6: expected an id, found `-`",
            "f:6: expected an id, but the file ended",
        ] {
            let error = scanner.integer("an id").unwrap_err();
            assert_eq!((error.kind(), error.to_string().as_str()), (ErrorKind::Parse, expected));
        }
    }

    #[test]
    fn the_fast_path_agrees_with_the_standard_library() {
        for number in (0..=10).flat_map(|length| [&"9081726354"[..length], &"9999999999"[..length]]) {
            for (sign, last) in ["", "-"].into_iter().flat_map(|sign| (0..=255).map(move |last| (sign, last))) {
                let text = [sign.as_bytes(), number.as_bytes(), &[last], b" x padding"].concat();
                let expected = str::from_utf8(words(&text).next().unwrap()).ok().and_then(|word| word.parse().ok());
                assert_eq!(Scanner::new(&text, "f").integer("a number").ok(), expected);
            }
        }
    }

    #[test]
    fn quoted_tokens_are_short_and_printable() {
        assert_eq!(quoted(b"a\x1b\xff"), "`a\\x1b\\xff`");
        assert_eq!(quoted(&[b'x'; 1000]), format!("`{}...`", "x".repeat(32)));
    }
}
