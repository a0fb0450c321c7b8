//! Looking for a good tree decomposition: several are started in some way and annealed, and the cheapest is kept.

use super::annealing::{ClauseTree, Top};
use super::dissection::dissect;
use super::flow::dissect_by_flows;
use super::freedom::{self, FULL_WEIGHT};
use super::{Graph, Ties, min_fill};
use crate::compiler::task::Task;
use crate::error::{Result, unless_spent};
use crate::limits::Meter;
use crate::vtree::Vtree;

/// Finding an order to start from may take this many times the effort.
const STARTING_FACTOR: u64 = 3;

/// Where a decomposition comes from before it is annealed.
#[derive(Clone, Copy)]
pub(in crate::compiler) enum Start {
    MinFill,
    Flows,
    Bisection,
}

#[derive(Clone, Copy)]
pub(in crate::compiler) struct Recipe {
    pub first: Start,
    pub later: Start,
    /// Whether a variable counts only for as much as it varies among the models.
    pub weighs: bool,
}

pub(in crate::compiler) struct Decomposition {
    tree: ClauseTree,
    /// The order among the variables that the tree does not tell apart.
    ties: Vec<u32>,
    bound: usize,
    /// The logarithm of the work that it foretells, in open variables.
    pub cost: f64,
}

impl Decomposition {
    /// The variables from the top down.
    pub fn order(&self, top: Top) -> Result<Vec<u32>> {
        self.tree.order(&self.ties, self.bound, top)
    }

    pub fn vtree(&self, task: &Task) -> Result<Vtree> {
        self.tree.vtree(task)
    }
}

pub(in crate::compiler) struct Survey {
    pub best: Option<Decomposition>,
    recipe: Recipe,
    seed: u64,
    min_fill: Option<Vec<u32>>,
    weights: Option<Vec<u8>>,
}

impl Survey {
    pub fn new(recipe: Recipe, seed: u64) -> Survey {
        Survey { best: None, recipe, seed, min_fill: None, weights: None }
    }

    pub fn bytes(&self) -> usize {
        self.best.as_ref().map_or(0, |best| best.tree.bytes() + 12 * best.bound)
    }

    /// Anneals a fresh decomposition and the best one for so much work. It may find none if the graph is large.
    pub fn improve(&mut self, task: &Task, graph: &Graph, effort: u64, meter: &Meter) -> Result<()> {
        let start = if self.best.is_none() { self.recipe.first } else { self.recipe.later };
        if self.recipe.weighs && self.weights.is_none() {
            self.weights = freedom::weights(task, effort, self.seed, meter)?;
            // Weights lower every cost, so the next decomposition will look like a gain, and be tried.
            self.best.take_if(|_| self.weights.is_some());
        }
        let allowance = || meter.allow(effort.saturating_mul(STARTING_FACTOR));
        if self.min_fill.is_none() {
            self.min_fill =
                unless_spent(meter.within(allowance(), || min_fill(graph, Ties::from_seed(self.seed), meter)))?;
        }
        self.seed += 1;
        let fresh =
            meter.reserving(self.bytes(), || meter.within(allowance(), || self.fresh(start, task, graph, meter)));
        let mut fresh = unless_spent(fresh)?;
        let all: Vec<&mut Decomposition> = self.best.iter_mut().chain(&mut fresh).collect();
        let (effort, held) = (effort / all.len().max(1) as u64, all.iter().map(|own| own.tree.bytes()).min());
        for own in all {
            meter.reserving(held.unwrap_or(0), || own.tree.anneal(effort, meter))?;
            own.cost = own.tree.cost();
        }
        self.best = self.best.take().into_iter().chain(fresh).min_by(|a, b| a.cost.total_cmp(&b.cost));
        Ok(())
    }

    fn fresh(&self, start: Start, task: &Task, graph: &Graph, meter: &Meter) -> Result<Decomposition> {
        let ties = self.min_fill.as_ref().unwrap_or(&graph.vertices).clone();
        let order = match start {
            Start::MinFill => ties.clone(),
            Start::Flows => dissect_by_flows(graph, &ties, self.seed, meter)?,
            Start::Bisection => dissect(graph, &task.core, self.seed, meter)?,
        };
        let weights = self.weights.clone().unwrap_or_else(|| vec![FULL_WEIGHT; graph.bound]);
        let tree = ClauseTree::new(&task.core, &order, &weights, self.seed, meter)?;
        Ok(Decomposition { tree, ties, bound: graph.bound, cost: f64::INFINITY })
    }
}
