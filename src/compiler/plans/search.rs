//! Counting by search, with no diagram. The two plans differ in how closely they follow their decompositions.

use super::surveying::surveying;
use super::{Ground, Plan, Running};
use crate::compiler::counter::{Counter, Tally, Weight};
use crate::compiler::structure::{Recipe, Start, Top, elimination_tree};
use crate::error::Result;
use crate::limits::Meter;

/// Each of these finishes hard benchmark files that the other does not.
const LOOSE_PULL: f32 = 25.0;
const CLOSE_PULL: f32 = 200.0;

pub(super) struct Search<'w, W> {
    name: &'static str,
    share: u64,
    recipe: Recipe,
    top: Top,
    /// What a variable at the top of the decomposition has over one at the bottom, in unsatisfied clauses.
    pull: f32,
    /// By literal.
    weights: &'w [W],
}

impl<'w, W> Search<'w, W> {
    pub fn free(weights: &'w [W]) -> Self {
        let recipe = Recipe { first: Start::MinFill, later: Start::Flows, weighs: false };
        Search { name: "search", share: 16, recipe, top: Top::Centre, pull: LOOSE_PULL, weights }
    }

    pub fn guided(weights: &'w [W]) -> Self {
        let recipe = Recipe { first: Start::MinFill, later: Start::Bisection, weighs: true };
        Search { name: "guided-search", share: 8, recipe, top: Top::Root, pull: CLOSE_PULL, weights }
    }
}

impl<W: Weight> Plan<Tally<W>> for Search<'_, W> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self) -> u64 {
        self.share
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Tally<W>>>> {
        surveying(*ground, self.recipe, f64::INFINITY, meter, |ground, tree, meter| {
            let order = tree.order(self.top)?;
            let parents = elimination_tree(ground.task, &order);
            let mut depths = vec![0f32; parents.len()];
            order.iter().for_each(|&v| depths[v as usize] = depths[parents[v as usize] as usize] + 1.0);
            let deepest = depths.iter().copied().fold(1.0, f32::max);
            let priorities = depths.iter().map(|depth| self.pull * (1.0 - depth / deepest)).collect();
            Ok(Box::new(Counter::new(ground.task, self.weights, priorities, meter)?))
        })
    }
}
