//! The search for a tree decomposition of low width: candidates are built and annealed, and the cheapest is kept.

use std::sync::Arc;

use super::annealing::ClauseTree;
use super::dissection::dissect;
use super::entropy::{self, FULL_WEIGHT};
use super::flow::dissect_by_flows;
use super::shape::{Shape, View};
use super::{Layout, Ties, min_fill};
use crate::compiler::preprocess::Task;
use crate::error::{Result, unless_spent};
use crate::formula::lists::claim;
use crate::limits::Meter;
use crate::vtree::Vtree;

/// No decomposition is sought if the width is above both this and half the vertices, as Ganak's authors advise.
const DENSE_WIDTH: usize = 100;

/// Where a decomposition comes from before it is annealed.
#[derive(Clone, Copy)]
pub(crate) enum Start {
    MinFill,
    Flows,
    Bisection,
}

#[derive(Clone, Copy)]
pub(crate) struct Recipe {
    pub first: Start,
    pub later: Start,
    /// Whether a variable counts only for as much as it varies among the models.
    pub weighs: bool,
}

pub(crate) struct Decomposition {
    tree: ClauseTree,
    /// The order among the variables that the tree does not tell apart.
    ties: Vec<u32>,
    bound: usize,
    /// The logarithm of the predicted work of compiling, on the scale of a width.
    pub cost: f64,
}

impl Decomposition {
    /// The task's variables from the top down.
    pub fn order(&self, task: &Task) -> Vec<u32> {
        let mut order = self.tree.order(&self.ties, self.bound);
        order.retain(|&variable| (variable as usize) < task.bound());
        order
    }

    pub fn vtree(&self, task: &Task, meter: &Meter) -> Result<Vtree> {
        claim(Layout::bytes_for(task), meter)?;
        self.tree.vtree(task)
    }
}

pub(crate) struct DecompositionSearch {
    pub best: Option<Decomposition>,
    recipe: Recipe,
    view: Arc<View>,
    seed: u64,
    /// Replaces the view's min-fill order if that was cut short, or if this search has a seed of its own.
    min_fill: Option<min_fill::Order>,
    weights: Option<Vec<u8>>,
}

impl DecompositionSearch {
    /// `None` if the graph is so dense that no decomposition says anything.
    pub fn new(shape: &Shape, recipe: Recipe, seed: u64, meter: &Meter) -> Result<Option<DecompositionSearch>> {
        let mut view = shape.primal(meter)?;
        if let Some(incidence) = shape.incidence(meter)?
            && incidence.order.width < view.order.width
        {
            view = incidence;
        }
        let is_dense = view.order.width > DENSE_WIDTH.max(shape.graph(meter)?.vertices.len() / 2);
        Ok((!is_dense).then_some(DecompositionSearch { best: None, recipe, view, seed, min_fill: None, weights: None }))
    }

    pub fn bytes(&self) -> usize {
        12 * self.view.graph.bound + self.best.as_ref().map_or(0, |best| best.tree.bytes())
    }

    /// Builds a new decomposition, anneals it and the best one with `effort`, and keeps the cheaper as `best`.
    pub fn improve(&mut self, task: &Task, effort: u64, meter: &Meter) -> Result<()> {
        let start = if self.best.is_none() { self.recipe.first } else { self.recipe.later };
        if self.recipe.weighs && self.weights.is_none() {
            self.weights = meter.reserving(self.bytes(), || entropy::weights(task, effort, self.seed, meter))?;
            // Weights lower every cost, so the next decomposition will look like a gain, and be tried.
            self.best.take_if(|_| self.weights.is_some());
        }
        let known = self.min_fill.as_ref().unwrap_or(&self.view.order);
        if known.cut_short_at.is_some_and(|work| 2 * work < effort) || self.best.is_none() && self.seed >> 8 != 0 {
            let ties = Ties::from_seed(self.seed >> 8 << 8);
            self.min_fill = Some(meter.reserving(self.bytes(), || min_fill(&self.view.graph, ties, effort, meter))?);
        }
        self.seed += 1;
        let fresh = meter.reserving(self.bytes(), || meter.within(meter.allow(effort), || self.fresh(start, meter)));
        let mut fresh = unless_spent(fresh)?;
        if self.best.is_none() && fresh.is_none() {
            fresh = Some(self.fresh(Start::MinFill, meter)?);
        }
        let all: Vec<&mut Decomposition> = self.best.iter_mut().chain(&mut fresh).collect();
        let (effort, held) =
            (effort / all.len() as u64, all.iter().map(|candidate| candidate.tree.bytes()).sum::<usize>());
        for candidate in all {
            meter.reserving(held - candidate.tree.bytes(), || candidate.tree.anneal(effort, meter))?;
            candidate.cost = candidate.tree.cost();
        }
        self.best = self.best.take().into_iter().chain(fresh).min_by(|a, b| a.cost.total_cmp(&b.cost));
        Ok(())
    }

    fn fresh(&self, start: Start, meter: &Meter) -> Result<Decomposition> {
        let (graph, scopes) = (&self.view.graph, self.view.scopes());
        let ties = self.min_fill.as_ref().unwrap_or(&self.view.order).vertices.clone();
        let order = match start {
            Start::MinFill => ties.clone(),
            Start::Flows => dissect_by_flows(graph, &ties, self.seed, meter)?,
            Start::Bisection => dissect(graph, scopes, self.seed, meter)?,
        };
        let mut weights = self.weights.clone().unwrap_or_default();
        weights.resize(graph.bound, FULL_WEIGHT);
        let tree = ClauseTree::new(scopes, &order, &weights, self.seed, meter)?;
        Ok(Decomposition { tree, ties, bound: graph.bound, cost: f64::INFINITY })
    }
}
