//! The files that a feature model imports.

use std::path::{Path, PathBuf};

use super::lexer::{Lexer, Token, shown};
use crate::error::{Error, Result};
use crate::formats::budget::Budget;
use crate::formats::input::read_file;
use crate::formats::unpack::{refuse_binary, unpack};

/// Where a model's text comes from.
#[derive(Clone, Copy)]
pub(super) struct Whence<'a> {
    pub name: &'a str,
    /// That to which its imports are relative. Without one it can have none.
    pub folder: Option<&'a Path>,
    /// For an imported file: its canonical path, and the model that imports it.
    pub import: Option<(&'a Path, &'a Whence<'a>)>,
}

pub(super) struct Import {
    /// Its alias, or else its name, and a dot. Its features' names get this before them.
    pub prefix: String,
    pub text: Vec<u8>,
    pub name: String,
    path: PathBuf,
    pub identity: PathBuf,
    /// That of its line.
    pub offset: usize,
}

impl Import {
    /// Reads a line such as `parts.engine as motor`, and the file that it names.
    pub fn read(lexer: &mut Lexer, whence: &Whence, budget: &Budget) -> Result<Import> {
        let (offset, model) = (lexer.start, reference(lexer, "the name of a model")?);
        let alias =
            lexer.is_word("as").then(|| lexer.advance().and_then(|_| reference(lexer, "an alias"))).transpose()?;
        let fault = |cause: &str| lexer.error_at(offset, format_args!("cannot import {}: {cause}", shown(&model)));
        let folder =
            whence.folder.ok_or_else(|| fault("this text is in no folder, so read it from its file, or give one"))?;
        if model.split('.').any(|part| part.is_empty() || part.contains(['/', '\\', ':'])) {
            return Err(fault("a model is named by its folders and its file, with dots between and without `.uvl`"));
        }
        let path = model.split('.').fold(folder.to_owned(), |path, part| path.join(part)).with_extension("uvl");
        let name = path.display().to_string();
        let located = |error: Error| if error.is_limit() { error } else { fault(&error.to_string()) };
        let text =
            read_file(&path, &name, budget).and_then(|bytes| unpack(bytes.into(), &name, budget)).map_err(located)?;
        refuse_binary(&text, &name).map_err(located)?;
        let identity = path.canonicalize().map_err(|cause| fault(&cause.to_string()))?;
        let mut importers = std::iter::successors(whence.import, |(_, importer)| importer.import);
        if importers.any(|(open, _)| open == identity) {
            return Err(fault(&format!("the imports are circular, since {name} leads back to this file")));
        }
        Ok(Import { prefix: alias.unwrap_or(model) + ".", text: text.into_owned(), name, path, identity, offset })
    }

    pub fn whence<'a>(&'a self, importer: &'a Whence) -> Whence<'a> {
        Whence { name: &self.name, folder: self.path.parent(), import: Some((&self.identity, importer)) }
    }
}

fn reference(lexer: &mut Lexer, what: &str) -> Result<String> {
    let (Token::Word(name) | Token::Quoted(name)) = &lexer.token else { return Err(lexer.expected(what)) };
    let name = name.to_string();
    lexer.advance().map(|_| name)
}
