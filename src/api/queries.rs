//! Questions about an owned diagram.

use num_bigint::BigUint;

use super::{Compiled, Diagram};
use crate::error::Result;
use crate::store::Size;

impl Diagram {
    /// The number of models over all of the context's variables.
    pub fn model_count(&self) -> Result<BigUint> {
        self.ask(|manager, node| manager.model_count(node))
    }

    /// Whether every model of this function is one of the other. It builds no diagram.
    pub fn entails(&self, other: &Diagram) -> Result<bool> {
        self.ask(|manager, node| manager.entails(node, other.node()))
    }

    /// Whether every model satisfies the clause.
    pub fn entails_clause(&self, clause: &[i32]) -> Result<bool> {
        self.ask(|manager, node| manager.entails_clause(node, clause))
    }

    /// Whether every assignment that satisfies the term is a model.
    pub fn has_implicant(&self, term: &[i32]) -> Result<bool> {
        self.ask(|manager, node| manager.has_implicant(node, term))
    }

    /// Whether the two have the same models, in any form.
    pub fn is_equivalent(&self, other: &Diagram) -> Result<bool> {
        self.ask(|manager, node| manager.are_equivalent(node, other.node()))
    }

    /// The variables that occur in the diagram, in ascending order.
    pub fn variables(&self) -> Result<Vec<u32>> {
        self.ask(|manager, node| manager.variables(node))
    }

    /// The fewest true variables in a model; `None` if there is no model.
    pub fn minimum_cardinality(&self) -> Result<Option<u32>> {
        self.ask(|manager, node| manager.minimum_cardinality(node))
    }

    /// The VS size: each structure counts once, wherever it is placed.
    pub fn vs_size(&self) -> Result<Size> {
        self.ask(|manager, node| manager.vs_size(&[node]))
    }

    /// The size as a plain SDD.
    pub fn sdd_size(&self) -> Result<Size> {
        self.ask(|manager, node| manager.sdd_size(&[node]))
    }

    /// Writes the function as a smooth d-DNNF in c2d's format.
    pub fn write_nnf(&self, out: &mut dyn std::io::Write) -> Result<()> {
        Compiled::from(self.clone()).write_nnf(out)
    }
}
