//! Changing the vtree under the diagrams: single edits, and the local search made of them.

mod edit;
mod fragment;
mod minimize;
mod objective;
mod rewrite;
mod settings;
mod shrink;
mod variables;

pub(crate) use edit::Move;
pub(crate) use minimize::{Search, WarmUp};
pub(crate) use objective::Objective;
pub use settings::SearchSettings;
