//! Counting models without keeping a diagram.

use num_bigint::BigUint;

use crate::ops::WideFloat;

/// What [`Formula::count`](super::Formula::count) finds, over the shown variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Count {
    /// The exact number of models.
    pub models: BigUint,
    /// The sum of the models' weights, if there are weights.
    pub weighted: Option<WideFloat>,
    /// The same sum with each weight's magnitude. Where it is far above that of `weighted`, digits have cancelled.
    pub weighted_magnitude: Option<WideFloat>,
}
