//! Questions about functions. All take polynomial time, but for the projected count.

use num_bigint::BigUint;

use super::{Manager, Node};
use crate::circuit::{Sampler, WeightedCounter};
use crate::error::Result;
use crate::ops::{self, Cubes};
use crate::problem::Variables;
use crate::store::{Edge, Form, Size};

impl Manager {
    /// Whether the function has a model.
    pub(crate) fn is_consistent(&self, node: Node) -> Result<bool> {
        Ok(self.edge(node)? != Edge::FALSE)
    }

    /// Whether every assignment is a model.
    pub(crate) fn is_valid(&self, node: Node) -> Result<bool> {
        Ok(self.edge(node)? == Edge::TRUE)
    }

    /// Whether every model satisfies the clause.
    pub(crate) fn entails_clause(&self, node: Node, clause: &[i32]) -> Result<bool> {
        let violation: Vec<Edge> = self.literal_edges(clause)?.into_iter().map(|literal| !literal).collect();
        Ok(!ops::is_consistent_with(self.begin(), self.edge(node)?, &violation)?)
    }

    /// Whether every assignment that satisfies the term is a model.
    pub(crate) fn has_implicant(&self, node: Node, term: &[i32]) -> Result<bool> {
        Ok(!ops::is_consistent_with(self.begin(), !self.edge(node)?, &self.literal_edges(term)?)?)
    }

    /// Whether every model of the premise is one of the conclusion. It builds no node.
    pub(crate) fn entails(&mut self, premise: Node, conclusion: Node) -> Result<bool> {
        let (premise, conclusion) = (self.edge(premise)?, self.edge(conclusion)?);
        self.run(|manager| manager.store.builder().entails(premise, conclusion))
    }

    /// Whether two nodes have the same models.
    pub(crate) fn are_equivalent(&mut self, a: Node, b: Node) -> Result<bool> {
        match self.form() {
            Form::Trimmed => Ok(self.edge(a)? == self.edge(b)?),
            _ => Ok(self.entails(a, b)? && self.entails(b, a)?),
        }
    }

    /// The number of models over all of the manager's variables.
    pub fn model_count(&self, node: Node) -> Result<BigUint> {
        ops::model_count(self.begin(), self.edge(node)?, self.variable_count())
    }

    /// The number of models over just the variables that occur in the diagram.
    pub fn local_model_count(&self, node: Node) -> Result<BigUint> {
        let (reader, edge) = (self.begin(), self.edge(node)?);
        ops::model_count(reader, edge, ops::variable_count(reader, edge)?)
    }

    /// The number of assignments to these variables that extend to a model.
    pub(crate) fn projected_model_count(&mut self, node: Node, variables: &[i32]) -> Result<BigUint> {
        let projection = self.project(node, variables)?;
        let distinct: hashbrown::HashSet<u32> = variables.iter().map(|variable| variable.unsigned_abs()).collect();
        ops::model_count(self.store.reader(), self.edge(projection)?, distinct.len() as u32)
    }

    /// The variables that occur in the diagram, in ascending order.
    pub(crate) fn variables(&self, node: Node) -> Result<Vec<u32>> {
        ops::variables(self.begin(), self.edge(node)?)
    }

    /// Whether a decision that has not been collected mentions a literal's variable.
    pub fn is_variable_used(&self, literal: i32) -> Result<bool> {
        ops::is_used(&self.store, self.begin().checked_literal(literal.into())?.shift())
    }

    /// The fewest true variables in a model; `None` for false.
    pub fn minimum_cardinality(&self, node: Node) -> Result<Option<u32>> {
        ops::minimum_cardinality(self.begin(), self.edge(node)?)
    }

    /// The VS size of these diagrams together: each structure once, a node and its negation apart.
    pub(crate) fn vs_size(&self, nodes: &[Node]) -> Result<Size> {
        ops::vs_size(self.begin(), &self.edges(nodes)?)
    }

    /// The size that these diagrams together have as plain SDDs.
    pub fn sdd_size(&self, nodes: &[Node]) -> Result<Size> {
        ops::sdd_size(self.begin(), &self.edges(nodes)?, usize::MAX)
    }

    /// Disjoint terms for the models that have these literals. Some variables may be quantified after that. It never
    /// collects or searches.
    pub(crate) fn cubes(&mut self, node: Node, assumed: &[i32], quantified: &Variables) -> Result<Cubes> {
        self.as_one_call(|manager| {
            let is_possible = manager.term(assumed)? != manager.constant(false);
            let node = if is_possible { manager.condition(node, assumed)? } else { manager.constant(false) };
            let (edge, vtree) =
                (manager.forget(node, quantified).and_then(|node| manager.edge(node))?, manager.shared_vtree()?);
            let mut common = assumed.to_vec();
            common.sort_unstable();
            common.dedup();
            Cubes::new(manager.store.reader(), vtree, edge, common)
        })
    }

    /// An endless stream of uniformly drawn models.
    pub(crate) fn sampler(&self, node: Node, seed: u64) -> Result<Sampler> {
        self.weighted_counter(node, false)?.sampler(seed)
    }

    /// A counter for weighted counts, marginals, the most probable model and weighted samples.
    pub fn weighted_counter(&self, node: Node, log_mode: bool) -> Result<WeightedCounter> {
        WeightedCounter::new(self.begin(), self.edge(node)?, log_mode)
    }
}
