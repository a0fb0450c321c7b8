//! Feature models in the Universal Variability Language (Benavides et al., 2025), at its Boolean level.

use super::expression::Parser;
use super::lexer::{Dialect, Lexer, Token, shown};
use super::lowering::lower;
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::text::is_line_end;
use crate::formula::Gate;
use crate::problem::Problem;

const SECTIONS: [&str; 5] = ["namespace", "include", "imports", "features", "constraints"];
const GROUPS: [(&str, Group); 4] = [
    ("mandatory", Group::Mandatory),
    ("optional", Group::Optional),
    ("or", Group::Between(1, u32::MAX)),
    ("alternative", Group::Between(1, 1)),
];
const TAB_STOP: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Mandatory,
    Optional,
    Between(u32, u32),
}

/// A line that the next ones may be indented below.
enum Open {
    Section(&'static str),
    Feature(Reference),
    Group {
        kind: Group,
        parent: Reference,
        members: Vec<Reference>,
        offset: usize,
    },
    /// Nothing may be below it.
    Other,
}

/// In characters, and in columns. Lines must compare alike by both, so that the width of a tab makes no difference.
type Indentation = [usize; 2];

struct Reader<'a> {
    parser: Parser<'a>,
    path: Vec<(Indentation, Open)>,
    /// The names, in the order of the tree.
    features: Vec<usize>,
}

/// Whether the text starts as a feature model does, with a keyword that no operator follows.
pub(crate) fn is_uvl(text: &[u8]) -> bool {
    let mut lexer = Lexer::new(text, "", Dialect::Uvl);
    lexer.next_statement().is_ok()
        && SECTIONS[..4].iter().any(|keyword| lexer.is_word(keyword))
        && lexer.skip_blanks().is_ok_and(|rest| rest.first().is_some_and(|next| !b"&|^-<=:'#".contains(next)))
}

pub(crate) fn read_uvl(text: &[u8], file: &str, budget: &Budget) -> Result<Problem> {
    let parser = Parser { lexer: Lexer::new(text, file, Dialect::Uvl), syntax: Syntax::new(budget) };
    let mut reader = Reader { parser, path: Vec::new(), features: Vec::new() };
    while reader.parser.lexer.next_statement()? {
        let indentation = reader.unindent()?;
        let open = reader.line()?;
        budget.push(&mut reader.path, (indentation, open))?;
    }
    while !reader.path.is_empty() {
        reader.close()?;
    }
    let Parser { lexer, syntax } = reader.parser;
    if let Some(stray) = syntax.names.iter().find(|name| name.declared_at.is_none()) {
        return Err(lexer.error_at(stray.offset, format_args!("no feature is named {}", shown(&stray.text))));
    } else if reader.features.is_empty() {
        return Err(lexer.error("the model has no features"));
    }
    lower(syntax, &reader.features, &lexer)
}

impl Reader<'_> {
    /// Closes the lines that the present one is not below, and returns its indentation.
    fn unindent(&mut self) -> Result<Indentation> {
        let lexer = &self.parser.lexer;
        let blanks = lexer.text[lexer.statement..].iter().take_while(|byte| b" \t".contains(byte));
        let advance =
            |column: usize, byte: u8| if byte == b' ' { column + 1 } else { (column / TAB_STOP + 1) * TAB_STOP };
        let indentation = blanks.fold([0; 2], |[characters, column], &byte| [characters + 1, advance(column, byte)]);
        let mut closed = None;
        while let Some(&(other, _)) = self.path.last() {
            if other[0].cmp(&indentation[0]) != other[1].cmp(&indentation[1]) {
                return Err(self.parser.lexer.error("tabs and spaces are mixed, so the indentation is ambiguous"));
            } else if other < indentation {
                break;
            }
            closed = Some(other);
            self.close()?;
        }
        // Only the tree gives a meaning to the depth of a line.
        let is_in_tree = matches!(self.path.first(), Some((_, Open::Section("features"))));
        if is_in_tree && closed.is_some_and(|sibling| sibling != indentation) {
            return Err(self.parser.lexer.error("this indentation matches that of no line above"));
        }
        Ok(indentation)
    }

    fn close(&mut self) -> Result<()> {
        let Some((_, Open::Group { kind, parent, members, offset })) = self.path.pop() else { return Ok(()) };
        let syntax = &mut self.parser.syntax;
        if members.is_empty() {
            return Err(self.parser.lexer.error_at(offset, "this group has no features below it"));
        }
        let imply = |syntax: &mut Syntax, premise: Reference, conclusion| {
            syntax.gate(Gate::Or, &[!premise, conclusion]).and_then(|rule| syntax.require(rule))
        };
        members.iter().try_for_each(|&member| imply(syntax, member, parent))?;
        let demand = match kind {
            Group::Optional => return Ok(()),
            Group::Mandatory => return members.iter().try_for_each(|&member| imply(syntax, parent, member)),
            Group::Between(low, high) => {
                // Without the parent no member is chosen, so the upper bound needs no premise.
                syntax.gate(Gate::Between(0, high), &members).and_then(|rule| syntax.require(rule))?;
                syntax.gate(Gate::Between(low, u32::MAX), &members)?
            }
        };
        imply(syntax, parent, demand)
    }

    fn line(&mut self) -> Result<Open> {
        let in_section = self.path.first().map(|line| if let Open::Section(name) = line.1 { name } else { "" });
        let open = match (in_section, self.path.last().map(|line| &line.1)) {
            (None, _) => self.section()?,
            (Some("features"), Some(&Open::Feature(parent))) => self.group(parent)?,
            (Some("features"), _) => self.feature()?,
            (Some("constraints"), _) => self.constraint().map(|()| Open::Other)?,
            // A level may be named without being used. What uses it is refused.
            (Some("include"), _) => {
                self.parser.lexer.raw_word(b"/")?;
                self.parser.lexer.advance().map(|_| Open::Other)?
            }
            _ => {
                return Err(self
                    .parser
                    .lexer
                    .error("only `features`, `constraints` and `include` have lines below them"));
            }
        };
        let is_constraint = in_section == Some("constraints");
        self.parser
            .lexer
            .end_statement(if is_constraint { "an operator" } else { "the end of the line" })
            .map(|()| open)
    }

    fn section(&mut self) -> Result<Open> {
        let lexer = &mut self.parser.lexer;
        let name = SECTIONS.into_iter().find(|name| lexer.is_word(name));
        let name = name.ok_or_else(|| lexer.expected("`features`, `constraints` or an indented line"))?;
        if name == "imports" {
            return Err(lexer.error("imports are not supported: merge the models into one"));
        }
        while name == "namespace" && !lexer.raw_word(b"")?.is_empty() {}
        lexer.advance().map(|_| Open::Section(name))
    }

    fn group(&mut self, parent: Reference) -> Result<Open> {
        let lexer = &mut self.parser.lexer;
        let offset = lexer.start;
        let kind = match GROUPS.into_iter().find(|group| lexer.is_word(group.0)) {
            Some((_, kind)) => kind,
            None if lexer.token == Token::Symbol("[") => cardinality(lexer)?,
            None => return Err(lexer.expected("a group: mandatory, optional, or, alternative or [n..m]")),
        };
        lexer.advance().map(|_| Open::Group { kind, parent, members: Vec::new(), offset })
    }

    fn feature(&mut self) -> Result<Open> {
        let Parser { lexer, syntax } = &mut self.parser;
        let is_name = |token: &Token| matches!(token, Token::Word(_) | Token::Quoted(_));
        if SECTIONS[3..].iter().chain(&GROUPS.map(|group| group.0)).any(|keyword| lexer.is_word(keyword)) {
            return Err(lexer.error("a feature belongs at this depth, and a keyword is one only in double quotes"));
        }
        let mut words = Vec::new();
        while is_name(&lexer.token) && words.len() < 2 && (words.is_empty() || !lexer.is_word("cardinality")) {
            words.push((lexer.start, lexer.advance()?));
        }
        let (offset, text) = match (words.pop(), words.pop()) {
            (Some(_), Some((offset, Token::Word(kind)))) if ["Integer", "Real", "String"].contains(&&*kind) => {
                return Err(
                    lexer.error_at(offset, format_args!("typed features are not supported: this one is {kind}"))
                );
            }
            (Some((offset, _)), Some((_, first))) if first != Token::Word("Boolean".into()) => {
                return Err(lexer.error_at(offset, "a name of several words needs double quotes"));
            }
            (Some((offset, Token::Word(text) | Token::Quoted(text))), _) => (offset, text),
            _ => return Err(lexer.expected("a feature's name")),
        };
        if lexer.is_word("cardinality") {
            return Err(lexer.error("feature cardinalities are not supported, only those of groups"));
        }
        let name = syntax.name(text, offset)?;
        syntax.declare(name, offset, lexer)?;
        let feature = syntax.reference(name);
        match self.path.last_mut() {
            Some((_, Open::Group { members, .. })) => syntax.budget.push(members, feature)?,
            _ if self.features.is_empty() => syntax.require(feature)?,
            _ => return Err(lexer.error_at(offset, "a model has one root feature, and this is a second")),
        }
        syntax.budget.push(&mut self.features, name)?;
        if lexer.token == Token::Symbol("{") {
            self.attributes()?;
        }
        Ok(Open::Feature(feature))
    }

    fn constraint(&mut self) -> Result<()> {
        self.parser.expression().and_then(|constraint| self.parser.syntax.require(constraint))
    }

    /// Passes from `{` to the token after its `}`. Attributes are ignored, but for those that hold constraints.
    fn attributes(&mut self) -> Result<()> {
        let offset = self.parser.lexer.start;
        loop {
            let lexer = &mut self.parser.lexer;
            match lexer.raw_word(b"\"'{}[](),!/")? {
                b"constraint" => lexer.advance().and_then(|_| self.constraint())?,
                b"constraints" => {
                    lexer.advance()?;
                    let mut separator = "[";
                    while self.parser.lexer.accept(&[separator])? && self.parser.lexer.token != Token::Symbol("]") {
                        separator = self.constraint().map(|()| ",")?;
                    }
                    if !self.parser.lexer.accept(&["]"])? {
                        return Err(self.parser.lexer.expected("a list of constraints in square brackets"));
                    }
                }
                _ => skip_value(lexer, offset)?,
            }
            if self.parser.lexer.accept(&["}"])? {
                return Ok(());
            } else if self.parser.lexer.token != Token::Symbol(",") {
                return Err(self.parser.lexer.expected("`,` or `}`"));
            }
        }
    }
}

/// From `[` to `]`.
fn cardinality(lexer: &mut Lexer) -> Result<Group> {
    let (offset, mut text) = (lexer.start, String::new());
    while let word @ [_, ..] = lexer.raw_word(b"]")? {
        text.push_str(&String::from_utf8_lossy(word));
        text.push(' ');
    }
    let (low, high) = text.split_once("..").unwrap_or((&text, &text));
    let high = if high.trim() == "*" { Ok(u32::MAX) } else { high.trim().parse() };
    lexer.advance()?;
    match (low.trim().parse(), high, &lexer.token) {
        (Ok(low), Ok(high), Token::Symbol("]")) if low <= high => Ok(Group::Between(low, high)),
        _ => Err(lexer.error_at(offset, "expected a cardinality such as [2], [1..3] or [1..*]")),
    }
}

/// Up to the `,` or `}` that ends an attribute. `offset` is that of the attributes' `{`.
fn skip_value(lexer: &mut Lexer, offset: usize) -> Result<()> {
    let mut depth = 0usize;
    loop {
        let rest = lexer.skip_blanks()?;
        lexer.next += match *rest {
            [b',' | b'}', ..] if depth == 0 => return lexer.advance().map(drop),
            [quote @ (b'"' | b'\''), ref inner @ ..] => {
                2 + string_length(inner, quote)
                    .ok_or_else(|| lexer.error_at(lexer.next, "this string is not closed on its line"))?
            }
            [byte, ..] => {
                depth = (depth + usize::from(b"{[".contains(&byte))).saturating_sub(usize::from(b"}]".contains(&byte)));
                1
            }
            [] => return Err(lexer.error_at(offset, "these attributes are never closed")),
        };
    }
}

/// Up to the closing quote. A stray one must not swallow the lines after it. UVL has no escapes, but some tools write them.
fn string_length(inner: &[u8], quote: u8) -> Option<usize> {
    let line = inner.iter().enumerate().take_while(|(_, byte)| !is_line_end(**byte));
    let mut quotes = line.filter(|(_, byte)| **byte == quote).map(|(at, _)| at);
    let ends_value =
        |at: usize| inner[at + 1..].iter().find(|byte| **byte != b' ').is_none_or(|byte| b",}]\r\n".contains(byte));
    quotes.find(|&at| !inner[..at].ends_with(b"\\") || ends_value(at))
}
