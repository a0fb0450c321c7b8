//! A node with its annotations, and what is made from the two: an inference, a circuit or an exported file.

use std::io::Write;
use std::sync::Arc;

use num_bigint::BigUint;

use super::inference::Inference;
use crate::circuit::{Circuit, Hidden, Network, flatten_without, regroup};
use crate::error::Result;
use crate::formats::{write_comments, write_nnf};
use crate::manager::{Manager, Node};
use crate::problem::{Annotations, Variables};

/// None of its methods collects or searches.
pub(crate) struct Annotated<'a> {
    pub manager: &'a mut Manager,
    pub node: Node,
    pub annotations: &'a Arc<Annotations>,
}

impl Annotated<'_> {
    fn hidden(&self) -> Variables {
        self.annotations.hidden(self.manager.variable_count())
    }

    /// The function of the shown variables.
    pub fn projection(&mut self) -> Result<Node> {
        self.manager.forget(self.node, &self.annotations.kept_hidden(self.manager.variable_count()))
    }

    /// The number of models with the multiplier, if that takes no projection.
    pub fn plain_model_count(&self) -> Result<Option<BigUint>> {
        let free =
            if self.annotations.defined == Some(self.manager.variable_count()) { 0 } else { self.hidden().len() };
        let is_plain = free == 0 || self.annotations.kept_hidden(self.manager.variable_count()).is_empty();
        is_plain.then(|| Ok(self.annotations.multiplied(self.manager.model_count(self.node)? >> free))).transpose()
    }

    /// Among the models with these literals, those from which no set of shown true variables can be dropped.
    pub fn minimal_models(&mut self, assumed: &[i32]) -> Result<Node> {
        self.annotations.check_kept(assumed.iter().map(|literal| literal.unsigned_abs()))?;
        let (hidden, kept) = (self.hidden(), self.annotations.kept_hidden(self.manager.variable_count()));
        let manager = &mut *self.manager;
        let whole = manager.term(assumed).and_then(|term| manager.conjoin_static(self.node, term))?;
        let minimal = manager.forget(whole, &hidden).and_then(|projection| manager.minimal_models(projection))?;
        let minimal = manager.forget(minimal, &hidden)?;
        if kept.is_empty() { Ok(minimal) } else { manager.conjoin_static(whole, minimal) }
    }

    pub fn inference(&self) -> Result<Inference> {
        Inference::new(self.manager, self.node, self.annotations)
    }

    fn network(&mut self, treatment: Hidden) -> Result<Network> {
        let (projection, hidden) = (self.projection()?, self.hidden());
        flatten_without(self.manager.begin(), self.manager.edge(projection)?, &hidden, treatment)
    }

    pub fn circuit(&mut self) -> Result<Circuit> {
        Ok(Circuit::new(regroup(&self.network(Hidden::Absent)?, &self.manager.store.meter)?, self.annotations))
    }

    /// Hidden variables are false in the file, so that its reader meets each model once.
    pub fn write_nnf(&mut self, out: &mut dyn Write) -> Result<()> {
        self.annotations.refuse_multiplier("a .nnf file cannot hold")?;
        write_nnf(&self.network(Hidden::False)?, &self.manager.store.meter, out)
    }

    /// The same holds here, and comments have the weights and the projection.
    pub fn write_sdd(&mut self, out: &mut dyn Write) -> Result<()> {
        self.annotations.refuse_multiplier("a .sdd file cannot hold")?;
        let (projection, hidden, variables) = (self.projection()?, self.hidden(), self.manager.variable_count());
        let node = self.manager.with_all_false(projection, &hidden)?;
        let weights = self.annotations.shown_weights(self.manager.limits())?;
        let weights = self.annotations.weights.is_some().then_some(&*weights);
        let shown = (!hidden.is_empty()).then(|| Variables::up_to(variables).without(&hidden));
        write_comments(weights, shown.as_ref(), variables, self.manager.begin().meter, out)
            .and_then(|()| self.manager.write_sdd(node, out))
    }
}
