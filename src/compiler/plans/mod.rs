//! The plans: each is one way to choose a vtree and compile on it, or to count.
//!
//! A plan is a file with one implementation of [`Plan`], and a line in [`PLANS`] or [`counting_plans`].

mod chain;
mod cutset;
mod min_fill;
mod numbering;
mod search;
mod shown_first;
mod surveying;
mod sweep;
mod tree_down;
mod tree_up;

use super::bottom_up::Conjoining;
use super::counter::{Tally, Weight};
use super::diagram::Diagram;
use super::lists::claim;
use super::race::Running;
use super::structure::{Graph, Layout};
use super::task::Task;
use super::top_down::TopDown;
use crate::error::Result;
use crate::limits::Meter;
use crate::vtree::Vtree;

/// The plans that make a diagram. Among equal results, the earlier one wins.
pub(super) const PLANS: &[&dyn Plan] = &[
    &min_fill::MinFill,
    &chain::Chain,
    &numbering::Numbering,
    &sweep::Sweep,
    &tree_up::TreeUp,
    &tree_down::FLOW,
    &tree_down::BISECTION,
    &shown_first::ShownFirst,
];

/// The plans that only count, with these weights by literal.
pub(super) fn counting_plans<W: Weight>(weights: &[W]) -> Vec<Box<dyn Plan<Tally<W>> + '_>> {
    vec![
        Box::new(search::Search::free(weights)),
        Box::new(search::Search::guided(weights)),
        Box::new(cutset::Cutset { weights }),
    ]
}

/// The share of a plan that may use the whole of a round's budget.
pub(super) const FULL_SHARE: u64 = 16;

pub(super) trait Plan<T = Diagram>: Sync {
    fn name(&self) -> &'static str;

    /// Its share of the budget once that is large, where [`FULL_SHARE`] is the whole.
    fn share(&self) -> u64;

    /// Whether another seed makes it another plan.
    fn varies(&self) -> bool {
        false
    }

    /// `None` if it does not apply.
    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, T>>>;
}

/// What a plan starts from.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub task: &'a Task,
    pub graph: &'a Graph,
    /// 0 in the first race.
    pub seed: u64,
}

impl<'a> Ground<'a> {
    /// Compiles from the top, deciding the core's variables in this order.
    fn deciding(&self, order: &[u32], meter: &Meter) -> Result<Running<'a, Diagram>> {
        claim(2 * Vtree::bytes_for(self.task.bound() as u32) + 12 * self.task.core.literal_count(), meter)?;
        meter.charge(self.task.bound() + self.task.core.clause_count())?;
        Ok(Box::new(TopDown::new(self.task, &Layout::new(self.task).following(order), meter)?))
    }

    /// Compiles from the bottom.
    fn conjoining(&self, vtree: &Vtree, meter: &Meter) -> Result<Running<'a, Diagram>> {
        meter.charge(self.task.bound())?;
        Ok(Box::new(Conjoining::for_task(self.task, vtree, meter)?))
    }
}
