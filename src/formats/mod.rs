//! Reading and writing files.

mod circuit;
mod dimacs;
mod dot;
mod input;
mod native;
mod nnf;
mod output;
mod picture;
mod sdd;
mod text;
mod vtree;

pub use dimacs::{Problem, ReadOptions};
pub(crate) use dot::write_sdd_dot;
pub use input::MAX_FILE_BYTES;
pub(crate) use input::read_file;
pub(crate) use native::{read_native, write_native};
pub(crate) use nnf::write_nnf;
pub use output::{write_file, write_file_in_place};
pub(crate) use picture::write_shared_dot;
pub(crate) use sdd::{read_sdd, write_sdd};
