//! The values of UVL's attributes.
//!
//! Tools write more than the grammar allows, so a value that is not understood is kept as the text that it is.

use super::lexer::Lexer;
use crate::error::Result;
use crate::formats::numbers::parse_weight;
use crate::formats::text::is_line_end;
use crate::problem::Attribute;

/// A list or a record that lies deeper is kept as text.
const DEEPEST: usize = 32;
const ENDS_WORD: &[u8] = b"\"'{}[](),!/";

/// A bare or a quoted name. `None` if there is neither.
pub(super) fn key(lexer: &mut Lexer) -> Result<Option<String>> {
    let word = lexer.raw_word(ENDS_WORD)?;
    let name = if word.is_empty() { string(lexer)? } else { Some(String::from_utf8_lossy(word).into()) };
    Ok(name.filter(|name| !name.is_empty()))
}

/// Up to the `,` or `}` after it. `offset` is that of the attributes' `{`.
pub(super) fn value(lexer: &mut Lexer, offset: usize) -> Result<Attribute> {
    // A comma between digits belongs to the value.
    let is_over = |lexer: &mut Lexer| {
        let is_inner = matches!(lexer.text[lexer.next - 1..], [b'0'..=b'9', b',', b'0'..=b'9', ..]);
        lexer.skip_blanks().map(|rest| !is_inner && matches!(rest.first(), Some(b',' | b'}')))
    };
    if is_over(lexer)? {
        return Ok(true.into());
    }
    let start = lexer.next;
    if let Some(value) = well_formed(lexer, 0)?
        && is_over(lexer)?
    {
        return Ok(value);
    }
    let (mut open, mut end) = (0usize, start);
    lexer.next = start;
    while !is_over(lexer)? || open > 0 {
        let byte =
            *lexer.skip_blanks()?.first().ok_or_else(|| lexer.error_at(offset, "these attributes are never closed"))?;
        if string(lexer)?.is_none() {
            open = (open + usize::from(b"{[".contains(&byte))).saturating_sub(usize::from(b"}]".contains(&byte)));
            lexer.next += 1;
        }
        end = lexer.next;
    }
    Ok(String::from_utf8_lossy(&lexer.text[start..end]).into())
}

fn well_formed(lexer: &mut Lexer, depth: usize) -> Result<Option<Attribute>> {
    let closing = match lexer.skip_blanks()?.first() {
        Some(b'"' | b'\'') => return Ok(string(lexer)?.map(Attribute::from)),
        Some(b'[') if depth < DEEPEST => b']',
        Some(b'{') if depth < DEEPEST => b'}',
        _ => return Ok(scalar(lexer.raw_word(ENDS_WORD)?)),
    };
    let (mut items, mut record) = (Vec::new(), serde_json::Map::new());
    loop {
        // It passes the opening bracket, or a comma.
        lexer.next += 1;
        if lexer.skip_blanks()?.first() != Some(&closing) {
            let name = if closing == b'}' { key(lexer)? } else { None };
            let is_bare = name.is_some() && matches!(lexer.skip_blanks()?.first(), Some(b',' | b'}'));
            let Some(item) = (if is_bare { Some(true.into()) } else { well_formed(lexer, depth + 1)? }) else {
                return Ok(None);
            };
            match name {
                None if closing == b']' => items.push(item),
                Some(name) if !record.contains_key(&name) => drop(record.insert(name, item)),
                _ => return Ok(None),
            }
        }
        match lexer.skip_blanks()?.first() {
            Some(b',') => {}
            next if next == Some(&closing) => {
                lexer.next += 1;
                return Ok(Some(if closing == b']' { items.into() } else { record.into() }));
            }
            _ => return Ok(None),
        }
    }
}

/// A truth value, a 64-bit integer, or a double. That has at most the 17 digits with which programs print one.
fn scalar(word: &[u8]) -> Option<Attribute> {
    let text = str::from_utf8(word).ok()?;
    let digits = text.split(['e', 'E']).next()?.trim_start_matches(['-', '0', '.']).replace('.', "");
    let is_printed = text.contains('.') && digits.len() <= 17 && !text.contains('/');
    let double = || parse_weight(word).ok().filter(|it| is_printed || it.fraction.is_none()).map(|it| it.value.into());
    let truth = text.to_ascii_lowercase().parse::<bool>().ok().map(Attribute::from);
    truth.or_else(|| text.parse::<i64>().ok().map(Attribute::from)).or_else(double)
}

/// Passes a string, if one comes next. A stray quote must not swallow the lines after it. UVL has no escapes, but some
/// tools write them.
fn string(lexer: &mut Lexer) -> Result<Option<String>> {
    let [quote @ (b'"' | b'\''), ref inner @ ..] = *lexer.skip_blanks()? else { return Ok(None) };
    let line = inner.iter().enumerate().take_while(|(_, byte)| !is_line_end(**byte));
    let mut quotes = line.filter(|(_, byte)| **byte == quote).map(|(at, _)| at);
    let ends_value =
        |at: usize| inner[at + 1..].iter().find(|byte| **byte != b' ').is_none_or(|byte| b",}]\r\n".contains(byte));
    let length = quotes.find(|&at| !inner[..at].ends_with(b"\\") || ends_value(at));
    let length = length.ok_or_else(|| lexer.error_at(lexer.next, "this string is not closed on its line"))?;
    lexer.next += 2 + length;
    let quote = char::from(quote).to_string();
    Ok(Some(String::from_utf8_lossy(&inner[..length]).replace(&format!("\\{quote}"), &quote)))
}
