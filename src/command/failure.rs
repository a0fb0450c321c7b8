//! The ways in which a run ends early.

pub type Outcome<T = ()> = Result<T, Failure>;

pub const BAD_INPUT_STATUS: u8 = 1;
pub const BAD_USAGE_STATUS: u8 = 2;
pub const LIMIT_STATUS: u8 = 3;

pub enum Failure {
    /// Bad input or a failed write.
    Error(String),
    /// Flags that do not go with each other, or with the files that they name.
    Usage(String),
    /// A limit or a signal.
    Limit(String),
    /// The reader of standard output has all that it wants, as `head` does.
    ClosedPipe,
}

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Failure {
        if error.is_limit() { Failure::Limit(error.to_string()) } else { Failure::Error(error.to_string()) }
    }
}
