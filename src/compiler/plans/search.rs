//! Counting by search, with no diagram. A decomposition guides the decisions, unless the formula is too dense for one.

use super::redecomposing::redecomposing;
use super::{Instance, Plan, Running, Weight, WeightedCount};
use crate::compiler::decompose::{Recipe, Start, elimination_tree};
use crate::compiler::engines::counter::Counter;
use crate::error::Result;
use crate::limits::Meter;

/// In `search`, the score of a variable at the top of the decomposition over one at the bottom, in unsatisfied clauses.
const DECOMPOSITION_PULL: f32 = 200.0;
const RECIPE: Recipe = Recipe { first: Start::MinFill, later: Start::Bisection, weighs: true };

pub(super) struct Search;

impl<W: Weight> Plan<WeightedCount<W>> for Search {
    fn name(&self) -> &'static str {
        "search"
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let guided = redecomposing(instance, RECIPE, meter, |instance, tree, meter| {
            let order = tree.order(&instance.task);
            let parents = elimination_tree(&instance.task, &order);
            let mut depths = vec![0f32; parents.len()];
            order.iter().for_each(|&v| depths[v as usize] = depths[parents[v as usize] as usize] + 1.0);
            let deepest = depths.iter().copied().fold(1.0, f32::max);
            let priorities = depths.iter().map(|depth| DECOMPOSITION_PULL * (1.0 - depth / deepest)).collect();
            Ok(Box::new(Counter::new(&instance.task, priorities, meter)?))
        })?;
        if guided.is_some() {
            return Ok(guided);
        }
        Ok(Some(Box::new(Counter::new(&instance.task, vec![0.0; instance.task.bound()], meter)?)))
    }
}
