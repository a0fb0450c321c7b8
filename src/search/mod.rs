//! Changing the vtree under the diagrams: single edits, and the local search made of them.

mod edit;
mod fragment;
mod minimize;
mod rewrite;
mod settings;
mod shrink;
mod variables;

pub(crate) use edit::Move;
pub(crate) use minimize::{Search, WarmUp};
pub use settings::SearchSettings;
