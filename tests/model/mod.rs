//! A model of the library that is too simple to be wrong, and an interpreter that runs calls on both.
//! The property tests and the fuzzer share it.

mod changes;
mod choices;
mod operations;
mod oracle;
mod queries;
pub mod readers;
mod session;
mod table;

pub use choices::{Choices, FORMS};
pub use oracle::Oracle;
pub use session::{Session, refusal};
pub use table::Table;
