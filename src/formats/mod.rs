//! From bytes to values, and back.

mod binary;
mod budget;
mod circuit;
mod costs;
mod dimacs;
mod dot;
mod input;
mod named;
mod native;
mod native_annotations;
mod nnf;
mod numbers;
mod output;
mod paths;
mod picture;
mod records;
mod sdd;
mod source;
mod text;
mod unpack;
mod vtree;

pub use dimacs::ReadOptions;
pub(crate) use dimacs::write_comments;
pub(crate) use dot::write_sdd_dot;
pub(crate) use native::{Saved, read_native, write_native};
pub(crate) use nnf::write_nnf;
#[cfg(feature = "cli")]
pub(crate) use output::check_writable;
pub use output::{write_file, write_file_in_place};
pub use paths::same_file;
#[cfg(feature = "cli")]
pub(crate) use paths::{is_descriptor, is_special, is_standard_input};
pub(crate) use picture::write_shared_dot;
pub(crate) use sdd::{read_sdd, write_sdd};
pub use source::{FileKind, Source};
#[cfg(feature = "cli")]
pub(crate) use unpack::decoded;
