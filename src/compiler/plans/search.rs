//! Counting by search, with no diagram. The two plans differ in how closely they follow their decompositions.

use super::Running;
use super::redecomposing::redecomposing;
use super::{Instance, Plan};
use super::{Weight, WeightedCount};
use crate::compiler::decompose::{Recipe, Start, Top, elimination_tree};
use crate::compiler::engines::counter::Counter;
use crate::error::Result;
use crate::limits::Meter;

/// Each finishes hard benchmark files that the other does not.
pub(super) const LOOSE: Search = Search {
    name: "search",
    recipe: Recipe { first: Start::MinFill, later: Start::Flows, weighs: false },
    top: Top::Centre,
    pull: 25.0,
};
pub(super) const GUIDED: Search = Search {
    name: "guided-search",
    recipe: Recipe { first: Start::MinFill, later: Start::Bisection, weighs: true },
    top: Top::Root,
    pull: 200.0,
};

#[derive(Clone, Copy)]
pub(super) struct Search {
    name: &'static str,
    recipe: Recipe,
    top: Top,
    /// What a variable at the top of the decomposition has over one at the bottom, in unsatisfied clauses.
    pull: f32,
}

impl<W: Weight> Plan<WeightedCount<W>> for Search {
    fn name(&self) -> &'static str {
        self.name
    }

    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<WeightedCount<W>>>> {
        let Search { recipe, top, pull, .. } = *self;
        let guided = redecomposing(instance, recipe, meter, move |instance, tree, meter| {
            let order = tree.order(&instance.task, top)?;
            let parents = elimination_tree(&instance.task, &order);
            let mut depths = vec![0f32; parents.len()];
            order.iter().for_each(|&v| depths[v as usize] = depths[parents[v as usize] as usize] + 1.0);
            let deepest = depths.iter().copied().fold(1.0, f32::max);
            let priorities = depths.iter().map(|depth| pull * (1.0 - depth / deepest)).collect();
            Ok(Box::new(Counter::new(&instance.task, priorities, meter)?))
        })?;
        if guided.is_some() || pull > LOOSE.pull {
            return Ok(guided);
        }
        Ok(Some(Box::new(Counter::new(&instance.task, vec![0.0; instance.task.bound()], meter)?)))
    }
}
