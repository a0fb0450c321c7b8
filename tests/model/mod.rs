//! A model of the library that is too simple to be wrong. It needs only the public API, and the tests in
//! `tests/library`, those in `tests/engine` and the fuzzer share it.

#![allow(dead_code, unused_imports, reason = "each of the three uses a part")]
#![allow(clippy::field_reassign_with_default, reason = "outside the crate, the options cannot be written as literals")]

mod choices;
pub mod families;
mod oracle;
pub mod readers;
mod seeds;
mod table;

pub use choices::{Choices, FORMS};
pub use oracle::{Oracle, shape, subtree, variables_below};
pub use seeds::{for_seeds, scale, seeded};
pub use table::Table;

#[track_caller]
pub fn refusal<T>(result: vssdd::Result<T>) -> vssdd::ErrorKind {
    result.err().expect("the call should be refused").kind()
}
