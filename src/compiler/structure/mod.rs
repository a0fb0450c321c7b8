//! The shape of a formula: its graph, orders and decompositions of that, and the vtrees that follow from them.

mod annealing;
mod dissection;
mod flow;
mod freedom;
mod graph;
mod layout;
mod min_fill;
mod survey;

pub(super) use annealing::Top;
pub(super) use graph::Graph;
pub(super) use layout::{Layout, Piece, elimination_tree};
pub(super) use min_fill::{Ties, min_fill};
pub(super) use survey::{Decomposition, Recipe, Start, Survey};
