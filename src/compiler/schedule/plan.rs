//! What the scheduler asks of a plan.

use std::sync::Arc;

use crate::compiler::decompose::Shape;
use crate::compiler::diagram::Diagram;
use crate::compiler::engines::Running;
use crate::compiler::preprocess::Task;
use crate::error::Result;
use crate::limits::Meter;

/// One way to choose a vtree and compile on it, or to count.
pub(crate) trait Plan<T = Diagram>: Send + Sync {
    fn name(&self) -> &'static str;

    /// Whether its result depends on the seed.
    fn varies(&self) -> bool {
        false
    }

    /// Whether it would begin by asking the SAT solver for a model. Such plans wait for the preprocessor's.
    fn needs_model(&self) -> bool {
        true
    }

    /// Whether it needs no small separators.
    fn suits_dense(&self) -> bool {
        false
    }

    /// `None` if it does not apply.
    fn start(&self, instance: &Instance, meter: &Meter) -> Result<Option<Running<'static, T>>>;
}

/// A plan with its share of the work.
pub(crate) type Entry<T> = (Arc<dyn Plan<T>>, u64);

/// What a plan starts from.
#[derive(Clone)]
pub(crate) struct Instance {
    pub task: Arc<Task>,
    pub shape: Arc<Shape>,
    /// 0 in the first race.
    pub seed: u64,
}

/// The plans for one form of a formula.
pub(crate) type Route<T> = Vec<Entry<T>>;
