//! The one error type of the crate.

use std::borrow::Cow;
use std::fmt;

/// The result of anything that can fail in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, for a caller to match on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument breaks a rule of the call.
    InvalidArgument,
    /// A node was collected, a weighted counter outlived its vtree, or the process forked during another thread's call.
    Stale,
    /// A handle belongs to another manager.
    WrongManager,
    /// A file could not be read or written.
    Io,
    /// A file's content is malformed.
    Parse,
    /// A count, a sum or a weight does not fit the type asked for.
    Overflow,
    /// The manager's form does not offer the call.
    Unsupported,
    /// The time limit was reached.
    TimeLimit,
    /// The memory limit was reached, or an allocation failed.
    MemoryLimit,
    /// The call was interrupted.
    Interrupted,
    /// A fault in this library.
    Internal,
    /// An attempt used up the work, time or size that the library allowed it. The library then tries another way or
    /// gives the attempt up, so no call returns this.
    AllowanceSpent,
}

/// A failure and its cause. The manager that reported it stays usable.
// Boxed, so that Apply returns its result in registers.
#[derive(Clone, Debug)]
pub struct Error(Box<Cause>);

#[derive(Clone, Debug)]
struct Cause {
    kind: ErrorKind,
    message: Cow<'static, str>,
    /// Tells a failed allocation from the caller's memory limit, which share their public kind.
    is_refusal: bool,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        Error(Box::new(Cause { kind, message: message.into(), is_refusal: false }))
    }

    pub(crate) fn invalid(message: impl Into<Cow<'static, str>>) -> Self {
        Error::new(ErrorKind::InvalidArgument, message)
    }

    #[cold]
    pub(crate) fn literal_out_of_range(literal: i64, variables: u32) -> Self {
        Error::invalid(format!("literal {literal} is out of range: the variables are 1..{variables}"))
    }

    #[cold]
    pub(crate) fn foreign_node() -> Self {
        Error::new(ErrorKind::WrongManager, "the node belongs to another manager")
    }

    #[cold]
    pub(crate) fn collected_node() -> Self {
        Error::new(ErrorKind::Stale, "the node has been garbage collected")
    }

    #[cold]
    pub(crate) fn interrupted() -> Self {
        Error::new(ErrorKind::Interrupted, "interrupted")
    }

    #[cold]
    pub(crate) fn allowance_spent() -> Self {
        Error::new(ErrorKind::AllowanceSpent, "an attempt ran out of its allowance")
    }

    #[cold]
    pub(crate) fn allocation_failed() -> Self {
        Error(Box::new(Cause { kind: ErrorKind::MemoryLimit, message: "out of memory".into(), is_refusal: true }))
    }

    /// Whether the system refused memory, which no choice of the library's can mend.
    pub(crate) fn is_refusal(&self) -> bool {
        self.0.is_refusal
    }

    /// The kind of failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether a time limit, a memory limit or an interrupt stopped the call.
    pub fn is_limit(&self) -> bool {
        matches!(self.kind(), ErrorKind::TimeLimit | ErrorKind::MemoryLimit | ErrorKind::Interrupted)
    }
}

/// Turns an attempt that ran out of its allowance into `None`, and passes real errors on.
pub(crate) fn unless_spent<T>(result: Result<T>) -> Result<Option<T>> {
    unless(ErrorKind::AllowanceSpent, result)
}

/// Turns an attempt that ran out of memory into `None`, for work that the call can do without.
pub(crate) fn unless_out_of_memory<T>(result: Result<T>) -> Result<Option<T>> {
    unless(ErrorKind::MemoryLimit, result)
}

fn unless<T>(kind: ErrorKind, result: Result<T>) -> Result<Option<T>> {
    match result {
        Err(error) if error.kind() == kind => Ok(None),
        result => result.map(Some),
    }
}

/// Fails unless all these literals are of the variables from 1 to `count`.
pub(crate) fn check_literals(literals: impl IntoIterator<Item = i32>, count: u32) -> Result<()> {
    let stray = literals.into_iter().find(|literal| !(1..=count).contains(&literal.unsigned_abs()));
    stray.map_or(Ok(()), |literal| Err(Error::literal_out_of_range(literal.into(), count)))
}

/// The same for variables.
pub(crate) fn check_variables(variables: impl IntoIterator<Item = u32>, count: u32) -> Result<()> {
    let Some(stray) = variables.into_iter().find(|variable| !(1..=count).contains(variable)) else { return Ok(()) };
    Err(Error::invalid(format!("variable {stray} is out of range: the variables are 1..{count}")))
}

/// An internal error, which names the invariant and shows the evidence, unless it holds.
pub(crate) fn ensure(holds: bool, invariant: &str, evidence: impl fmt::Debug) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::new(ErrorKind::Internal, format!("broken invariant: {invariant}: {evidence:?}")))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Error::allocation_failed()
    }
}

impl From<hashbrown::TryReserveError> for Error {
    fn from(_: hashbrown::TryReserveError) -> Self {
        Error::allocation_failed()
    }
}
