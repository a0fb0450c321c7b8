//! The plans: each is one way to choose a vtree and compile on it, or to count.
//!
//! A plan is a file with one implementation of [`Plan`], and a line in [`PLANS`].

mod chain;
mod dissection;
mod min_fill;
mod numbering;
mod search;
mod sweep;
mod tree_down;
mod tree_up;

use std::sync::Arc;

use super::bottom_up::Conjoining;
use super::diagram::Diagram;
use super::lists::claim;
use super::race::Running;
use super::structure::{Decomposition, Graph, Layout};
use super::task::Task;
use super::top_down::TopDown;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::vtree::Vtree;
pub(super) use search::searches;

/// The plans that make a diagram. Among equal results, the earlier one wins.
pub(super) const PLANS: &[&dyn Plan] = &[
    &min_fill::MinFill,
    &chain::Chain,
    &numbering::Numbering,
    &sweep::Sweep,
    &dissection::Dissection,
    &tree_up::TreeUp,
    &tree_down::TreeDown,
];

/// The share of a plan that may use the whole of a round's budget.
pub(super) const FULL_SHARE: u64 = 16;

pub(super) trait Plan<T = Diagram>: Sync {
    fn name(&self) -> &'static str;

    /// Its share of the budget once that is large, out of [`FULL_SHARE`].
    fn share(&self, ground: &Ground) -> u64;

    /// Whether another seed makes it another plan.
    fn varies(&self) -> bool {
        false
    }

    /// Whether it starts again when the survey finds a better decomposition.
    fn follows_survey(&self) -> bool {
        false
    }

    /// `None` if it does not apply.
    fn start<'a>(&'a self, ground: &Ground<'a>, meter: &Meter) -> Result<Option<Running<'a, T>>>;
}

/// What a plan starts from.
#[derive(Clone)]
pub(super) struct Ground<'a> {
    pub task: &'a Task,
    pub graph: &'a Graph,
    pub decomposition: Option<Arc<Decomposition>>,
    /// 0 in the first race.
    pub seed: u64,
}

/// In open variables: a wider tree has too many states to list, and leaves only the hope that propagation rules most
/// of them out.
const WIDE: f64 = 32.0;

impl<'a> Ground<'a> {
    fn is_wide(&self) -> bool {
        self.decomposition.as_ref().is_none_or(|decomposition| decomposition.cost > WIDE)
    }

    /// A plan that needs one waits for it as it would for more budget.
    fn decomposition(&self) -> Result<&Decomposition> {
        self.decomposition.as_deref().ok_or_else(Error::allowance_spent)
    }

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
