//! Feature models in the Universal Variability Language (Benavides et al., 2025): its Boolean level, imports, and linear
//! constraints on attributes.

use std::path::{Path, PathBuf};

use super::attributes;
use super::expression::{Parser, spelled_operator};
use super::features::Features;
use super::imports::{Import, Whence};
use super::lexer::{Dialect, Lexer, Token, shown, symbol_at};
use super::lowering::lower;
use super::syntax::{Reference, Syntax};
use crate::error::Result;
use crate::formats::budget::Budget;
use crate::formats::text::is_line_end;
use crate::formula::Gate;
use crate::problem::{BYTES_PER_ENTRY, Origin, Problem, Warning, WarningKind};
use crate::stack::deeper;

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
    /// With its number among the features.
    Feature(Reference, usize),
    Group {
        kind: Group,
        parent: Reference,
        members: Vec<(Reference, Origin)>,
        offset: usize,
        origin: Origin,
    },
    /// Nothing may be below it.
    Other,
}

/// In characters, and in columns. Lines must compare alike by both, so that the width of a tab makes no difference.
type Indentation = [usize; 2];

/// What a model and its imports say together.
#[derive(Default)]
struct Whole {
    features: Features,
    /// The canonical path and the name of each imported file.
    files: Vec<(PathBuf, String)>,
    warnings: Vec<Warning>,
}

/// Reads one file.
struct Reader<'a, 's, 'b> {
    parser: Parser<'a, 's, 'b>,
    whole: &'s mut Whole,
    whence: &'a Whence<'a>,
    file: u32,
    path: Vec<(Indentation, Open)>,
    /// The number of its root among the features.
    root: usize,
    /// Each with whether the tree has taken it in.
    imports: Vec<(Import, bool)>,
}

/// Whether the text starts as a feature model does, with a keyword that no operator follows.
pub(crate) fn is_uvl(text: &[u8]) -> bool {
    let mut lexer = Lexer::new(text, "", Dialect::Uvl);
    lexer.next_statement().is_ok()
        && SECTIONS[..4].iter().any(|keyword| lexer.is_word(keyword))
        && is_before_operator(&mut lexer).is_ok_and(|is_formula| !is_formula)
}

/// The end of the text counts as one, since a lone word is a formula.
fn is_before_operator(lexer: &mut Lexer) -> Result<bool> {
    let rest @ [next, ..] = lexer.skip_blanks()? else { return Ok(true) };
    if b"&|^-+*<>=!:'#[".contains(next) || !next.is_ascii() && symbol_at(rest).is_some() {
        return Ok(true);
    }
    let is_spelled_out = spelled_operator(lexer.raw_word(b"(!~")?).is_some();
    Ok(is_spelled_out && lexer.skip_blanks()?.first().is_some_and(|&byte| !is_line_end(byte)))
}

/// Its imports are relative to `folder`.
pub(crate) fn read_uvl(text: &[u8], name: &str, folder: Option<&Path>, budget: &Budget) -> Result<Problem> {
    let (mut syntax, mut whole) = (Syntax::new(budget), Whole::default());
    read_file(text, &Whence { name, folder, import: None }, "", &mut syntax, &mut whole)?;
    let (lexer, imports) = (Lexer::new(text, name, Dialect::Uvl), whole.files.into_iter().map(|file| file.1).collect());
    let mut problem = lower(syntax, &whole.features.names, imports, &lexer)?;
    problem.annotations.attributes = whole.features.attributes.into();
    problem.warnings.extend(whole.warnings);
    Ok(problem)
}

/// Adds a file's features, with `prefix` before their names, and its constraints.
fn read_file(text: &[u8], whence: &Whence, prefix: &str, syntax: &mut Syntax, whole: &mut Whole) -> Result<()> {
    let file = whence.import.map_or(0, |(identity, _)| {
        let known = whole.files.iter().position(|file| file.0 == identity);
        1 + known.unwrap_or_else(|| (whole.files.push((identity.into(), whence.name.into())), whole.files.len() - 1).1)
    });
    let (budget, first_name, root) = (syntax.budget, syntax.names.len(), whole.features.names.len());
    let parser = Parser { lexer: Lexer::new(text, whence.name, Dialect::Uvl), syntax, prefix, comparisons: Vec::new() };
    let mut reader = Reader { parser, whole, whence, file: file as u32, path: Vec::new(), root, imports: Vec::new() };
    while reader.parser.lexer.next_statement()? {
        let indentation = reader.unindent()?;
        let open = reader.line()?;
        budget.push(&mut reader.path, (indentation, open))?;
    }
    while !reader.path.is_empty() {
        reader.close()?;
    }
    let Reader { parser: Parser { lexer, syntax, comparisons, .. }, whole, imports, .. } = reader;
    let unused = imports.iter().filter(|(_, is_used)| !is_used).map(|(import, _)| import);
    if let Some(stray) = syntax.names[first_name..].iter().find(|name| name.declared_at.is_none()) {
        let name = &stray.text[prefix.len()..];
        let is_apart = unused.clone().any(|import| name.starts_with(&import.prefix));
        let hint = if is_apart { ": the root of its model is not in the tree" } else { "" };
        return Err(lexer.error_at(stray.offset, format_args!("no feature is named {}{hint}", shown(name))));
    } else if whole.features.names.len() == root {
        return Err(lexer.error("the model has no features"));
    }
    for import in unused {
        // It adds nothing, but must be sound.
        let mut its_syntax = Syntax::new(budget);
        let mut apart = Whole { files: std::mem::take(&mut whole.files), ..Whole::default() };
        deeper(|| read_file(&import.text, &import.whence(whence), "", &mut its_syntax, &mut apart))?;
        whole.files = apart.files;
        let top = &its_syntax.names[apart.features.names[0]].text;
        let (wanted, ending) = (shown(&format!("{}{top}", import.prefix)), format!(".{top}"));
        let is_misnamed =
            |text: &str| text.ends_with(&ending) && !imports.iter().any(|(other, _)| text.starts_with(&other.prefix));
        budget.charge(BYTES_PER_ENTRY * (syntax.names.len() - first_name))?;
        if let Some(name) = syntax.names[first_name..].iter().find(|name| is_misnamed(&name.text[prefix.len()..])) {
            return Err(lexer.error_at(name.offset, format_args!("the root of {} is written {wanted}", import.name)));
        }
        let message =
            lexer.message_at(import.offset, format_args!("this import adds nothing, since the tree lacks {wanted}"));
        whole.warnings.push(Warning { kind: WarningKind::UnusedLines, message });
    }
    for comparison in comparisons {
        comparison.define(
            |term, syntax| whole.features.spelled_out(term, root, prefix, syntax, &lexer),
            syntax,
            &lexer,
        )?;
    }
    Ok(())
}

impl Reader<'_, '_, '_> {
    fn origin(&mut self) -> Origin {
        Origin { file: self.file, line: self.parser.lexer.line() }
    }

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
        let (kind, parent, members, offset, origin) = match self.path.pop() {
            Some((_, Open::Group { kind, parent, members, offset, origin })) => (kind, parent, members, offset, origin),
            Some((_, Open::Feature(_, number))) => {
                self.whole.features.close(number);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let syntax = &mut self.parser.syntax;
        if members.is_empty() {
            return Err(self.parser.lexer.error_at(offset, "this group has no features below it"));
        }
        let imply = |syntax: &mut Syntax, premise: Reference, conclusion, origin| {
            syntax.gate(Gate::Or, &[!premise, conclusion]).and_then(|rule| syntax.require(rule, origin))
        };
        members.iter().try_for_each(|&(member, line)| imply(syntax, member, parent, line))?;
        let demand = match kind {
            Group::Optional => return Ok(()),
            Group::Mandatory => {
                return members.iter().try_for_each(|&(member, line)| imply(syntax, parent, member, line));
            }
            Group::Between(low, high) => {
                let members = Vec::from_iter(members.iter().map(|member| member.0));
                // Without the parent no member is chosen, so the upper bound needs no premise.
                syntax.gate(Gate::Between(0, high), &members).and_then(|rule| syntax.require(rule, origin))?;
                syntax.gate(Gate::Between(low, u32::MAX), &members)?
            }
        };
        imply(syntax, parent, demand, origin)
    }

    fn line(&mut self) -> Result<Open> {
        let in_section = self.path.first().map(|line| if let Open::Section(name) = line.1 { name } else { "" });
        let open = match (in_section, self.path.last().map(|line| &line.1)) {
            (None, _) => self.section()?,
            (Some("features"), Some(&Open::Feature(parent, _))) => self.group(parent)?,
            (Some("features"), _) => self.feature()?,
            (Some("constraints"), _) => self.constraint().map(|()| Open::Other)?,
            (Some("imports"), _) => self.import().map(|()| Open::Other)?,
            // A level may be named without being used. What uses it is refused.
            (Some("include"), _) => {
                self.parser.lexer.raw_word(b"/")?;
                self.parser.lexer.advance().map(|_| Open::Other)?
            }
            _ => {
                return Err(self
                    .parser
                    .lexer
                    .error("only `features`, `constraints`, `imports` and `include` have lines below them"));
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
        while name == "namespace" && !lexer.raw_word(b"")?.is_empty() {}
        lexer.advance().map(|_| Open::Section(name))
    }

    fn import(&mut self) -> Result<()> {
        let (offset, budget) = (self.parser.lexer.start, self.parser.syntax.budget);
        let import = Import::read(&mut self.parser.lexer, self.whence, budget)?;
        if self.imports.iter().any(|(other, _)| other.prefix == import.prefix) {
            return Err(self
                .parser
                .lexer
                .error_at(offset, "an earlier import has this name: give one an alias with `as`"));
        } else if self.whole.features.names.len() > self.root {
            return Err(self.parser.lexer.error_at(offset, "the imports must come before the features"));
        }
        budget.push(&mut self.imports, (import, false))
    }

    fn group(&mut self, parent: Reference) -> Result<Open> {
        let (origin, lexer) = (self.origin(), &mut self.parser.lexer);
        let offset = lexer.start;
        let kind = match GROUPS.into_iter().find(|group| lexer.is_word(group.0)) {
            Some((_, kind)) => kind,
            None if lexer.token == Token::Symbol("[") => cardinality(lexer)?,
            None => return Err(lexer.expected("a group: mandatory, optional, or, alternative or [n..m]")),
        };
        lexer.advance().map(|_| Open::Group { kind, parent, members: Vec::new(), offset, origin })
    }

    fn feature(&mut self) -> Result<Open> {
        let (origin, lexer) = (self.origin(), &mut self.parser.lexer);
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
        let has_root = self.whole.features.names.len() > self.root;
        let number = self.add_feature(&text, offset)?;
        let Parser { lexer, syntax, .. } = &mut self.parser;
        let feature = syntax.reference(self.whole.features.names[number]);
        match self.path.last_mut() {
            Some((_, Open::Group { members, .. })) => syntax.budget.push(members, (feature, origin))?,
            _ if has_root => return Err(lexer.error_at(offset, "a model has one root feature, and this is a second")),
            _ if self.whence.import.is_none() => syntax.require(feature, origin)?,
            _ => {}
        }
        if lexer.token == Token::Symbol("{") {
            self.attributes(number as u32 + 1)?;
        }
        Ok(Open::Feature(feature, number))
    }

    /// Returns its number. The root of an imported model brings all of that with it.
    fn add_feature(&mut self, text: &str, offset: usize) -> Result<usize> {
        let (name, number) = (self.parser.name(text, offset)?, self.whole.features.names.len());
        let Parser { lexer, syntax, prefix, .. } = &mut self.parser;
        let imports = self.imports.iter_mut().filter(|(import, _)| text.starts_with(&import.prefix));
        let Some((import, is_used)) = imports.max_by_key(|(import, _)| import.prefix.len()) else {
            syntax.declare(name, offset, lexer)?;
            return self.whole.features.add(name, syntax.budget).map(|()| number);
        };
        if std::mem::replace(is_used, true) {
            let cause = format_args!("{} is in the tree already: import it again under another alias", import.name);
            return Err(lexer.error_at(offset, cause));
        }
        let prefix = [prefix, &import.prefix[..]].concat();
        deeper(|| read_file(&import.text, &import.whence(self.whence), &prefix, syntax, self.whole))?;
        if self.whole.features.names[number] != name {
            let root = shown(&syntax.names[self.whole.features.names[number]].text[prefix.len()..]);
            return Err(lexer.error_at(
                offset,
                format_args!("only the root of {} can be in the tree, which is {root}", import.name),
            ));
        }
        Ok(number)
    }

    fn constraint(&mut self) -> Result<()> {
        let origin = self.origin();
        self.parser.expression().and_then(|constraint| self.parser.syntax.require(constraint, origin))
    }

    /// Passes from `{` to the token after its `}`.
    fn attributes(&mut self, variable: u32) -> Result<()> {
        let offset = self.parser.lexer.start;
        loop {
            let lexer = &mut self.parser.lexer;
            let (is_bare, key) = (!lexer.skip_blanks()?.starts_with(b"\""), attributes::key(lexer)?);
            match key.as_deref().filter(|_| is_bare).unwrap_or_default().as_bytes() {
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
                _ => {
                    let (start, value) = (lexer.next, attributes::value(lexer, offset)?);
                    self.parser.syntax.budget.claim(BYTES_PER_ENTRY + size_of_val(&value) * (lexer.next - start))?;
                    key.into_iter()
                        .for_each(|key| self.whole.features.attributes.insert(&key, variable, value.clone()));
                    lexer.advance()?;
                }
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
