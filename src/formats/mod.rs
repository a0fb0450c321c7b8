//! Reading and writing files.

mod annotations;
mod binary;
mod budget;
mod circuit;
mod dimacs;
mod dot;
mod input;
mod named;
mod names;
mod native;
mod native_annotations;
mod nnf;
mod numbers;
mod output;
mod paths;
mod picture;
mod problem;
mod records;
mod repetition;
mod sdd;
mod source;
mod text;
mod unpack;
mod vtree;
mod weights;

pub(crate) use dot::write_sdd_dot;
pub use input::MAX_FILE_BYTES;
pub use names::Names;
#[cfg(feature = "cli")]
pub(crate) use names::json_string;
pub(crate) use native::{read_native, write_native};
pub(crate) use nnf::write_nnf;
pub use output::{check_writable, write_file, write_file_in_place};
#[cfg(feature = "cli")]
pub(crate) use paths::is_descriptor;
pub use paths::same_file;
pub(crate) use picture::write_shared_dot;
pub use problem::{Problem, ReadOptions};
pub(crate) use sdd::{read_sdd, write_sdd};
pub use source::{FileKind, Source};
#[cfg(feature = "cli")]
pub(crate) use text::utf8_or_latin1;
pub use weights::Weights;
