//! The shape of a formula: its graph, orders and decompositions of that, and the vtrees that follow from them.

mod annealing;
mod dissection;
mod entropy;
mod flow;
mod graph;
mod incidence;
mod layout;
mod line;
mod min_fill;
mod modules;
mod shape;
mod treewidth;
mod weighing;

pub(super) use graph::Graph;
pub(super) use layout::{Layout, Piece, elimination_tree};
pub(super) use line::line;
pub(super) use min_fill::{Ties, min_fill};
pub(super) use modules::gate_vtree;
pub(super) use shape::Shape;
pub(super) use treewidth::{Decomposition, DecompositionSearch, Recipe, Start};
pub(super) use weighing::Weighing;
