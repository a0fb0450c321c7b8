//! Changing the vtree under the diagrams: single edits, and the local search made of them.

mod edit;
mod fragment;
mod line;
mod minimize;
mod objective;
mod rewrite;
mod settings;
mod shrink;
mod variables;

pub(crate) use edit::{Move, edit};
pub(crate) use fragment::Reach;
pub(crate) use line::{Earlier, try_for_gain, try_to_return};
pub(crate) use minimize::{Search, WarmUp, minimize};
pub(crate) use objective::Objective;
pub use settings::SearchSettings;
pub(crate) use shrink::{polish, shrink};
pub(crate) use variables::{add_variable, move_variable, remove_last_variable, unfold};
