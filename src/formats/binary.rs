//! The pieces of our own format: its mark, and numbers and strings of any length.

use crate::error::{Error, ErrorKind, Result};

/// The high byte and the line ends give away a transfer in text mode.
pub(super) const MAGIC: &[u8; 8] = b"\x89VSSDD\r\n";

/// Appends a number as unsigned LEB128.
pub(super) fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Appends a string after its length.
pub(super) fn put_string(bytes: &mut Vec<u8>, string: &[u8]) -> Result<()> {
    // With room for the few numbers that come before the next string.
    bytes.try_reserve(string.len() + 64)?;
    put(bytes, string.len() as u64);
    bytes.extend_from_slice(string);
    Ok(())
}

/// What is left of a file that messages call `name`.
pub(super) struct Decoder<'a> {
    pub rest: &'a [u8],
    pub name: &'a str,
}

impl<'a> Decoder<'a> {
    pub fn error(&self, cause: &str) -> Error {
        Error::new(ErrorKind::Parse, format!("{}: {cause}", self.name))
    }

    /// The next number, which must be below `bound`.
    pub fn number(&mut self, what: &str, bound: u64) -> Result<u64> {
        let length = self.rest.iter().take(9).position(|byte| byte & 0x80 == 0).map(|last| last + 1);
        let digits = self.take(what, length.unwrap_or(usize::MAX))?;
        let number = digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7F));
        if number < bound { Ok(number) } else { Err(self.error(&format!("{what} is out of range: {number}"))) }
    }

    /// The next string, whose length must be below `bound`.
    pub fn string(&mut self, what: &str, bound: u64) -> Result<&'a [u8]> {
        let length = self.number(what, bound)?;
        self.take(what, usize::try_from(length).unwrap_or(usize::MAX))
    }

    pub fn finish(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.error("there is data after the end")) }
    }

    pub fn take(&mut self, what: &str, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(|| self.error(&format!("{what} is cut short")))
    }
}
