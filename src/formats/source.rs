//! A file's content in memory, and what kind of file it is.

use std::borrow::Cow;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::binary::MAGIC;
use super::budget::Budget;
use super::dimacs::{ReadOptions, read_comments, read_dimacs};
use super::input::{read_file, read_stream};
use super::named::{is_uvl, read_formula_text, read_uvl};
use super::text::Scanner;
use super::unpack::{refuse_binary, unpack};
use super::vtree::read_vtree;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::Limits;
use crate::problem::Problem;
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

/// The content of a file of any kind, unpacked from gzip or xz and, if it is text, in UTF-8.
///
/// Its limits hold for making it, and for each call that reads it. [`Compiler::load`](crate::Compiler::load) turns a
/// source into a diagram.
#[derive(Clone, Debug)]
pub struct Source<'a> {
    content: Cow<'a, [u8]>,
    name: String,
    /// Where a feature model's imports are.
    folder: Option<PathBuf>,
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
        Ok(Source { content, name, folder: path.as_ref().parent().map(Path::to_owned), limits })
    }

    /// Reads a stream to its end. Messages call it `name`.
    pub fn from_reader(reader: impl Read, name: &str, limits: Limits) -> Result<Self> {
        let budget = Budget::new(&limits, 0);
        let content = unpack(read_stream(reader, name, &budget)?.into(), name, &budget)?;
        Ok(Source { content, name: name.into(), folder: None, limits })
    }

    /// Takes a file's bytes from memory. Messages call it `name`.
    ///
    /// # Errors
    /// [`Parse`](crate::ErrorKind::Parse) if it is a damaged archive.
    pub fn from_bytes(bytes: &'a [u8], name: &str, limits: Limits) -> Result<Self> {
        Ok(Source {
            content: unpack(bytes.into(), name, &Budget::new(&limits, 0))?,
            name: name.into(),
            folder: None,
            limits,
        })
    }

    /// Lets a feature model import from this folder. One that was opened by its path has its own, and any other has none.
    pub fn importing_from(self, folder: impl Into<PathBuf>) -> Self {
        Source { folder: Some(folder.into()), ..self }
    }

    pub(crate) fn name(&self) -> &str {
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
        match (is_uvl(text), options) {
            (false, ReadOptions { formula_text: false, .. }) => read_dimacs(text, &self.name, options, budget),
            (_, ReadOptions { dnf: true, .. }) => {
                Err(Error::new(ErrorKind::Parse, format!("{}: only a DIMACS file can be read as a DNF", self.name)))
            }
            (true, _) => read_uvl(text, &self.name, self.folder.as_deref(), budget),
            (false, _) => read_formula_text(text, &self.name, budget),
        }
    }

    /// The error from reading it with these options, with some advice added if it would read as formula text.
    pub fn advising(&self, error: Error, options: ReadOptions, advice: &str) -> Error {
        let as_text = || self.problem(ReadOptions { formula_text: true, ..options });
        if error.kind() == ErrorKind::Parse && !options.formula_text && as_text().is_ok_and(|it| it.warnings.is_empty())
        {
            return Error::new(ErrorKind::Parse, format!("{error}; {advice}"));
        }
        error
    }

    /// Reads it as a `.vtree` file.
    pub fn vtree(&self) -> Result<Vtree> {
        read_vtree(self.text()?, &self.name, &self.budget())
    }

    /// The annotations in the comments of a `.sdd` file.
    pub(crate) fn comments(&self, variables: u32, options: ReadOptions) -> Result<Problem> {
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
    /// Reads a DIMACS file, a UVL feature model or formula text. A [`Source`] does so from memory, and under limits.
    pub fn read(path: impl AsRef<Path>, options: ReadOptions) -> Result<Problem> {
        Source::open(path, Limits::default())?.problem(options)
    }
}

/// Reads formula text.
///
/// ```
/// let problem: vssdd::Problem = "wet <-> rain | hose".parse()?;
/// assert_eq!(problem.annotations().names().parse("rain -wet")?, [2, -1]);
/// # Ok::<(), vssdd::Error>(())
/// ```
impl std::str::FromStr for Problem {
    type Err = Error;

    fn from_str(text: &str) -> Result<Problem> {
        let options = ReadOptions { formula_text: true, ..ReadOptions::default() };
        Source::from_bytes(text.as_bytes(), "the formula", Limits::default())?.problem(options)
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
