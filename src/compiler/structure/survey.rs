//! Looking for the best tree decomposition, with an effort that grows with that of the race.

use std::sync::Arc;

use super::annealing::ClauseTree;
use super::{Graph, Ties, min_fill};
use crate::compiler::task::Task;
use crate::error::{Result, unless_spent};
use crate::limits::Meter;

/// A decomposition that is this much cheaper, in open variables, is worth starting again for.
const WORTH_A_RESTART: f64 = 0.6;

pub(in crate::compiler) struct Decomposition {
    pub tree: ClauseTree,
    /// The variables from the top down.
    pub order: Vec<u32>,
    /// The logarithm of the work that it foretells, in open variables.
    pub cost: f64,
}

#[derive(Default)]
pub(in crate::compiler) struct Survey {
    /// The one that the plans follow.
    pub best: Option<Arc<Decomposition>>,
    state: Option<(ClauseTree, Vec<u32>)>,
    effort: u64,
}

impl Survey {
    /// Returns whether there is a better one.
    pub fn improve(&mut self, task: &Task, graph: &Graph, budget: u64, seed: u64, meter: &Meter) -> Result<bool> {
        if self.state.is_none() {
            self.state = unless_spent(meter.within(meter.allow(4 * budget), || {
                let order = min_fill(graph, Ties::from_seed(seed), meter)?;
                Ok((ClauseTree::new(&task.core, &order, seed + 1, meter)?, order))
            }))?;
        }
        let Some((tree, order)) = self.state.as_mut().filter(|_| budget >= 4 * self.effort) else { return Ok(false) };
        self.effort = budget;
        tree.anneal(budget.min(150_000).max(budget / 4), meter)?;
        let cost = tree.cost();
        let is_better = self.best.as_ref().is_none_or(|best| cost + WORTH_A_RESTART < best.cost);
        if is_better {
            self.best =
                Some(Arc::new(Decomposition { tree: tree.clone(), order: tree.order(order, graph.bound), cost }));
        }
        Ok(is_better)
    }
}
