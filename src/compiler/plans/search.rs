//! Counting by search, with no diagram.

use super::{Ground, Plan, Running};
use crate::compiler::counter::{Counter, Guidance, Tally, Weight};
use crate::compiler::structure::elimination_tree;
use crate::error::Result;
use crate::limits::Meter;

pub(in crate::compiler) struct Search<'w, W> {
    name: &'static str,
    /// By literal.
    weights: &'w [W],
}

/// The plans that only count.
pub(in crate::compiler) fn searches<W>(weights: &[W]) -> [Search<'_, W>; 1] {
    [Search { name: "search", weights }]
}

impl<W: Weight> Plan<Tally<W>> for Search<'_, W> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn share(&self, _: &Ground) -> u64 {
        16
    }

    fn follows_survey(&self) -> bool {
        true
    }

    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, Tally<W>>>> {
        let order = &ground.decomposition()?.order;
        let parents = elimination_tree(ground.task, order);
        let mut depths = vec![0f32; parents.len()];
        order.iter().for_each(|&v| depths[v as usize] = depths[parents[v as usize] as usize] + 1.0);
        let deepest = depths.iter().copied().fold(1.0, f32::max);
        let weight = 100.0 as f32;
        let priorities = depths.iter().map(|depth| weight * (1.0 - depth / deepest)).collect();
        let guidance = Guidance { priorities, conflict_weight: 1.0 as f32 };
        Ok(Some(Box::new(Counter::new(ground.task, self.weights, guidance, meter)?)))
    }
}
