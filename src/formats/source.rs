//! A file's content in memory, and what kind of file it is.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use super::binary::MAGIC;
use super::budget::Budget;
use super::dimacs::{read_comments, read_dimacs};
use super::input::{read_file, read_stream};
use super::named::{is_uvl, read_formula_text, read_uvl};
use super::problem::{Problem, ReadOptions};
use super::text::Scanner;
use super::unpack::{refuse_binary, unpack};
use super::vtree::read_vtree;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::vtree::Vtree;

/// The kinds of file that are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileKind {
    /// A formula. Any text that is of no other kind is taken for one.
    Dimacs,
    /// Diagrams in our own format.
    Saved,
    /// A `.sdd` file, which needs a vtree.
    Sdd,
    /// A `.vtree` file.
    Vtree,
    /// A feature model in the Universal Variability Language.
    Uvl,
}

/// The content of a file of any kind, unpacked from gzip or xz and, if it is text, transcoded from UTF-16.
///
/// Its limits hold for making it, and for each call that reads it. [`Manager::open`](crate::Manager::open) turns a
/// source into a diagram.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    content: Cow<'a, [u8]>,
    name: String,
    limits: Limits,
}

impl<'a> Source<'a> {
    /// Reads a file.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io) if it cannot be read or holds more than 4 GiB; otherwise as [`Source::from_bytes`].
    pub fn open(path: impl AsRef<Path>, limits: Limits) -> Result<Self> {
        let (name, budget) = (path.as_ref().display().to_string(), Budget::new(&limits, 0));
        let content = unpack(read_file(path.as_ref(), &name, &budget)?.into(), &name, &budget)?;
        Ok(Source { content, name, limits })
    }

    /// Reads a stream to its end. Messages call it `name`.
    pub fn from_reader(reader: impl Read, name: &str, limits: Limits) -> Result<Self> {
        let budget = Budget::new(&limits, 0);
        let content = unpack(read_stream(reader, name, &budget)?.into(), name, &budget)?;
        Ok(Source { content, name: name.into(), limits })
    }

    /// Takes a file's bytes from memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse) if it is a damaged archive.
    pub fn from_bytes(bytes: &'a [u8], name: &str, limits: Limits) -> Result<Self> {
        Ok(Source { content: unpack(bytes.into(), name, &Budget::new(&limits, 0))?, name: name.into(), limits })
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The unpacked bytes.
    pub fn content(&self) -> &[u8] {
        &self.content
    }

    /// What the content is, whatever the file's name says.
    pub fn kind(&self) -> FileKind {
        if self.content.starts_with(MAGIC) {
            return FileKind::Saved;
        }
        match Scanner::new(&self.content, &self.name).token() {
            Some(b"sdd") => FileKind::Sdd,
            Some(b"vtree") => FileKind::Vtree,
            _ if is_uvl(&self.content) => FileKind::Uvl,
            _ => FileKind::Dimacs,
        }
    }

    /// Reads it as a DIMACS file or a UVL feature model, whichever it is, or as formula text if the options say so.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse), with the line and the cause, if it is malformed.
    pub fn problem(&self, options: ReadOptions) -> Result<Problem> {
        let (text, budget) = (self.text()?, &self.budget());
        let read = match options {
            ReadOptions { formula_text: true, .. } => read_formula_text,
            _ if is_uvl(text) => read_uvl,
            _ => return read_dimacs(text, &self.name, options, budget),
        };
        if options.dnf {
            return Err(Error::new(
                ErrorKind::Parse,
                format!("{}: only a DIMACS file can be read as a DNF", self.name),
            ));
        }
        read(text, &self.name, budget)
    }

    /// The error from reading it with these options, with some advice added if it would read as formula text.
    pub fn advising(&self, error: Error, options: ReadOptions, advice: &str) -> Error {
        let as_text = || self.problem(ReadOptions { formula_text: true, ..options });
        if error.kind() != ErrorKind::Parse {
            error
        } else if options.formula_text && self.kind() == FileKind::Uvl {
            Error::new(ErrorKind::Parse, format!("{error}; it looks like a UVL feature model, not formula text"))
        } else if !options.formula_text && as_text().is_ok_and(|problem| problem.warnings.is_empty()) {
            Error::new(ErrorKind::Parse, format!("{error}; {advice}"))
        } else {
            error
        }
    }

    /// Reads it as a `.vtree` file.
    pub fn vtree(&self) -> Result<Vtree> {
        read_vtree(self.text()?, &self.name, &self.budget())
    }

    /// The weights that PySDD takes from the comments of a `.sdd` file.
    pub(crate) fn weights_in_comments(&self, variables: u32, options: ReadOptions) -> Result<Problem> {
        read_comments(self.text()?, &self.name, variables, options, &self.budget())
    }

    pub(crate) fn text(&self) -> Result<&[u8]> {
        refuse_binary(&self.content, &self.name)?;
        Ok(&self.content)
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.limits
    }

    fn budget(&self) -> Budget {
        Budget::new(&self.limits, if let Cow::Owned(bytes) = &self.content { bytes.len() } else { 0 })
    }
}

impl Problem {
    /// Reads a DIMACS file, a UVL feature model or formula text. A [`Source`] does so under limits.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io) if it cannot be read or holds more than 4 GiB; otherwise as [`Problem::parse`].
    pub fn read(path: impl AsRef<Path>, options: ReadOptions) -> Result<Problem> {
        Source::open(path, Limits::default())?.problem(options)
    }

    /// Reads a stream to its end. Messages call it `name`.
    ///
    /// # Errors
    /// As [`Problem::read`].
    pub fn from_reader(reader: impl Read, name: &str, options: ReadOptions) -> Result<Problem> {
        Source::from_reader(reader, name, Limits::default())?.problem(options)
    }

    /// Reads a file's content from memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse), with the line and the cause, if the content is malformed;
    /// [`MemoryLimit`](crate::ErrorKind::MemoryLimit) if it does not fit in memory.
    pub fn parse(bytes: &[u8], name: &str, options: ReadOptions) -> Result<Problem> {
        Source::from_bytes(bytes, name, Limits::default())?.problem(options)
    }
}

/// Reads formula text.
///
/// ```
/// let problem: vssdd::Problem = "wet <-> rain | hose".parse()?;
/// assert_eq!(problem.literals("rain -wet")?, [2, -1]);
/// # Ok::<(), vssdd::Error>(())
/// ```
impl std::str::FromStr for Problem {
    type Err = Error;

    fn from_str(text: &str) -> Result<Problem> {
        Problem::parse(text.as_bytes(), "the formula", ReadOptions { formula_text: true, ..ReadOptions::default() })
    }
}

impl Vtree {
    /// Reads a `.vtree` file.
    pub fn read(path: impl AsRef<Path>) -> Result<Vtree> {
        Source::open(path, Limits::default())?.vtree()
    }

    /// Reads the content of a `.vtree` file; `name` stands for it in errors.
    pub fn parse(bytes: &[u8], name: &str) -> Result<Vtree> {
        Source::from_bytes(bytes, name, Limits::default())?.vtree()
    }
}
